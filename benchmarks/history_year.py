"""What a year of 3,000 tics a day adds to each sync, and how long it takes to change it all."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from ticlog.board.ownership import move_board
from ticlog.store import open_store, transaction
from ticlog.store.anchors import Anchor
from ticlog.store.backup import keep_backup
from ticlog.store.batches import Batch, split_log
from ticlog.store.boards import board_source
from ticlog.store.catalogue import count_tics
from ticlog.store.ingest import add_anchor, add_batches, retime
from ticlog.store.integrity import check_integrity
from ticlog.store.time_units import DAY_MS
from ticlog.wearer.clock import now_ms
from ticlog.wearer.copies import merge, rebuild
from ticlog.wearer.profiles import database_path
from ticlog.wearer.times import correct_stretch, list_times, minute_text, undo_correction
from ticlog.wearer.troubles import read_health
from ticlog_fw.journal import Journal
from ticlog_fw.log import Log
from ticlog_fw.records import STATE_WORN

DAYS = 365
TICS_A_DAY = 3000

_BOARD = b"SIMU0001".hex()
_TRY_EVERY_S = 0.1


def _daily_batches(folder: Path) -> Iterator[list[Batch]]:
    """From the firmware's own journal."""
    log = Log(str(folder))
    journal = Journal(log, 0)
    journal.set_state(STATE_WORN, 0)
    position = 0
    for _ in range(DAYS):
        for _ in range(TICS_A_DAY):
            journal.cover(journal.now_ms + DAY_MS // TICS_A_DAY)
            journal.add_tic(journal.now_ms - 1000, 26, 0, 500, 200, 240)
        data = b""
        while position < log.end:
            start, part = log.read(position, log.end)
            position, data = start + len(part), data + part
        log.free(position)
        yield [batch for batch in split_log(data) if isinstance(batch, Batch)]


@contextmanager
def _timed(what: str) -> Iterator[None]:
    started_s, started_cpu_s = time.monotonic(), time.process_time()
    yield
    cpu_s = time.process_time() - started_cpu_s
    print(f"{what}: {time.monotonic() - started_s:.1f} s ({cpu_s:.1f} s of CPU)", flush=True)


@contextmanager
def _beside_a_writer(path: Path) -> Iterator[None]:
    """Prints how long a sync would have had to wait for the database, at most."""

    def longest_wait_s() -> float:
        waits_s = [0.0]
        with open_store(path) as db:
            while not is_done.wait(_TRY_EVERY_S):
                asked_s = time.monotonic()
                with transaction(db):
                    waits_s.append(time.monotonic() - asked_s)
        return max(waits_s)

    is_done = threading.Event()
    with ThreadPoolExecutor() as pool:
        waited = pool.submit(longest_wait_s)
        try:
            yield
        finally:
            is_done.set()
    print(f"another writer's longest wait in it: {waited.result():.1f} s", flush=True)


def measure(folder: Path) -> None:
    os.environ["TICLOG_HOME"] = str(folder / "home")
    path, start_ms = database_path(), now_ms() - DAYS * DAY_MS
    with open_store(path, create=True) as db:
        with transaction(db):
            source_id = board_source(db, _BOARD, 1, True, start_ms)
            for day, batches in enumerate(_daily_batches(folder), 1):
                add_anchor(db, source_id, 1, Anchor(day * DAY_MS, start_ms + day * DAY_MS))
                add_batches(db, source_id, batches)
        print(f"{count_tics(db):,} tics, {path.stat().st_size / 1e6:.0f} MB")
        with _timed("a sync's check, timing and backup"):
            check_integrity(db, path)
            for _ in range(2):
                with transaction(db):
                    retime(db)
            keep_backup(db, path, now_ms())
    with _timed("the last sync and troubles"):
        read_health("default")
    with _timed("a merge into an empty database"):
        merge(path, "default", folder / "other.db")
    with _beside_a_writer(folder / "other.db"), _timed("the same merge again"):
        merge(path, "default", folder / "other.db")
    with _timed("a rebuild with one backup"):
        rebuild("default")
    (year,) = list_times(path).stretches
    with _beside_a_writer(path), _timed("a correction of all its times"):
        made = correct_stretch(path, year.name, start=minute_text(year.start - timedelta(hours=1)))
    with _beside_a_writer(path), _timed("undoing that"):
        undo_correction(path, made.name)
    with open_store(sibling := database_path("ben"), create=True):
        pass
    with _beside_a_writer(path), _beside_a_writer(sibling), _timed("a move to another wearer"):
        move_board(_BOARD, "ben", "default")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))

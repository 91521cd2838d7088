"""Seeded schedules of faults, against the firmware's own server, USB link and log."""

import random
import shutil
import sqlite3
from collections import Counter
from itertools import pairwise

import pytest

from support.bedside import DeskWearer
from ticlog.board.sync import download
from ticlog.errors import BoardError, StoreError
from ticlog.store import open_store

SCHEDULES = 1000
GROUPS = 4
LINE_FAULTS = ["lost", "doubled", "damaged", "cut short", "late", "noise"]
FATAL_FAULTS = ["unplugged", "killed on the wire", "killed in SQLite", "disk full", "restart"]


class Killed(BaseException):
    pass


class Faults:
    """Spoils some lines, and ends the sync in one way at one point."""

    def __init__(self, rng, wearer, db, seen):
        self.rng, self.wearer, self.seen = rng, wearer, seen
        self.fatal = rng.choice(FATAL_FAULTS)
        self.lines_left = rng.randrange(36)
        self.line_fault_rate = rng.choice([0, 0.1, 0.3])
        self.held = b""
        if self.fatal == "disk full":
            (pages,) = db.execute("PRAGMA page_count").fetchone()
            db.execute(f"PRAGMA max_page_count = {pages + rng.randrange(3)}")
        elif self.fatal == "killed in SQLite":
            self.ticks_left = rng.randrange(rng.choice([10, 40, 200]))
            db.set_progress_handler(self._interrupt_once, 25)

    def _interrupt_once(self):
        self.ticks_left -= 1
        return self.ticks_left == -1

    def __call__(self, line):
        rng = self.rng
        self.lines_left -= 1
        if self.lines_left < 0 and self.fatal == "unplugged":
            raise OSError("unplugged")
        if self.lines_left < 0 and self.fatal == "killed on the wire":
            raise Killed
        if self.lines_left < 0 and self.fatal == "restart":
            self.wearer.restart(off_s=rng.randrange(100))
            raise OSError("restarted")
        if rng.random() < 0.05:  # the wearer goes on, and so do the timed saves
            self.wearer.tic()
            rng.choice([self.wearer.desk.device.journal.save, self.wearer.desk.device.flush])()
        if rng.random() >= self.line_fault_rate:
            return line + self._release(line)
        fault = rng.choice(LINE_FAULTS)
        self.seen[fault] += 1
        return self._spoil(line, fault)

    def _release(self, line):
        """A line that was held back arrives after a later one that goes its way."""
        if self.held[:2] != line[:2]:
            return b""
        held, self.held = self.held, b""
        return held

    def _spoil(self, line, fault):
        at = self.rng.randrange(len(line))
        if fault == "late":
            self.held = line
        return {
            "doubled": line * 2,
            "damaged": line[:at] + bytes([line[at] ^ 1 << self.rng.randrange(8)]) + line[at + 1 :],
            "cut short": line[:at],
            "noise": self.rng.randbytes(20) + line,
        }.get(fault, b"")


def live_a_while(rng, wearer):
    for _ in range(rng.randint(1, 3)):
        wearer.wear(rng.randrange(10, 4000))
        wearer.tic(rng.choice([0, 1, 5, 20, 20, 140]))
        if rng.random() < 0.15:
            wearer.restart(off_s=rng.randrange(1000))
        elif rng.random() < 0.5:  # many segments from few tics
            wearer.desk.device.flush()
            wearer.desk.device.log.next_segment()


def sync_with_faults(rng, wearer, path, seen):
    try:
        with open_store(path) as db:
            db.execute("PRAGMA synchronous = OFF")
            faults = Faults(rng, wearer, db, seen)
            wearer.sync(db, faults)
    except (Killed, BoardError, StoreError):
        seen[faults.fatal] += 1
    except sqlite3.OperationalError as error:
        assert error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT
        seen[faults.fatal] += 1


def run_schedule(seed, folder, empty_store, seen):
    rng = random.Random(seed)
    wearer, path = DeskWearer(folder / "flash"), shutil.copy(empty_store, folder / "store.db")
    for _ in range(rng.randint(1, 3)):
        live_a_while(rng, wearer)
        sync_with_faults(rng, wearer, path, seen)
    with open_store(path) as db:
        db.execute("PRAGMA synchronous = OFF")
        wearer.sync(db)
        wearer.assert_each_tic_once(db)
        (slack_ms,) = db.execute("SELECT max(error_ms) + 20 FROM anchors").fetchone()
        assert all(guess or abs(off_s) * 1000 < slack_ms for _, off_s, guess in wearer.stored(db))
        spans = db.execute("SELECT start_ms, end_ms FROM spans ORDER BY 1").fetchall()
        assert all(one[1] <= next_one[0] for one, next_one in pairwise(spans))
        assert db.execute("SELECT count(*) FROM damage").fetchone() == (0,)
        assert wearer.desk.log_bytes() == b""


@pytest.mark.parametrize("group", range(GROUPS))
def test_every_record_arrives_exactly_once(group, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "_PORTION_BYTES", 300)  # so that small logs take several
    with open_store(tmp_path / "empty.db", create=True):
        pass
    seen = Counter()
    for seed in range(group, SCHEDULES, GROUPS):
        folder = tmp_path / f"seed-{seed}"
        folder.mkdir()
        try:
            run_schedule(seed, folder, tmp_path / "empty.db", seen)
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
        shutil.rmtree(folder)
    assert min(seen[fault] for fault in LINE_FAULTS + FATAL_FAULTS) >= 10, seen

"""One sync: anchor the clock, then read, commit and free the log, a portion at a time."""

import sqlite3
import time
from collections.abc import Callable
from zoneinfo import ZoneInfo

from ticlog.board.sync import notices
from ticlog.board.sync.download import Portion, Progress, download
from ticlog.board.sync.sources import board_source, note_log_end, renamed_logs
from ticlog.board.sync.summary import SyncSummary
from ticlog.errors import TiclogError
from ticlog.link import Board
from ticlog.store import transaction
from ticlog.store.anchors import Anchor
from ticlog.store.ingest import add_anchor, add_batches, add_damage, holds_batch, retime
from ticlog.store.models import remember_model
from ticlog.store.zones import track_zone

_CLOCK_READINGS = 3
_EARLIEST_TRUE_TIME_MS = 1_577_836_800_000  # 2020; a computer that lost its clock says less


def sync_board(
    board: Board,
    db: sqlite3.Connection,
    *,
    clock: Callable[[], float] = time.time,
    zone: ZoneInfo | None = None,
    progress: Progress = lambda done_bytes, total_bytes: None,
    summary: SyncSummary | None = None,
) -> SyncSummary:
    """Move all that the board has logged into the database. Safe to break off at any point.

    `clock` gives seconds since 1970 UTC, and `zone` is where the wearer is, if not where this
    computer is. Pass the `summary` of a sync that broke off to add to it.
    """
    summary = summary or SyncSummary()
    summary.link, summary.is_simulated = board.link.description, board.identity.is_simulated
    notices.about_status(board.status(), board.identity, summary)
    end, size_bytes = board.flush()
    # Taken after the flush, so that every batch to come lies before it and needs no guessing.
    source_id, anchor = anchor_board(board, db, clock=clock, zone=zone, summary=summary)

    def collect(end: int, size_bytes: int) -> None:
        for portion in download(board, end, size_bytes, anchor.uptime_ms, progress):
            _commit(db, board, source_id, portion, anchor.utc_ms, summary)
            board.free_log(portion.end)

    collect(end, size_bytes)
    # The board frees whole segments, so one that grew meanwhile is still there. Left so, its
    # batches would also go to the next computer, or the board's next wearer.
    if board.read_log(0)[0] < end:
        collect(*board.flush())
    with transaction(db):
        retime(db, source_id)
    return summary


def anchor_board(
    board: Board,
    db: sqlite3.Connection,
    *,
    clock: Callable[[], float] = time.time,
    zone: ZoneInfo | None = None,
    summary: SyncSummary | None = None,
) -> tuple[int, Anchor]:
    """Tie the board's present boot to UTC, and leave its log alone. Returns source and anchor."""
    summary = summary or SyncSummary()
    anchor = _read_clocks(board, clock)
    model_info = board.model_info()
    with transaction(db):
        notices.about_board(db, board.identity, summary)
        notices.about_simulation(db, board.identity, summary)
        source_id = board_source(db, board.identity, anchor.utc_ms)
        add_anchor(db, source_id, board.identity.boot, anchor)
        remember_model(db, board.identity.model_id, model_info)
        track_zone(db, anchor.utc_ms, zone)
    notices.about_clock(db, source_id, board.identity.boot, anchor, summary)
    notices.about_zone(db, summary)
    return source_id, anchor


def _read_clocks(board: Board, clock: Callable[[], float]) -> Anchor:
    """Of a few readings, the one with the quickest round trip."""
    readings = []
    for _ in range(_CLOCK_READINGS):
        asked_s = clock()
        uptime_ms = board.uptime_ms()
        answered_s = clock()
        middle_ms, error_ms = (asked_s + answered_s) * 500, abs(answered_s - asked_s) * 500
        readings.append(Anchor(uptime_ms, round(middle_ms), round(error_ms)))
    anchor = min(readings, key=lambda reading: reading.error_ms)
    if anchor.utc_ms < _EARLIEST_TRUE_TIME_MS:
        raise TiclogError(
            "this computer's clock is years behind; set it and sync again (the board keeps its"
            " events until then)"
        )
    return anchor


def _commit(
    db: sqlite3.Connection,
    board: Board,
    source_id: int,
    portion: Portion,
    now_ms: int,
    summary: SyncSummary,
) -> None:
    with transaction(db):
        notices.about_missing(db, source_id, portion, summary)
        earlier_ids = renamed_logs(db, board.identity, source_id)
        batches = [
            batch
            for batch in portion.batches
            if not batch.injected and not any(holds_batch(db, i, batch) for i in earlier_ids)
        ]
        placed = add_batches(db, source_id, batches)
        damage = [raw for at, raw in portion.damage if add_damage(db, source_id, at, raw, now_ms)]
        note_log_end(db, source_id, portion.end)
        for batch in portion.batches:
            if batch.retired_model:
                remember_model(db, batch.model_id, batch.retired_model)
    for new in placed:
        summary.add(new)
    summary.damaged_bytes += sum(map(len, damage))
    summary.test_tics += sum(len(batch.tics) for batch in portion.batches if batch.injected)
    notices.about_overlap(db, source_id, placed, summary)

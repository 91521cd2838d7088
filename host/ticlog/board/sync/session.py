"""One sync: anchor the clock, then read, commit and hand over the log, a portion at a time."""

import sqlite3
import time
from collections.abc import Callable
from zoneinfo import ZoneInfo

from ticlog.board.sync import notices
from ticlog.board.sync.download import Portion, Progress, Read, download
from ticlog.board.sync.summary import SyncSummary
from ticlog.errors import TiclogError
from ticlog.link.board import Board, LogExtent
from ticlog.store import transaction
from ticlog.store.anchors import Anchor, BootClock
from ticlog.store.boards import board_source, renamed_logs
from ticlog.store.corrections import latest_exact_ms
from ticlog.store.fetched import fetched_end, note_fetched, unfetched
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
    computer: str = "",
) -> SyncSummary:
    """Copy all that the board holds and the database lacks. Safe to break off at any point.

    `clock` gives seconds since 1970 UTC, and `computer` names whose clock that is. `zone` is where
    the wearer is, if not where this computer is. Pass the `summary` of a sync that broke off to
    add to it.
    """
    summary = summary or SyncSummary()
    summary.link, summary.is_simulated = board.link.description, board.identity.is_simulated
    summary.board = board.identity.board_id.hex()
    status = board.status()
    notices.about_status(status, summary)
    extent = board.flush_log()
    # Taken after the flush, so that every batch to come lies before it and needs no guessing.
    source_id, anchor = anchor_board(
        board, db, clock=clock, zone=zone, summary=summary, computer=computer
    )
    # The first firmware keeps nothing, and would refuse each request for it.
    read = board.read_kept if "kept_bytes" in status else board.read_log
    _Transfer(board, read, db, source_id, anchor, summary, progress).run(extent)
    if notices.why_not_counting(status, board.identity):  # asked twice, since a fault may pass
        summary.not_counting = notices.why_not_counting(board.status(), board.identity)
    return summary


def anchor_board(
    board: Board,
    db: sqlite3.Connection,
    *,
    clock: Callable[[], float] = time.time,
    zone: ZoneInfo | None = None,
    summary: SyncSummary | None = None,
    computer: str = "",
) -> tuple[int, Anchor]:
    """Tie the board's present boot to UTC, and leave its log alone. Returns source and anchor."""
    summary = summary or SyncSummary()
    identity = board.identity
    anchor = _read_clocks(board, clock)._replace(computer=computer)
    model_info = board.model_info()
    with transaction(db):
        notices.about_board(db, identity, summary)
        notices.about_simulation(db, identity, summary)
        source_id = board_source(
            db, identity.board_id.hex(), identity.log_id, identity.is_simulated, anchor.utc_ms
        )
        add_anchor(db, source_id, identity.boot, anchor)
        remember_model(db, identity.model_id, model_info)
        clocks = retime(db)[source_id]
        track_zone(db, _likely_now_ms(db, clocks[identity.boot], anchor), zone)
    notices.about_clock(clocks, identity.boot, anchor, summary)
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


def _likely_now_ms(db: sqlite3.Connection, clock: BootClock, anchor: Anchor) -> int:
    """When a change of zone begins. A wrong clock must not carry it back over right days."""
    if clock.trusts(anchor):
        return anchor.utc_ms
    if not clock.is_doubted:
        return clock.utc_ms(anchor.uptime_ms)
    return max(anchor.utc_ms, latest_exact_ms(db))


class _Transfer:
    """Copies the unsynced part of the log, and then what the board kept of other syncs."""

    def __init__(
        self,
        board: Board,
        read: Read,
        db: sqlite3.Connection,
        source_id: int,
        anchor: Anchor,
        summary: SyncSummary,
        progress: Progress,
    ) -> None:
        self._board, self._db, self._source_id, self._anchor = board, db, source_id, anchor
        self._read, self._summary, self._progress = read, summary, progress
        self._done_bytes = self._total_bytes = 0
        self._needs_retiming = False

    def run(self, extent: LogExtent) -> None:
        had_until = fetched_end(self._db, self._source_id)
        lacking = unfetched(self._db, self._source_id, extent.start, extent.handed_over)
        self._total_bytes = extent.unsynced_bytes + sum(end - start for start, end in lacking)
        oldest_unsynced = self._copy(extent.handed_over, extent.end, hands_over=True)
        # The first firmware frees whole segments, so one that grew meanwhile is still there.
        # Left so, its batches would also go to the board's next wearer.
        if self._board.read_log(0)[0] < extent.end:
            self._copy(extent.handed_over, self._board.flush_log().end, hands_over=True)
        for start, end in lacking:
            self._copy(start, end, hands_over=False)
        if self._needs_retiming:
            with transaction(self._db):
                retime(self._db)
        if self._done_bytes:
            self._progress(self._done_bytes, self._done_bytes)
        keeps_some = extent.start < extent.handed_over
        oldest_held = extent.start if keeps_some else oldest_unsynced
        notices.about_missing(had_until, oldest_held, self._summary)

    def _copy(self, start: int, end: int, hands_over: bool) -> int:
        """Returns the first position that held anything."""
        first, now = None, (self._board.identity.boot, self._anchor.uptime_ms)
        for portion in download(self._read, start, end, *now, self._on_read):
            if first is None and portion.size_bytes:
                first = portion.start
            self._commit(portion, start)
            if hands_over:
                self._board.free_log(portion.end)
        return start if first is None else first

    def _on_read(self, size_bytes: int) -> None:
        self._done_bytes += size_bytes
        self._progress(self._done_bytes, max(self._total_bytes, self._done_bytes))

    def _commit(self, portion: Portion, read_from: int) -> None:
        db, source_id, summary = self._db, self._source_id, self._summary
        with transaction(db):
            earlier_ids = renamed_logs(db, source_id)
            batches = [
                batch
                for batch in portion.batches
                if not batch.injected and not any(holds_batch(db, i, batch) for i in earlier_ids)
            ]
            placed = add_batches(db, source_id, batches)
            damage = [
                raw
                for position, raw in portion.damage
                if add_damage(db, source_id, position, raw, self._anchor.utc_ms)
            ]
            note_fetched(db, source_id, read_from, portion.end)
            for batch in portion.batches:
                if batch.retired_model:
                    remember_model(db, batch.model_id, batch.retired_model)
        # An earlier boot that proves longer can move others, and a batch that was not new may
        # have refilled a damaged one.
        has_earlier = any(batch.boot != self._board.identity.boot for batch in batches)
        self._needs_retiming |= has_earlier or len(placed) < len(batches)
        for new in placed:
            summary.add(new)
        summary.damaged_bytes += sum(map(len, damage))
        summary.test_tics += sum(len(batch.tics) for batch in portion.batches if batch.injected)
        notices.about_overlap(db, source_id, placed, summary)

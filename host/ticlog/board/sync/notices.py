"""Things that a sync notices, and that only the wearer can put right."""

import sqlite3
from collections.abc import Mapping, Sequence

from ticlog.board.sync.summary import SyncSummary, duration_text
from ticlog.link.board import Identity
from ticlog.store import boards
from ticlog.store.anchors import UNCERTAIN_FROM_MS, Anchor, BootClock
from ticlog.store.batches import GAP_CAUSES
from ticlog.store.catalogue import find_source
from ticlog.store.ingest import PlacedBatch
from ticlog.store.schema import SourceKind, SpanState
from ticlog.store.zones import is_zone_known
from ticlog.wearer.troubles import low_battery
from ticlog_fw import records
from ticlog_fw.log import SEGMENT_BYTES

_PASSING_GAPS = (records.GAP_STARTING, records.GAP_WAKING, records.GAP_OVERRUN)
_MAX_BATTERY_MV = 2**16


def about_status(status: Mapping[str, object], summary: SyncSummary) -> None:
    """A board that soon will not be counting, or for a while was not."""
    battery_mv = status.get("battery_mv")
    summary.is_charging = bool(status.get("charging"))
    if isinstance(battery_mv, int) and 0 < battery_mv < _MAX_BATTERY_MV:
        summary.battery_mv = battery_mv
        if trouble := low_battery(battery_mv, summary.is_charging):
            summary.notice(str(trouble))
    if status.get("log_tier") == records.TIER_FULL:
        summary.notice(
            "the board's log was full and it had stopped recording; that time shows as no data."
            " Sync more often"
        )


def why_not_counting(status: Mapping[str, object], identity: Identity) -> str:
    """Empty if the board counts, or will in a moment."""
    cause = status.get("gap_cause")
    if not identity.model_id:
        return GAP_CAUSES[records.GAP_NO_MODEL]
    if status.get("state") != records.STATE_GAP or cause in _PASSING_GAPS:
        return ""
    return GAP_CAUSES.get(cause, "cause unknown") if isinstance(cause, int) else "cause unknown"


def about_board(db: sqlite3.Connection, identity: Identity, summary: SyncSummary) -> None:
    """A board or a log that this database has not met. Call before its source is added."""
    board = identity.board_id.hex()
    is_first = boards.source_kinds(db) <= {SourceKind.RECORDING}
    if is_first or find_source(db, boards.log_identity(board, identity.log_id)):
        return
    if boards.board_sources(db, board):
        summary.notice(
            "the board has begun a new log, as it does when it is erased; all that was synced"
            " before is kept, and what was erased shows as no data"
        )
    else:
        summary.notice(
            "this board is new to this database, and is taken to be the same wearer's; a second"
            " wearer needs a --profile of their own"
        )


def about_simulation(db: sqlite3.Connection, identity: Identity, summary: SyncSummary) -> None:
    """A trial with the virtual board that meets a person's data. Call before adding its source."""
    are_simulated = {kind.is_simulated for kind in boards.source_kinds(db)}
    if are_simulated == {not identity.is_simulated}:
        summary.notice(
            "this database now holds both simulated and real data, and a report on those days"
            " mixes them; give a virtual board a --profile of its own"
        )


def about_clock(
    clocks: Mapping[int, BootClock], boot: int, anchor: Anchor, summary: SyncSummary
) -> None:
    """A computer's clock that has stepped. `clocks` are those of the log, with `anchor` in."""
    clock = clocks[boot]
    earlier = (other for number, other in clocks.items() if number < boot and not other.is_guess)
    latest_ms = max((other.best.anchors[-1].utc_ms for other in earlier), default=None)
    step_ms = clock.disagreement_ms(anchor)
    if latest_ms is not None and clock.is_doubted and not step_ms:
        # The board was off for an unknown time, so only a step back can show.
        step_ms = min(anchor.offset_ms - latest_ms, 0)
    if summary.is_simulated and step_ms < -UNCERTAIN_FROM_MS:
        summary.notice(
            f"this wear reaches {duration_text(-step_ms)} back into the virtual board's earlier"
            " time, as a replay that ends now can; for exact times, replay on a new --state"
        )
    elif abs(step_ms) > UNCERTAIN_FROM_MS:
        summary.notice(
            f"by the board's clock, this computer's has gone {duration_text(abs(step_ms))}"
            f" {'back' if step_ms < 0 else 'forward'} since an earlier sync; put it right, or if"
            " it is right now, see `ticlog data times`"
        )


def about_zone(db: sqlite3.Connection, summary: SyncSummary) -> None:
    if not is_zone_known(db):
        summary.notice(
            "this computer's time zone has no name, so days are counted in UTC; sync once with"
            " --zone and a name such as Europe/Berlin"
        )


def about_missing(fetched_end: int | None, oldest_held: int, summary: SyncSummary) -> None:
    """Whole segments between what the database had and the oldest that the board still holds."""
    if oldest_held - (fetched_end or 0) >= SEGMENT_BYTES:
        summary.notice(
            "part of the log went to another computer or database, and the board no longer has"
            " it; `ticlog data merge FILE` brings it here"
        )


def about_overlap(
    db: sqlite3.Connection, source_id: int, placed: Sequence[PlacedBatch], summary: SyncSummary
) -> None:
    """New wear at a time when another source says that it was worn."""
    worn = [
        new
        for new in placed
        if not new.uncertain and any(span.state == SpanState.WORN for span in new.batch.spans)
    ]
    if not worn:
        return
    if boards.shared_wear_ms(db, source_id, worn[0].start_ms, worn[-1].end_ms) > UNCERTAIN_FROM_MS:
        summary.notice(
            "another board or recording in this database was worn at the same time; if that was"
            " another person, `ticlog data move` gives them a profile of their own"
        )

"""Things that a sync notices, and that only the wearer can put right."""

import sqlite3
from collections.abc import Mapping, Sequence

from ticlog.board.sync.download import Portion
from ticlog.board.sync.sources import board_prefix, log_identity
from ticlog.board.sync.summary import SyncSummary, duration_text
from ticlog.link.board import Identity
from ticlog.store.anchors import UNCERTAIN_FROM_MS, Anchor
from ticlog.store.ingest import PlacedBatch
from ticlog.store.reading import Source
from ticlog.store.schema import SourceKind, SpanState
from ticlog.store.timeline import load_clocks
from ticlog.store.zones import is_zone_known
from ticlog_fw.battery import BATTERY_LOW_MV
from ticlog_fw.log import SEGMENT_BYTES
from ticlog_fw.records import TIER_FULL


def about_status(status: Mapping[str, object], identity: Identity, summary: SyncSummary) -> None:
    """A board that is not counting, or soon will not be."""
    battery_mv = status.get("battery_mv")
    if isinstance(battery_mv, int) and 0 < battery_mv < 2**16:
        summary.battery_mv = battery_mv
        if battery_mv < BATTERY_LOW_MV and not status.get("charging"):
            summary.notice("the board's battery is low; charge it tonight")
    if status.get("log_tier") == TIER_FULL:
        summary.notice(
            "the board's log was full and it had stopped recording; that time shows as no data."
            " Sync more often"
        )
    if not identity.model_id:
        summary.notice("the board has no usable model and counts nothing; run `ticlog setup`")


def about_board(db: sqlite3.Connection, identity: Identity, summary: SyncSummary) -> None:
    """A board or a log that this database has not met. Call before its source is added."""
    rows = db.execute("SELECT identity FROM sources WHERE kind != ?", (SourceKind.RECORDING,))
    known = [text for (text,) in rows]
    if not known or log_identity(identity) in known:
        return
    if any(text.startswith(board_prefix(identity)) for text in known):
        summary.notice(
            "the board has begun a new log, as it does when it is erased; all that was synced"
            " before is kept, and what was erased shows as no data"
        )
    else:
        summary.notice(
            "this board is new to this database, and is taken to replace the last one; a second"
            " wearer needs a --profile of their own"
        )


def about_simulation(db: sqlite3.Connection, identity: Identity, summary: SyncSummary) -> None:
    """A trial with the virtual board that meets a person's data. Call before adding its source."""
    rows = db.execute("SELECT kind, name FROM sources")
    are_simulated = {Source(SourceKind(kind), name).is_simulated for kind, name in rows}
    if are_simulated == {not identity.is_simulated}:
        summary.notice(
            "this database now holds both simulated and real data, and a report on those days"
            " mixes them; give a virtual board a --profile of its own"
        )


def about_clock(
    db: sqlite3.Connection, source_id: int, boot: int, anchor: Anchor, summary: SyncSummary
) -> None:
    """A computer's clock that has stepped. Call once `anchor` is stored."""
    clock = load_clocks(db, source_id)[boot]
    (latest_ms,) = db.execute(
        "SELECT max(utc_ms) FROM anchors WHERE source_id = ? AND boot < ?", (source_id, boot)
    ).fetchone()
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
            f" {'back' if step_ms < 0 else 'forward'} since the last sync; check that it is right"
        )


def about_zone(db: sqlite3.Connection, summary: SyncSummary) -> None:
    if not is_zone_known(db):
        summary.notice(
            "this computer's time zone has no name, so days are counted in UTC; sync once with"
            " --zone and a name such as Europe/Berlin"
        )


def about_missing(
    db: sqlite3.Connection, source_id: int, portion: Portion, summary: SyncSummary
) -> None:
    """Whole segments between what is stored and this portion. Call before storing it."""
    (stored_end,) = db.execute("SELECT log_end FROM sources WHERE id = ?", (source_id,)).fetchone()
    if stored_end is not None and portion.start - stored_end >= SEGMENT_BYTES:
        summary.notice(
            "part of the log was synced to another computer or database, and shows here as no data"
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
    (overlap_ms,) = db.execute(
        "SELECT total(min(theirs.end_ms, ours.end_ms) - max(theirs.start_ms, ours.start_ms))"
        " FROM spans ours JOIN spans theirs"
        " ON theirs.end_ms > ours.start_ms AND theirs.start_ms < ours.end_ms"
        " WHERE ours.end_ms > :start AND ours.end_ms <= :end AND ours.source_id = :source"
        " AND theirs.source_id != :source AND NOT theirs.uncertain"
        " AND ours.state = :worn AND theirs.state = :worn",
        {
            "start": worn[0].start_ms,
            "end": worn[-1].end_ms,
            "source": source_id,
            "worn": SpanState.WORN,
        },
    ).fetchone()
    if overlap_ms > UNCERTAIN_FROM_MS:
        summary.notice(
            "another board or recording in this database was worn at the same time; if that was"
            " another person, give each their own --profile"
        )

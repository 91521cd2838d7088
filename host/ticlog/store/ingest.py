"""Stores a board's batches once each, and derives their events, spans and counts in UTC."""

import json
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from ticlog.errors import StoreError
from ticlog.store.anchors import Anchor, BootClock, Run
from ticlog.store.batches import Batch, decode_batch
from ticlog.store.timeline import load_clocks
from ticlog.store.writing import (
    CountRow,
    EventRow,
    Origin,
    SpanRow,
    write_counts,
    write_events,
    write_spans,
)
from ticlog_fw.records import BATCH_CRC_BYTES


class _Place(NamedTuple):
    """Where a batch stands, in the order of its columns."""

    start_ms: int
    end_ms: int
    uncertain: bool


class PlacedBatch(NamedTuple):
    """A batch that was new to the store."""

    batch: Batch
    start_ms: int
    end_ms: int
    uncertain: bool


def add_anchor(db: sqlite3.Connection, source_id: int, boot: int, anchor: Anchor) -> None:
    db.execute(
        "INSERT OR IGNORE INTO anchors (source_id, boot, uptime_ms, utc_ms, error_ms)"
        " VALUES (?, ?, ?, ?, ?)",
        (source_id, boot, *anchor),
    )


def holds_batch(db: sqlite3.Connection, source_id: int, batch: Batch) -> bool:
    query = "SELECT 1 FROM batches WHERE source_id = ? AND sequence = ? AND raw = ?"
    return db.execute(query, (source_id, batch.sequence, batch.raw)).fetchone() is not None


def add_batches(
    db: sqlite3.Connection, source_id: int, batches: Iterable[Batch]
) -> list[PlacedBatch]:
    """Store those batches that are new, and return them. The source must have an anchor."""
    added = []
    for batch in batches:
        # The checksum is in the key so that a flash restored from a copy, which uses its
        # sequence numbers again, loses nothing.
        cursor = db.execute(
            "INSERT OR IGNORE INTO batches"
            " (source_id, sequence, checksum, boot, start_uptime_ms, end_uptime_ms, raw)"
            " VALUES (?, ?, ?, ?, ?, ?, ?)",
            (
                source_id,
                batch.sequence,
                batch.raw[-BATCH_CRC_BYTES:],
                batch.boot,
                batch.start_ms,
                batch.end_ms,
                batch.raw,
            ),
        )
        if cursor.rowcount and cursor.lastrowid:
            added.append((cursor.lastrowid, batch))
    clocks = load_clocks(db, source_id) if added else {}
    return [
        PlacedBatch(batch, *_derive(db, source_id, batch_id, batch, clocks[batch.boot]))
        for batch_id, batch in added
    ]


def add_damage(
    db: sqlite3.Connection, source_id: int, position: int, raw: bytes, now_ms: int
) -> bool:
    """Keep bytes that were no sound batch. False if they were already kept."""
    cursor = db.execute(
        "INSERT INTO damage VALUES (?, ?, ?, ?) ON CONFLICT (source_id, position)"
        " DO UPDATE SET raw = excluded.raw WHERE length(excluded.raw) > length(raw)",
        (source_id, position, raw, now_ms),
    )
    return cursor.rowcount > 0


def retime(db: sqlite3.Connection, source_id: int) -> None:
    """Move the batches whose time the latest anchors have changed."""
    clocks = load_clocks(db, source_id)
    rows = db.execute(
        "SELECT id, boot, start_uptime_ms, end_uptime_ms, start_ms, end_ms, uncertain"
        " FROM batches WHERE source_id = ?",
        (source_id,),
    )
    moved = [
        batch_id
        for batch_id, boot, start_ms, end_ms, *place in rows
        if _place(clocks[boot], start_ms, end_ms)[1] != tuple(place)
    ]
    if not moved:
        return
    for table in ("events", "spans", "counts"):
        db.execute(
            f"DELETE FROM {table} WHERE batch_id IN (SELECT value FROM json_each(?))",
            (json.dumps(moved),),
        )
    for batch_id in moved:
        (raw,) = db.execute("SELECT raw FROM batches WHERE id = ?", (batch_id,)).fetchone()
        batch = decode_batch(raw)
        if batch is None:
            raise StoreError("the database is damaged; put a backup in its place")
        _derive(db, source_id, batch_id, batch, clocks[batch.boot])


def _place(clock: BootClock, start_uptime_ms: int, end_uptime_ms: int) -> tuple[Run, _Place]:
    # One run times the whole batch, so that a step of the clock cannot tear a span in two.
    middle_ms = (start_uptime_ms + end_uptime_ms) // 2
    run = clock.run_at(middle_ms)
    start_ms, end_ms = run.utc_ms(start_uptime_ms), run.utc_ms(end_uptime_ms)
    return run, _Place(start_ms, end_ms, clock.is_uncertain(middle_ms))


def _derive(
    db: sqlite3.Connection, source_id: int, batch_id: int, batch: Batch, clock: BootClock
) -> _Place:
    run, place = _place(clock, batch.start_ms, batch.end_ms)
    utc_ms = run.utc_ms
    origin = Origin(source_id, batch.model_id, place.uncertain, batch_id)
    db.execute(
        "UPDATE batches SET start_ms = ?, end_ms = ?, uncertain = ? WHERE id = ?",
        (*place, batch_id),
    )
    write_events(db, origin, (EventRow(utc_ms(tic.start_ms), *tic[1:]) for tic in batch.tics))
    write_spans(
        db,
        origin,
        (SpanRow(utc_ms(s.start_ms), utc_ms(s.end_ms), s.state, *s[4:]) for s in batch.spans),
    )
    write_counts(
        db,
        origin,
        (CountRow(utc_ms(c.start_ms), utc_ms(c.end_ms), c.tics, c.worn_ms) for c in batch.counts),
    )
    return place

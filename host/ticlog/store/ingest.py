"""Stores a board's batches once each, and derives their events, spans and counts in UTC."""

import json
import sqlite3
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ticlog.errors import StoreError
from ticlog.store.anchors import Anchor, BootClock, Run
from ticlog.store.batches import Batch, decode_batch
from ticlog.store.handovers import load_handovers
from ticlog.store.timeline import Clocks, load_clocks
from ticlog.store.writing import (
    DERIVED_TABLES,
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


_SET_ASIDE = (None, None, None)  # the place of a batch that is another wearer's


class PlacedBatch(NamedTuple):
    """A batch that was new to the store."""

    batch: Batch
    start_ms: int
    end_ms: int
    uncertain: bool


def add_anchor(db: sqlite3.Connection, source_id: int, boot: int, anchor: Anchor) -> None:
    db.execute(
        "INSERT OR IGNORE INTO anchors"
        " (source_id, boot, uptime_ms, utc_ms, error_ms, computer, follows_utc_ms)"
        " VALUES (:source, :boot, :uptime_ms, :utc_ms, :error_ms, :computer, (SELECT utc_ms"
        "  FROM anchors WHERE computer = :computer AND computer != '' ORDER BY rowid DESC))",
        {"source": source_id, "boot": boot, **anchor._asdict()},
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
        key = (source_id, batch.sequence, batch.raw[-BATCH_CRC_BYTES:])
        cursor = db.execute(
            "INSERT OR IGNORE INTO batches"
            " (source_id, sequence, checksum, boot, start_uptime_ms, end_uptime_ms, raw)"
            " VALUES (?, ?, ?, ?, ?, ?, ?)",
            (*key, batch.boot, batch.start_ms, batch.end_ms, batch.raw),
        )
        if cursor.rowcount and cursor.lastrowid:
            added.append((cursor.lastrowid, batch))
        else:
            refill_batch(db, key, batch.start_ms, batch.raw)
    if not added:
        return []
    clocks, handovers = load_clocks(db)[source_id], load_handovers(db)
    return [
        PlacedBatch(batch, *_derive(db, source_id, batch_id, batch, clocks[batch.boot]))
        for batch_id, batch in added
        if not handovers.moved_to(source_id, batch.sequence)
    ]


def refill_batch(
    db: sqlite3.Connection, key: tuple[int, int, bytes], start_uptime_ms: int, raw: bytes
) -> None:
    """Give a batch the bytes that damage took from it, if it did. `retime` then derives it."""
    db.execute(
        "UPDATE batches SET start_uptime_ms = ?, raw = ?, uncertain = NULL"
        " WHERE source_id = ? AND sequence = ? AND checksum = ? AND raw = x''",
        (start_uptime_ms, raw, *key),
    )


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


def retime(db: sqlite3.Connection, source_id: int | None = None, *, every: bool = False) -> Clocks:
    """Derive anew the batches whose time or wearer has changed, of one source or of all.

    A batch whose ends stay put is passed over, though a tic in it may now round to the next
    millisecond. With `every`, none is.
    """
    clocks, handovers = load_clocks(db), load_handovers(db)
    rows = db.execute(
        "SELECT id, source_id, sequence, boot, start_uptime_ms, end_uptime_ms, length(raw),"
        " start_ms, end_ms, uncertain FROM batches WHERE source_id = coalesce(?, source_id)",
        (source_id,),
    )
    moved: dict[int, BootClock] = {}
    set_aside = []
    for batch_id, source, sequence, boot, start_ms, end_ms, size_bytes, *place in rows:
        if handovers.moved_to(source, sequence):
            if tuple(place) != _SET_ASIDE:
                set_aside.append(batch_id)
        elif size_bytes:
            clock = clocks[source][boot]
            if every or _place(clock, start_ms, end_ms)[1] != tuple(place):
                moved[batch_id] = clock
    delete_derived(db, [*moved, *set_aside])
    for batch_id in set_aside:
        _set_place(db, batch_id, _SET_ASIDE)
    for batch_id, clock in moved.items():
        query = "SELECT source_id, raw FROM batches WHERE id = ?"
        source, raw = db.execute(query, (batch_id,)).fetchone()
        batch = decode_batch(raw)
        if batch is None:
            raise StoreError("the database is damaged; run `ticlog data rebuild`")
        _derive(db, source, batch_id, batch, clock)
    return clocks


def delete_derived(db: sqlite3.Connection, batch_ids: Collection[int]) -> None:
    """Delete the events, spans and counts that came from these batches."""
    for table in DERIVED_TABLES if batch_ids else ():
        db.execute(
            f"DELETE FROM {table} WHERE batch_id IN (SELECT value FROM json_each(?))",
            (json.dumps(list(batch_ids)),),
        )


def delete_batches(db: sqlite3.Connection, batch_ids: Collection[int]) -> None:
    delete_derived(db, batch_ids)
    db.executemany("DELETE FROM batches WHERE id = ?", [(each,) for each in batch_ids])


def _place(clock: BootClock, start_uptime_ms: int, end_uptime_ms: int) -> tuple[Run, _Place]:
    # One run times the whole batch, so that a step of the clock cannot tear a span in two.
    middle_ms = (start_uptime_ms + end_uptime_ms) // 2
    run = clock.run_at(middle_ms)
    start_ms, end_ms = run.utc_ms(start_uptime_ms), run.utc_ms(end_uptime_ms)
    return run, _Place(start_ms, end_ms, clock.is_uncertain(middle_ms))


def _set_place(db: sqlite3.Connection, batch_id: int, place: tuple[int | None, ...]) -> None:
    query = "UPDATE batches SET start_ms = ?, end_ms = ?, uncertain = ? WHERE id = ?"
    db.execute(query, (*place, batch_id))


def _derive(
    db: sqlite3.Connection, source_id: int, batch_id: int, batch: Batch, clock: BootClock
) -> _Place:
    run, place = _place(clock, batch.start_ms, batch.end_ms)
    utc_ms = run.utc_ms
    origin = Origin(source_id, batch.model_id, place.uncertain, batch_id)
    _set_place(db, batch_id, place)
    write_events(
        db,
        origin,
        (
            EventRow(
                utc_ms(t.start_ms),
                t.duration_ms,
                t.kind,
                t.peak_g,
                t.peak_dps,
                t.confidence,
                t.activity,
            )
            for t in batch.tics
        ),
    )
    write_spans(
        db,
        origin,
        (SpanRow(utc_ms(s.start_ms), utc_ms(s.end_ms), s.state, s.activity) for s in batch.spans),
    )
    write_counts(
        db,
        origin,
        (CountRow(utc_ms(c.start_ms), utc_ms(c.end_ms), c.tics, c.worn_ms) for c in batch.counts),
    )
    return place

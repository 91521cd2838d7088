"""The one writer of events, spans and counts. Times are milliseconds since 1970 UTC."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from ticlog.store.catalogue import add_source, find_source
from ticlog.store.schema import SourceKind

DERIVED_TABLES = ("events", "spans", "counts")  # a board's rows here come from its batches
SAVED_TABLES = (*DERIVED_TABLES, "tremor_spans", "tremor_episodes")  # all that a recording holds


class Origin(NamedTuple):
    """What the rows that are written together share."""

    source_id: int
    model_id: int
    is_uncertain: bool = False
    batch_id: int = 0


class EventRow(NamedTuple):
    start_ms: int
    duration_ms: int
    kind: int  # an index into the model's kinds
    peak_g: float
    peak_dps: float
    confidence: float
    activity: int | None = None  # a records.ACTIVITY_*


class SpanRow(NamedTuple):
    start_ms: int
    end_ms: int
    state: int  # a SpanState
    activity: int | None = None


class CountRow(NamedTuple):
    start_ms: int
    end_ms: int
    tics: int
    worn_ms: int | None = None


def write_events(
    db: sqlite3.Connection, origin: Origin, events: Iterable[EventRow], first_ordinal: int = 0
) -> None:
    """Events of one origin that start in the same millisecond need different ordinals."""
    rows = ((*origin, ordinal, *event) for ordinal, event in enumerate(events, first_ordinal))
    _insert(db, "events", ("ordinal", *EventRow._fields), rows)


def write_spans(db: sqlite3.Connection, origin: Origin, spans: Iterable[SpanRow]) -> None:
    _insert(db, "spans", SpanRow._fields, ((*origin, *span) for span in spans))


def write_counts(db: sqlite3.Connection, origin: Origin, counts: Iterable[CountRow]) -> None:
    _insert(db, "counts", CountRow._fields, ((*origin, *count) for count in counts))


def begin_recording(db: sqlite3.Connection, identity: str, name: str, now_ms: int) -> int:
    """The source for a recording, emptied of what an earlier import of it stored."""
    source_id = find_source(db, identity)
    if source_id is None:
        source_id = add_source(db, SourceKind.RECORDING, identity, name, now_ms)
    else:
        empty_source(db, source_id)
    db.execute(
        "UPDATE sources SET changed_ms = max(?, changed_ms + 1) WHERE id = ?", (now_ms, source_id)
    )
    return source_id


def empty_source(db: sqlite3.Connection, source_id: int) -> None:
    for table in SAVED_TABLES:
        db.execute(f"DELETE FROM {table} WHERE source_id = ?", (source_id,))


def _insert(
    db: sqlite3.Connection, table: str, own: tuple[str, ...], rows: Iterable[tuple[object, ...]]
) -> None:
    columns = ("source_id", "model_id", "uncertain", "batch_id", *own)
    places = ", ".join("?" * len(columns))
    db.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({places})", rows)

"""Reads a range of time from the store, as arrays."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ticlog.store.schema import SourceKind, SpanState

Rows = NDArray[np.void]

NOT_GIVEN = -1  # stands for NULL in an array
FAR_FUTURE_MS = 2**62

_EVENT = [
    ("start_ms", "i8"),
    ("duration_ms", "i4"),
    ("peak_g", "f8"),
    ("kind", "i4"),
    ("source_id", "i4"),
    ("model_id", "i8"),
    ("activity", "i1"),
]
_EVENT_DETAIL = [("peak_dps", "f8"), ("confidence", "f8"), ("uncertain", "?")]
_PERIOD = [
    ("start_ms", "i8"),
    ("end_ms", "i8"),
    ("source_id", "i4"),
    ("model_id", "i8"),
    ("uncertain", "?"),
]
_SPAN = [*_PERIOD, ("state", "i4"), ("activity", "i1")]
_COUNT = [*_PERIOD, ("tics", "i8"), ("worn_ms", "i8")]
_PACKED_BITS = {"activity": 2, "kind": 10, "source_id": 24, "duration_ms": 27}
_MAY_BE_NULL = ("activity", "worn_ms")


class Source(NamedTuple):
    kind: SourceKind
    name: str

    @property
    def is_simulated(self) -> bool:
        return self.kind in (SourceKind.SIMULATED_BOARD, SourceKind.GENERATED)


class StoredModel(NamedTuple):
    kinds: list[str]
    description: str
    false_events_per_hour: float | None


@dataclass(frozen=True)
class Stored:
    """The rows that touch a range of time, with the columns that the tables give them."""

    events: Rows  # in order of time
    spans: Rows
    counts: Rows
    sources: dict[int, Source]  # oldest first, in an order that merged copies share
    models: dict[int, StoredModel]

    def kind_name(self, model_id: int, kind: int) -> str:
        kinds = self.models[model_id].kinds if model_id in self.models else []
        return kinds[kind] if kind < len(kinds) else f"kind {kind + 1} of model {model_id:08x}"


@contextmanager
def snapshot(db: sqlite3.Connection) -> Iterator[None]:
    """Let all reads in the block see one state, even while a sync writes."""
    db.execute("BEGIN")
    with db:
        yield


def read_stored(
    db: sqlite3.Connection, start_ms: int, end_ms: int, *, in_detail: bool = False
) -> Stored:
    """`in_detail` adds the events' columns that no measure needs."""

    def rows(table: str, columns: list[tuple[str, str]], where: str) -> Rows:
        names = ", ".join(
            f"ifnull({name}, {NOT_GIVEN})" if name in _MAY_BE_NULL else name for name, _ in columns
        )
        cursor = db.execute(f"SELECT {names} FROM {table} WHERE {where}", (start_ms, end_ms))
        return np.fromiter(cursor, np.dtype(columns))

    return Stored(
        _read_events(db, start_ms, end_ms, _EVENT_DETAIL if in_detail else []),
        rows("spans", _SPAN, "end_ms > ? AND start_ms < ?"),
        rows("counts", _COUNT, "end_ms > ? AND start_ms < ?"),
        {
            source_id: Source(SourceKind(kind), name)
            for source_id, kind, name in db.execute(
                "SELECT id, kind, name FROM sources ORDER BY added_ms, identity"
            )
        },
        {
            model_id: StoredModel(json.loads(kinds), description, false_rate)
            for model_id, kinds, description, false_rate in db.execute(
                "SELECT id, kinds, description, false_events_per_hour FROM models"
            )
        },
    )


def _read_events(
    db: sqlite3.Connection, start_ms: int, end_ms: int, detail: list[tuple[str, str]]
) -> Rows:
    """Each cell costs Python an object, so the small columns come packed in one integer."""
    plain = [("start_ms", "i8"), ("peak_g", "f8"), ("model_id", "i8"), *detail]
    packed, shift = [], 0
    for name, bits in _PACKED_BITS.items():
        packed.append(f"(ifnull({name} + 1, 0) << {shift})")
        shift += bits
    cursor = db.execute(
        f"SELECT {' | '.join(packed)}, {', '.join(name for name, _ in plain)} FROM events"
        " WHERE start_ms >= ? AND start_ms < ? ORDER BY start_ms",
        (start_ms, end_ms),
    )
    read = np.fromiter(cursor, np.dtype([("packed", "i8"), *plain]))
    events = np.empty(len(read), _EVENT + detail)
    for name, _ in plain:
        events[name] = read[name]
    rest = read["packed"]
    for name, bits in _PACKED_BITS.items():
        rest, cell = np.divmod(rest, 1 << bits)
        events[name] = cell - 1  # so NULL becomes NOT_GIVEN
    return events


def has_counts(db: sqlite3.Connection) -> bool:
    """Whether any tics were kept only as counts."""
    return db.execute("SELECT 1 FROM counts").fetchone() is not None


def worn_extent_ms(
    db: sqlite3.Connection, before_ms: int = FAR_FUTURE_MS
) -> tuple[int, int] | None:
    """The first and last moment of wear, or of a tic, that began before `before_ms`."""
    first_ms, last_ms = db.execute(
        "SELECT min(first), max(last) FROM ("
        " SELECT min(start_ms) AS first, max(end_ms) - 1 AS last FROM spans"
        "  WHERE state = :worn AND start_ms < :before"
        " UNION ALL SELECT min(start_ms), max(end_ms) - 1 FROM counts WHERE start_ms < :before"
        " UNION ALL SELECT (SELECT min(start_ms) FROM events WHERE start_ms < :before),"
        "  (SELECT max(start_ms) FROM events WHERE start_ms < :before))",
        {"worn": SpanState.WORN, "before": before_ms},
    ).fetchone()
    return None if first_ms is None else (first_ms, last_ms)

"""What saving a recording must know of the store."""

import sqlite3

from ticlog.store.schema import SpanState


def saved_start(db: sqlite3.Connection, identity: str) -> tuple[int, bool] | None:
    """When a recording began by its earlier import, if any, and whether that was a guess."""
    start_ms, was_guess = db.execute(
        "SELECT min(start_ms), max(uncertain)"
        " FROM (SELECT start_ms, uncertain, source_id FROM spans"
        " UNION ALL SELECT start_ms, uncertain, source_id FROM tremor_spans)"
        " JOIN sources ON id = source_id WHERE identity = ?",
        (identity,),
    ).fetchone()
    return None if start_ms is None else (start_ms, bool(was_guess))


def others_wear(db: sqlite3.Connection, source_id: int, from_ms: int) -> list[tuple[int, int]]:
    """The start and end of each worn span of other sources that ends after `from_ms`."""
    return db.execute(
        "SELECT start_ms, end_ms FROM spans WHERE end_ms > ? AND state = ? AND source_id != ?",
        (from_ms, SpanState.WORN, source_id),
    ).fetchall()

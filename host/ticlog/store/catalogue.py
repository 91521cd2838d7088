"""The small tables that events refer to: sources, models and settings."""

import json
import sqlite3
from collections.abc import Sequence

from ticlog.store.schema import SourceKind


def find_source(db: sqlite3.Connection, identity: str) -> int | None:
    """The id of the source with this identity, if there is one."""
    row = db.execute("SELECT id FROM sources WHERE identity = ?", (identity,)).fetchone()
    return int(row[0]) if row else None


def add_source(
    db: sqlite3.Connection, kind: SourceKind, identity: str, name: str, now_ms: int
) -> int:
    """Add a source that `find_source` does not know, and return its id."""
    cursor = db.execute(
        "INSERT INTO sources (kind, identity, name, added_ms) VALUES (?, ?, ?, ?)",
        (kind, identity, name, now_ms),
    )
    assert cursor.lastrowid is not None
    return cursor.lastrowid


def save_model(
    db: sqlite3.Connection,
    model_id: int,
    kinds: Sequence[str],
    description: str,
    false_events_per_hour: float | None,
) -> None:
    """Remember what a model's events mean."""
    db.execute(
        "INSERT OR REPLACE INTO models VALUES (?, ?, ?, ?)",
        (model_id, json.dumps(list(kinds)), description, false_events_per_hour),
    )


def count_tics(db: sqlite3.Connection) -> int:
    """All that are stored, those kept only as counts included."""
    query = "SELECT (SELECT count(*) FROM events) + (SELECT total(tics) FROM counts)"
    return int(db.execute(query).fetchone()[0])


def count_notes(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT count(*) FROM notes").fetchone()[0])


def read_setting(db: sqlite3.Connection, name: str) -> str | None:
    row = db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return str(row[0]) if row else None


def write_setting(db: sqlite3.Connection, name: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, value))

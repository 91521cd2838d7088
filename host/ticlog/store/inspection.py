"""The database's rows as they stand, for the rig, which checks each sync against the board."""

import sqlite3
from dataclasses import dataclass

from ticlog.store.batches import LoggedTic


@dataclass(frozen=True)
class StoredBatch:
    sequence: int
    raw: bytes
    tics: int  # its rows in `events`


def stored_tics(db: sqlite3.Connection) -> list[LoggedTic]:
    """Every event, timed in milliseconds since 1970 UTC."""
    rows = db.execute(
        "SELECT start_ms, duration_ms, kind, peak_g, peak_dps, confidence FROM events"
    )
    return [LoggedTic(*row) for row in rows]


def stored_batches(db: sqlite3.Connection) -> list[StoredBatch]:
    tics = dict(db.execute("SELECT batch_id, count(*) FROM events GROUP BY batch_id").fetchall())
    rows = db.execute("SELECT id, sequence, raw FROM batches")
    return [StoredBatch(sequence, raw, tics.get(batch_id, 0)) for batch_id, sequence, raw in rows]


def covered_ms(db: sqlite3.Connection) -> float:
    """The length of all spans together."""
    return float(db.execute("SELECT total(end_ms - start_ms) FROM spans").fetchone()[0])


def undescribed_tics(db: sqlite3.Connection) -> int:
    """Events of a model whose kinds have no names here."""
    query = "SELECT count(*) FROM events WHERE model_id NOT IN (SELECT id FROM models)"
    return int(db.execute(query).fetchone()[0])


def damaged_stretches(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT count(*) FROM damage").fetchone()[0])

"""Whose a database is."""

import sqlite3

from ticlog.store.catalogue import read_setting, write_setting
from ticlog.store.database import new_identity
from ticlog.store.schema import SpanState
from ticlog.store.time_units import HOUR_MS

_OWNER = "wearer"


def store_owner(db: sqlite3.Connection) -> str | None:
    """The profile that last synced into it, if one has."""
    return read_setting(db, _OWNER)


def set_owner(db: sqlite3.Connection, profile: str) -> None:
    if store_owner(db) != profile:
        write_setting(db, _OWNER, profile)
    if not _identities(db):  # a mark that its backups will share
        db.execute("INSERT INTO wearer_identities VALUES (?)", (new_identity(),))


def may_be_unrelated(one: sqlite3.Connection, other: sqlite3.Connection) -> bool:
    """Whether both hold a sensor's data, with no sensor and no ancestor in common."""
    ours, theirs = _sensors(one), _sensors(other)
    return bool(ours and theirs) and not (ours & theirs or _identities(one) & _identities(other))


def were_worn_together(one: sqlite3.Connection, other: sqlite3.Connection) -> bool:
    """Whether the two have much wear at the same time, as two people would."""
    query = "SELECT start_ms, end_ms FROM spans WHERE state = ? AND NOT uncertain"
    spans = [*one.execute(query, (SpanState.WORN,)), *other.execute(query, (SpanState.WORN,))]
    together_ms = reached_ms = 0
    for start_ms, end_ms in sorted(spans):
        together_ms += max(min(end_ms, reached_ms) - start_ms, 0)
        reached_ms = max(reached_ms, end_ms)
    return together_ms > HOUR_MS


def _identities(db: sqlite3.Connection) -> set[str]:
    return {identity for (identity,) in db.execute("SELECT identity FROM wearer_identities")}


def _sensors(db: sqlite3.Connection) -> set[str]:
    """Each board, whichever its logs, and each recording."""
    rows = db.execute("SELECT identity FROM sources")
    return {identity.partition(" log ")[0] for (identity,) in rows}

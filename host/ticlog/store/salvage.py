"""Reads all that a damaged database still gives, into a sound one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ticlog.store.batches import decode_batch
from ticlog.store.database import (
    advice_on_failure,
    schema_version,
    temporary_database,
    transaction,
    upgrade,
)
from ticlog.store.integrity import is_intact
from ticlog.store.rows import column_names, table_names
from ticlog.store.schema import SourceKind
from ticlog.store.writing import DERIVED_TABLES

_KEYED_BY_START = ("events", "tremor_episodes")  # they have no rowid
_FIRST_KEY, _LAST_KEY = -(2**62), 2**62
_PROBE_GROWTH = 20  # each probe for the end of the damage goes a twentieth further
_SIMULATED_BOARD = "board " + b"SIMU".hex()
_STAND_IN_ERROR_MS = -1  # marks an anchor that no computer read
_PASSING_FAULTS = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN)
_UNREADABLE = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)

_Rows = list[tuple[Any, ...]]


@contextmanager
def salvaged(path: Path) -> Iterator[tuple[sqlite3.Connection, set[str]]]:
    """A temporary database at the current schema, and the tables that were not read whole."""
    with closing(temporary_database()) as copy:
        with advice_on_failure(path), closing(sqlite3.connect(path, isolation_level=None)) as db:
            version = _readable_version(db, path)
            upgrade(copy, path, version)
            with transaction(copy):
                torn = _copy_tables(db, copy) if version else set(table_names(copy))
                if version:
                    _recover_from_indexes(db, copy)
                torn |= _mend(copy, torn)
        upgrade(copy, path)
        copy.execute("DELETE FROM fetched")  # so that the next sync asks for all that is kept
        yield copy, torn


def _readable_version(db: sqlite3.Connection, path: Path) -> int:
    """0 if not even the list of tables can be read."""
    try:
        db.execute("PRAGMA writable_schema = ON")  # or a file that was cut short is refused whole
        db.execute("PRAGMA query_only = ON")
        return schema_version(db, path)
    except _UNREADABLE as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _PASSING_FAULTS:
            raise
        return 0


def _copy_tables(db: sqlite3.Connection, copy: sqlite3.Connection) -> set[str]:
    torn = set()
    for table in table_names(copy):
        columns = column_names(copy, table)
        reader = _TableReader(db, table, columns)
        insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
        for row in reader.rows():
            with suppress(sqlite3.IntegrityError):  # a value that damage gave another type
                copy.execute(insert, row)
        if reader.met_damage:
            torn.add(table)
    return torn


class _TableReader:
    """Reads a table in the order of its key, and steps over the pages that cannot be read."""

    def __init__(self, db: sqlite3.Connection, table: str, columns: list[str]) -> None:
        key = "start_ms" if table in _KEYED_BY_START else "rowid"
        self.met_damage = False
        self._db = db
        self._query = f"SELECT {key}, {', '.join(columns)} FROM {table} WHERE {key} >= ?"
        self._query += f" ORDER BY {key} LIMIT ?"

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """May give a row twice, if its table has no rowid."""
        start: int | None = _FIRST_KEY
        while start is not None:
            last = start - 1
            try:
                for last, *row in self._db.execute(self._query, (start, -1)):  # noqa: B007
                    yield tuple(row)
                return
            except _UNREADABLE:
                self.met_damage = True
            # The cursor reads ahead, so it held back the last sound row.
            for last, *row in self._first_from(last + 1) or ():  # noqa: B007, B020
                yield tuple(row)
            start = self._next_readable(max(last + 1, start + 1))

    def _first_from(self, key: int) -> _Rows | None:
        try:
            return self._db.execute(self._query, (key, 1)).fetchall()
        except _UNREADABLE:
            return None

    def _next_readable(self, key: int) -> int | None:
        bad = key - 1
        origin = key = max(key, 0)
        while self._first_from(key) is None:
            if key > _LAST_KEY:
                return None
            bad, key = key, key + 1 + (key - origin) // _PROBE_GROWTH
        while key - bad > 1:
            middle = (bad + key) // 2
            bad, key = (middle, key) if self._first_from(middle) is None else (bad, middle)
        return key


def _recover_from_indexes(db: sqlite3.Connection, copy: sqlite3.Connection) -> None:
    """An index repeats the columns that name a row, so it can stand in for a lost page."""
    for source_id, identity in _read(db, "SELECT id, identity FROM sources ORDER BY identity"):
        kind, name = SourceKind.RECORDING, "a recording"
        if identity.startswith("board "):
            is_simulated = identity.startswith(_SIMULATED_BOARD)
            kind = SourceKind.SIMULATED_BOARD if is_simulated else SourceKind.BOARD
            name = identity.split()[1]
        elif not identity.startswith(("recording ", "tremor ")):
            kind, name = SourceKind.GENERATED, identity
        copy.execute(
            "INSERT OR IGNORE INTO sources (id, kind, identity, name, added_ms)"
            " VALUES (?, ?, ?, ?, ?)",
            (source_id, kind, identity, name, _LAST_KEY),  # so that a backup's row is preferred
        )
    by_boot = "SELECT id, boot, end_uptime_ms FROM batches INDEXED BY batches_by_boot"
    ends = {batch_id: rest for batch_id, *rest in _read(db, by_boot)}
    by_key = "SELECT id, source_id, sequence, checksum FROM batches ORDER BY 2, 3, 4"
    copy.executemany(
        "INSERT OR IGNORE INTO batches"
        " (id, source_id, sequence, checksum, boot, end_uptime_ms, start_uptime_ms, raw)"
        " VALUES (?, ?, ?, ?, ?, ?, 0, x'')",
        [(*row, *ends[row[0]]) for row in _read(db, by_key) if row[0] in ends],
    )


def _read(db: sqlite3.Connection, query: str) -> _Rows:
    rows: _Rows = []
    with suppress(*_UNREADABLE):
        rows.extend(db.execute(query))
    return rows


def _mend(copy: sqlite3.Connection, torn: set[str]) -> set[str]:
    """Make the rows fit each other again. Returns the tables in which that lost something."""
    orphaned = {table for table, *_ in copy.execute("PRAGMA foreign_key_check")}
    for table in orphaned:
        copy.execute(f"DELETE FROM {table} WHERE source_id NOT IN (SELECT id FROM sources)")
    spoilt = [
        (batch_id,)
        for batch_id, raw in copy.execute("SELECT id, raw FROM batches")
        if not (is_intact(raw) and decode_batch(raw))
    ]
    copy.executemany("UPDATE batches SET raw = x'' WHERE id = ?", spoilt)
    _stand_in_for_anchors(copy, "anchors" in torn)
    # A batch that kept its bytes will be derived anew. Of one that did not, the rows stay.
    lost = "(SELECT id FROM batches WHERE raw = x'')"
    for table in DERIVED_TABLES:
        copy.execute(f"DELETE FROM {table} WHERE batch_id != 0 AND batch_id NOT IN {lost}")
        copy.execute(f"UPDATE {table} SET uncertain = 1 WHERE batch_id != 0")
    copy.execute("UPDATE batches SET start_ms = 0, end_ms = 0, uncertain = 1")
    return orphaned | ({"batches"} if spoilt else set())


def _stand_in_for_anchors(copy: sqlite3.Connection, were_lost: bool) -> None:
    """Where a boot's anchors are gone, the time that they gave its last batch stands in."""
    insert = "INSERT OR IGNORE INTO anchors (source_id, boot, uptime_ms, utc_ms, error_ms)"
    if were_lost:
        copy.execute(
            f"{insert} SELECT source_id, boot, max(end_uptime_ms), end_ms, ? FROM batches"
            " WHERE (source_id, boot) NOT IN (SELECT source_id, boot FROM anchors)"
            " AND NOT uncertain GROUP BY source_id, boot",
            (_STAND_IN_ERROR_MS,),
        )
    # A log needs one anchor. No boot has the number 0, so all of its times will be guesses.
    copy.execute(
        f"{insert} SELECT source_id, 0, 0, coalesce(min(start_ms), 0), ? FROM batches"
        " WHERE source_id NOT IN (SELECT source_id FROM anchors) GROUP BY source_id",
        (_STAND_IN_ERROR_MS,),
    )


def drop_needless_stand_ins(db: sqlite3.Connection) -> None:
    """Call once the backups are merged, which may have brought the true anchors back."""
    db.execute(
        "DELETE FROM anchors AS ours WHERE error_ms = :stand_in AND EXISTS ("
        " SELECT 1 FROM anchors WHERE source_id = ours.source_id AND error_ms != :stand_in"
        " AND (boot = ours.boot OR ours.boot = 0 OR (ours.source_id, ours.boot) IN"
        "  (SELECT source_id, boot FROM boot_corrections)))",
        {"stand_in": _STAND_IN_ERROR_MS},
    )

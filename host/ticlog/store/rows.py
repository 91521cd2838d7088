"""Copying whole rows between databases, whatever columns their table has."""

import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any

Row = dict[str, Any]  # by column


def table_names(db: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    return [name for (name,) in db.execute(query)]


def column_names(db: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", (table,))]


def read_rows(db: sqlite3.Connection, table: str, **equal: object) -> Iterator[Row]:
    """The rows whose columns have the given values."""
    where = " AND ".join(f"{column} = ?" for column in equal) or "1"
    cursor = db.execute(f"SELECT * FROM {table} WHERE {where}", list(equal.values()))
    columns = [column[0] for column in cursor.description]
    return (dict(zip(columns, values, strict=True)) for values in cursor)


def put_row(db: sqlite3.Connection, table: str, row: Mapping[str, object], clash: str) -> int:
    """Insert a row, and return its rowid. `clash` is IGNORE or REPLACE, for a key in use."""
    cursor = db.execute(
        f"INSERT OR {clash} INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
        list(row.values()),
    )
    return cursor.lastrowid or 0


def without(row: Row, *columns: str) -> Row:
    return {column: value for column, value in row.items() if column not in columns}

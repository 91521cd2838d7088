"""The wearer's diary: notes, ratings, treatment changes and excluded periods."""

import sqlite3
from typing import NamedTuple

from ticlog.errors import TiclogError


class Entry(NamedTuple):
    """A row of the notes table."""

    start_ms: int
    end_ms: int | None
    category: str  # a Category
    text: str
    dose: str = ""
    is_change: bool = False
    is_excluded: bool = False
    score_name: str = ""
    score: float | None = None


_COLUMNS = ", ".join(Entry._fields)
_PLACES = ", ".join("?" for _ in Entry._fields)


def add_entry(db: sqlite3.Connection, entry: Entry) -> int:
    """Store an entry, and return its number."""
    _wipe_freed_space(db)  # a trigger rewrites the new row, and would leave a copy behind
    cursor = db.execute(f"INSERT INTO notes ({_COLUMNS}) VALUES ({_PLACES})", entry)
    assert cursor.lastrowid is not None
    return cursor.lastrowid


def read_entries(db: sqlite3.Connection) -> dict[int, Entry]:
    """Every entry by its number, in order of time."""
    entries = {}
    for number, *cells in db.execute(f"SELECT id, {_COLUMNS} FROM notes ORDER BY start_ms, id"):
        row = Entry(*cells)
        entries[number] = row._replace(
            is_change=bool(row.is_change),
            is_excluded=bool(row.is_excluded),
        )
    return entries


def find_entry(db: sqlite3.Connection, number: int) -> Entry:
    entry = read_entries(db).get(number)
    if entry is None:
        raise TiclogError(f"there is no note {number}; `ticlog note --list` shows the numbers")
    return entry


def replace_entry(db: sqlite3.Connection, number: int, entry: Entry) -> None:
    """The table's triggers record this and a deletion, so that a merge can follow them."""
    _wipe_freed_space(db)
    db.execute(f"UPDATE notes SET ({_COLUMNS}) = ({_PLACES}) WHERE id = ?", (*entry, number))


def delete_entry(db: sqlite3.Connection, number: int) -> None:
    _wipe_freed_space(db)
    db.execute("DELETE FROM notes WHERE id = ?", (number,))


def _wipe_freed_space(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA secure_delete = ON")  # or the old words would linger in the file

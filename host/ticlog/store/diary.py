"""The wearer's diary: notes, treatment changes and excluded periods."""

import sqlite3
from typing import NamedTuple

from ticlog.errors import TiclogError
from ticlog.store.categories import Category


class Entry(NamedTuple):
    """A row of the notes table."""

    start_ms: int
    end_ms: int | None
    category: Category
    text: str
    dose: str = ""
    is_change: bool = False
    is_excluded: bool = False


def add_entry(db: sqlite3.Connection, entry: Entry) -> int:
    """Store an entry, and return its number."""
    cursor = db.execute(
        f"INSERT INTO notes ({', '.join(Entry._fields)}) VALUES (?, ?, ?, ?, ?, ?, ?)", entry
    )
    assert cursor.lastrowid is not None
    return cursor.lastrowid


def read_entries(db: sqlite3.Connection) -> dict[int, Entry]:
    """Every entry by its number, in order of time."""
    rows = db.execute(f"SELECT id, {', '.join(Entry._fields)} FROM notes ORDER BY start_ms, id")
    return {
        number: Entry(start, end, Category(category), text, dose, bool(change), bool(excluded))
        for number, start, end, category, text, dose, change, excluded in rows
    }


def find_entry(db: sqlite3.Connection, number: int) -> Entry:
    entry = read_entries(db).get(number)
    if entry is None:
        raise TiclogError(f"there is no note {number}; `ticlog note --list` shows the numbers")
    return entry


def delete_entry(db: sqlite3.Connection, number: int) -> None:
    db.execute("PRAGMA secure_delete = ON")  # or the words would linger in the file
    db.execute("DELETE FROM notes WHERE id = ?", (number,))


def include_entry(db: sqlite3.Connection, number: int) -> None:
    """Count an excluded period again, and keep its note."""
    db.execute("UPDATE notes SET is_excluded = 0 WHERE id = ?", (number,))

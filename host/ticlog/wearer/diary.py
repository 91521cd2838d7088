"""What `ticlog note` does. Each function returns what to tell the user."""

import logging
import re
import sqlite3
from pathlib import Path

from ticlog.errors import TiclogError
from ticlog.present.text import printable
from ticlog.store import diary, open_store, transaction
from ticlog.store.categories import Category
from ticlog.wearer.clock import WallClock, keep_first_zone, now_ms, wearer_clock

_TREATMENTS = (Category.MEDICATION, Category.THERAPY)
_LONGEST_TEXT = 2000
_AMOUNT_OF_MEDICINE = re.compile(r"\d ?(mg|mcg|[µμ]g|ml)\b", re.IGNORECASE)

_log = logging.getLogger(__name__)


def add_note(
    path: Path,
    text: str,
    category: Category | None,
    dose: str,
    at: str | None,
    until: str | None,
    is_change: bool | None,
    is_excluded: bool,
) -> str:
    text, dose = printable(text.replace("\r\n", "\n")).strip(), printable(dose).strip()
    if not 0 < len(text) <= _LONGEST_TEXT - len(dose):
        raise TiclogError(f"a note has 1 to {_LONGEST_TEXT} characters; change its text")
    if is_excluded and until is None:
        raise TiclogError("--exclude needs a period; give --at and --until, as times or as dates")
    may_be_unmarked = not (category or dose) and is_change is None
    category = category or (Category.MEDICATION if dose else Category.OTHER)
    is_change = category in _TREATMENTS if is_change is None else is_change
    with open_store(path, create=True) as db, transaction(db):
        keep_first_zone(db, now_ms())
        clock = wearer_clock(db)
        start_ms, end_ms = clock.read_period(at, until)
        entry = diary.Entry(start_ms, end_ms, category, text, dose, is_change, is_excluded)
        number = diary.add_entry(db, entry)
    undo = f"run `ticlog note --delete {number}` and add it again"
    if may_be_unmarked and _AMOUNT_OF_MEDICINE.search(text):
        _log.warning(
            "this note is not marked as a treatment change, so the report will not compare before"
            " and after it; if it is one, %s with --dose or --change",
            undo,
        )
    if clock.local(start_ms).date() > clock.today():
        _log.warning("this note is for a day still to come; if that is a slip, %s", undo)
    return f"Added {_line(number, entry, clock)}"


def list_diary(path: Path) -> list[str]:
    with open_store(path) as db:
        clock = wearer_clock(db)
        lines = [_line(number, entry, clock) for number, entry in diary.read_entries(db).items()]
    return lines or ["The diary has no notes."]


def delete_note(path: Path, number: int) -> str:
    with open_store(path) as db, transaction(db):
        line = _stored_line(db, number)
        diary.delete_entry(db, number)
    return f"Deleted {line}"


def include_period(path: Path, number: int) -> str:
    with open_store(path) as db, transaction(db):
        if not diary.find_entry(db, number).is_excluded:
            raise TiclogError(
                f"note {number} excludes nothing; `ticlog note --list` shows those that do"
            )
        diary.include_entry(db, number)
        return f"Counted again: {_stored_line(db, number)}"


def _stored_line(db: sqlite3.Connection, number: int) -> str:
    return _line(number, diary.find_entry(db, number), wearer_clock(db))


def _line(number: int, entry: diary.Entry, clock: WallClock) -> str:
    times_ms = [entry.start_ms] if entry.end_ms is None else [entry.start_ms, entry.end_ms]
    when = " to ".join(f"{clock.local(time_ms):%Y-%m-%d %H:%M}" for time_ms in times_ms)
    marks = [entry.category.value]
    marks += ["treatment change"] * entry.is_change + ["excluded"] * entry.is_excluded
    words = " ".join(f"{entry.text}, {entry.dose}".split() if entry.dose else entry.text.split())
    return f"note {number}  {when}  {words}  ({', '.join(marks)})"

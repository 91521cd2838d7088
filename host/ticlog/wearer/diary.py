"""Adding, changing and deleting the diary's notes."""

import re
import sqlite3
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ticlog.errors import TiclogError
from ticlog.present.text import printable
from ticlog.store import diary, open_store, transaction
from ticlog.wearer.categories import Category
from ticlog.wearer.clock import WallClock, keep_first_zone, now_ms, wearer_clock
from ticlog.wearer.notes import Note, list_notes, to_note

LONGEST_TEXT = 2000
LONGEST_SCORE_NAME = 40

_TREATMENTS = (Category.MEDICATION, Category.THERAPY)
_AMOUNT_OF_MEDICINE = re.compile(r"\d ?(mg|mcg|[µμ]g|ml)\b", re.IGNORECASE)
# A comma may stand for the point, but not where it could part thousands.
_SCORE = re.compile(r"[-+]?(\d{1,6}(\.\d*|,\d\d?)?|\.\d+)")


@dataclass(frozen=True)
class NoteDraft:
    """A note as a person types it. Times are on the wearer's clock, and no `at` means now."""

    text: str = ""
    category: Category | None = None  # by default, what a dose or a score implies
    dose: str = ""
    at: str | None = None
    until: str | None = None
    is_change: bool | None = None  # by default, medication and therapy are
    is_excluded: bool = False
    score_name: str = ""
    score: str = ""


@dataclass(frozen=True)
class SavedNote:
    """A stored note, and what may have been a slip."""

    note: Note
    may_be_unmarked_change: bool  # it names an amount of medicine, and says no more
    is_in_future: bool


def add_note(path: Path, draft: NoteDraft) -> SavedNote:
    _check(draft)
    with open_store(path, create=True) as db, transaction(db):
        keep_first_zone(db, now_ms())
        clock = wearer_clock(db)
        entry = _entry(db, draft, *clock.read_period(draft.at, draft.until))
        return _saved(to_note(diary.add_entry(db, entry), entry, clock), draft, clock)


def edit_note(path: Path, number: int, draft: NoteDraft) -> SavedNote:
    """Replace all that a note says. It keeps its number, and its place in a merge."""
    _check(draft)
    with open_store(path) as db, transaction(db):
        clock = wearer_clock(db)
        old = diary.find_entry(db, number)
        shown = draft_of(to_note(number, old, clock))
        period_ms = (old.start_ms, old.end_ms)  # finer than the minutes that a form shows
        if (_plain_time(draft.at), _plain_time(draft.until)) != (shown.at, shown.until):
            period_ms = clock.read_period(draft.at, draft.until)
        entry = _entry(db, draft, *period_ms, other_than=number)
        if entry != old:  # or it would outdate a real edit on another computer
            diary.replace_entry(db, number, entry)
        return _saved(to_note(number, entry, clock), draft, clock)


def delete_note(path: Path, number: int) -> Note:
    with open_store(path) as db, transaction(db):
        note = _stored_note(db, number)
        diary.delete_entry(db, number)
    return note


def include_period(path: Path, number: int) -> Note:
    """Count an excluded period again, and keep its note."""
    with open_store(path) as db, transaction(db):
        entry = diary.find_entry(db, number)
        if not entry.is_excluded:
            raise TiclogError(
                f"note {number} excludes nothing; `ticlog note --list` shows those that do"
            )
        diary.replace_entry(db, number, entry._replace(is_excluded=False))
        return _stored_note(db, number)


def find_note(path: Path, number: int) -> Note:
    with open_store(path) as db:
        return _stored_note(db, number)


def read_diary(path: Path) -> list[Note]:
    """Every note, in order of time."""
    with open_store(path) as db:
        return list_notes(diary.read_entries(db), wearer_clock(db))


def draft_of(note: Note) -> NoteDraft:
    """What to start from when a note is edited."""
    return NoteDraft(
        note.text,
        note.category,
        note.dose,
        _typed_time(note.start),
        _typed_time(note.end) if note.end else None,
        note.is_change,
        note.is_excluded,
        note.score_name,
        "" if note.score is None else f"{note.score:.12g}",
    )


def _typed_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _plain_time(typed: str | None) -> str | None:
    return typed and typed.strip().replace("T", " ")


def _tidy(text: str) -> str:
    return printable(text.replace("\r\n", "\n")).strip()


def _check(draft: NoteDraft) -> None:
    text, dose, name, score = map(_tidy, [draft.text, draft.dose, draft.score_name, draft.score])
    if not (text or score or name) or len(text) + len(dose) > LONGEST_TEXT:
        raise TiclogError(f"a note has 1 to {LONGEST_TEXT} characters; change its text")
    if draft.is_excluded and draft.until is None:
        raise TiclogError("leaving time out needs a period; give its start and its end")
    if (name or score) and not 0 < len(name) <= LONGEST_SCORE_NAME:
        raise TiclogError(
            f"a score needs a name of 1 to {LONGEST_SCORE_NAME} characters; give one such as urge"
        )
    if name and not _SCORE.fullmatch(score):
        raise TiclogError(f"{score!r} is no score; give one number, such as 24 or 6.5")


def _entry(
    db: sqlite3.Connection,
    draft: NoteDraft,
    start_ms: int,
    end_ms: int | None,
    other_than: int | None = None,
) -> diary.Entry:
    text, dose, score = map(_tidy, [draft.text, draft.dose, draft.score])
    name = " ".join(_tidy(draft.score_name).split())
    spellings = {
        entry.score_name.casefold(): entry.score_name
        for number, entry in diary.read_entries(db).items()
        if number != other_than
    }
    implied = Category.MEDICATION if dose else Category.RATING if score else Category.OTHER
    category = draft.category or implied
    # Rating a treatment does not change it.
    is_treatment = category in _TREATMENTS and bool(text)
    return diary.Entry(
        start_ms,
        end_ms,
        category,
        text,
        dose,
        is_treatment if draft.is_change is None else draft.is_change,
        draft.is_excluded,
        spellings.get(name.casefold(), name),
        float(score.replace(",", ".")) if score else None,
    )


def _saved(note: Note, draft: NoteDraft, clock: WallClock) -> SavedNote:
    says_no_more = not (draft.category or note.dose) and draft.is_change is None
    return SavedNote(
        note,
        may_be_unmarked_change=says_no_more and bool(_AMOUNT_OF_MEDICINE.search(note.text)),
        is_in_future=note.start.date() > clock.today(),
    )


def _stored_note(db: sqlite3.Connection, number: int) -> Note:
    return to_note(number, diary.find_entry(db, number), wearer_clock(db))

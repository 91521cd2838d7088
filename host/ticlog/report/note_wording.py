"""How a diary note is written in the report."""

from datetime import date, datetime, time

from ticlog.measures.results import Note
from ticlog.present.wording import short_day
from ticlog.wearer.categories import Category


def note_time(note: Note, on: date | None = None) -> str:
    """When a note holds. A note of one day leaves out the date `on`."""

    def moment(day: date, at: datetime) -> str:
        return short_day(day) if at.time() == time() else f"{short_day(day)} {at:%H:%M}"

    first_day = note.start.date()
    if note.end is None:
        clock = "" if note.start.time() == time() else f"{note.start:%H:%M}"
    elif note.last_day != first_day:
        return f"{moment(first_day, note.start)} to {moment(note.last_day, note.end)}"
    elif note.start.time() == note.end.time() == time():
        clock = "all day"
    else:
        clock = f"{note.start:%H:%M}–{note.end:%H:%M}"
    return clock if first_day == on else f"{short_day(first_day)} {clock}".strip()


def note_words(note: Note) -> str:
    marks = [
        "" if note.category in (Category.OTHER, Category.RATING) else note.category.value,
        "treatment change" if note.is_change else "",
        "excluded from the figures" if note.is_excluded else "",
    ]
    words = note.words
    return f"{words} ({', '.join(filter(None, marks))})" if any(marks) else words

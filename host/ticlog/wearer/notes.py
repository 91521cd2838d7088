"""The diary's notes, on the wearer's clock."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ticlog.store.diary import Entry
from ticlog.wearer.categories import Category
from ticlog.wearer.clock import WallClock


@dataclass(frozen=True)
class Note:
    """An entry of the diary."""

    number: int
    start: datetime
    end: datetime | None
    category: Category
    text: str
    dose: str
    is_change: bool
    is_excluded: bool
    score_name: str = ""
    score: float | None = None  # as a person gave it; ticlog computes none

    @property
    def last_day(self) -> date:
        return (self.end - timedelta(milliseconds=1) if self.end else self.start).date()

    def touches(self, first_day: date, last_day: date) -> bool:
        return self.start.date() <= last_day and self.last_day >= first_day

    @property
    def text_with_dose(self) -> str:
        return ", ".join(filter(None, [self.text, self.dose]))

    @property
    def words(self) -> str:
        """The text, the dose and the score."""
        score = "" if self.score is None else f"{self.score_name}: {self.score:g}"
        return ", ".join(filter(None, [self.text_with_dose, score]))


def to_note(number: int, entry: Entry, clock: WallClock) -> Note:
    return Note(
        number,
        clock.local(entry.start_ms),
        None if entry.end_ms is None else clock.local(entry.end_ms),
        Category(entry.category),
        entry.text,
        entry.dose,
        entry.is_change,
        entry.is_excluded,
        entry.score_name,
        entry.score,
    )


def list_notes(entries: Mapping[int, Entry], clock: WallClock) -> list[Note]:
    return [to_note(number, entry, clock) for number, entry in entries.items()]

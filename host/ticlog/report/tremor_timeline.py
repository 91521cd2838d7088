"""Each day's tremor along the clock, under the diary's doses."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ticlog.measures.intervals import Intervals
from ticlog.measures.tremor import TremorDay, TremorSummary
from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.present.pages.blocks import Strip
from ticlog.report.note_wording import note_time, note_words
from ticlog.report.strips import BARS, NOTED, THIN, DayStrip
from ticlog.store.time_units import MINUTE_MS
from ticlog.wearer.categories import Category
from ticlog.wearer.clock import to_ms
from ticlog.wearer.notes import Note

_STRONG = 2
_SHORTEST_DRAWN_MS = MINUTE_MS
_KEYS = [
    Key("worn", palette.LIGHT),
    Key("tremor", palette.MAIN),
    Key(f"of strength {_STRONG} or 3", palette.INK),
    Key("lying still", palette.GREY, "line"),
    Key("no data", palette.RULE, "outline"),
    Key("excluded", palette.ACCENT, "crossed"),
    Key("dose", palette.ACCENT, "triangle"),
    Key("other note", palette.GREY, "triangle"),
]


def add_tremor_timelines(page: Section, summary: TremorSummary) -> None:
    page.heading(
        "Tremor through each day", "a full bar is tremor all through a quarter-hour's wear"
    )
    page.legend(_KEYS)
    page.strips(list(_TremorTimelines(summary).strips()))


class _TremorTimelines:
    def __init__(self, summary: TremorSummary) -> None:
        self._summary = summary
        self._tally = tally = summary.tally
        worn_ms = np.where(tally.slot_worn_ms >= _SHORTEST_DRAWN_MS, tally.slot_worn_ms, np.inf)
        self._shares = tally.slot_tremor_ms / worn_ms
        self._strong_shares = tally.slot_ms_from(_STRONG) / worn_ms
        self._shown_ms = tally.calendar.ms_by_day(tally.worn | tally.not_worn | tally.excluded)
        periods = [(to_ms(note.start), to_ms(note.end)) for note in summary.notes if note.end]
        self._noted = Intervals.of(*zip(*periods, strict=True))

    def strips(self) -> Iterator[Strip]:
        """A strip for each day, but one line for each run of days with nothing to show."""
        for is_blank, group in groupby(self._summary.days, self._is_blank):
            days = list(group)
            if is_blank:
                yield Strip(wording.day_span(days[0].date, days[-1].date), "", "no data")
            else:
                yield from map(self._strip, days)

    def _is_blank(self, day: TremorDay) -> bool:
        return not (self._shown_ms[day.index] or self._notes(day))

    def _notes(self, day: TremorDay) -> list[Note]:
        first_day = self._summary.days[0].date
        return [n for n in self._summary.notes if max(n.start.date(), first_day) == day.date]

    def _strip(self, day: TremorDay) -> Strip:
        tally, notes = self._tally, self._notes(day)
        strip = DayStrip(tally.calendar, day.index)
        strip.band(tally.not_worn, THIN, palette.GREY)
        strip.band(tally.worn, BARS, palette.LIGHT)
        strip.bars(self._shares[strip.slots], palette.MAIN)
        strip.bars(self._strong_shares[strip.slots], palette.INK)
        strip.frame()
        strip.cross_out(tally.excluded)
        strip.band(self._noted, NOTED, palette.GREY)
        for note in sorted(notes, key=_is_dose):  # doses on top
            if note.start.date() == day.date:
                colour = palette.ACCENT if _is_dose(note) else palette.GREY
                strip.triangles([to_ms(note.start)], colour)

        overall = day.overall
        figures = "no worn time"
        if overall.worn_h:
            figures = (
                f"{wording.percent(overall.share)} tremor\nin {wording.hours(overall.worn_h)}"
            )
        remarks = "; ".join(f"{note_time(n, day.date)} {note_words(n)}".strip() for n in notes)
        label = wording.weekday(day.date)
        return Strip(label, strip.svg(), figures, [remarks] if remarks else [], strip.ticks())


def _is_dose(note: Note) -> bool:
    return note.category == Category.MEDICATION or bool(note.dose)

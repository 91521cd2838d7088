"""Each day's tics, wear and notes, along the clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby

import numpy as np

from ticlog.measures.analysis import Analysis
from ticlog.measures.intervals import Intervals
from ticlog.measures.results import Day, Note
from ticlog.measures.time_of_day import SHORTEST_WEAR_H
from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.present.pages.blocks import Strip
from ticlog.report import quality
from ticlog.report.note_wording import note_time, note_words
from ticlog.report.strips import ABOVE_BARS, BARS, NOTED, THICK, THIN, DayStrip
from ticlog.store.schema import SourceKind
from ticlog.store.time_units import HOUR_MS, MINUTE_MS
from ticlog.wearer.clock import to_ms

_SCALE_PERCENTILE = 99.5
_REMARKS_ON_ONE_LINE = 110  # characters

_MOVING = Key("on the move", palette.MOVING, "line")
_KEYS = [
    Key("worn", palette.LIGHT),
    _MOVING,
    Key("rate by quarter-hour", palette.MAIN),
    Key("minutes with a tic", palette.DARK, "comb"),
    Key("not worn", palette.GREY, "line"),
    Key("on, but not detecting", palette.INK, "post"),
    Key("no data", palette.RULE, "outline"),
    Key("excluded", palette.ACCENT, "crossed"),
    Key("note", palette.ACCENT, "triangle"),
]


def add_timelines(page: Section, analysis: Analysis) -> None:
    timelines = _Timelines(analysis)
    scale = f"a full bar is {wording.figure(timelines.full_rate)} or more tics per worn hour"
    page.heading("Each day", scale if timelines.full_rate else "")
    has_moved = bool(analysis.tally.coverage.moving)
    page.legend([key for key in _KEYS if has_moved or key != _MOVING])
    if len(timelines.common_kinds) > 1:
        usual = quality.SOURCE_NAMES[timelines.common_kinds[0]]
        page.paragraph(f"Unless a day says otherwise, it is from {usual}.", style="small")
    page.strips(list(timelines.strips()))


class _Timelines:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._tally = tally = analysis.tally
        self._calendar = tally.calendar
        worn_h = tally.slot_worn_ms / HOUR_MS
        is_steady = (worn_h >= SHORTEST_WEAR_H) & self._calendar.of_days(analysis.shown)
        self._rates = np.divide(tally.slot_tics, worn_h, np.zeros(len(worn_h)), where=is_steady)
        drawn = self._rates[self._rates > 0]
        self.full_rate = float(np.percentile(drawn, _SCALE_PERCENTILE)) if len(drawn) else 0.0
        self._first_tics = tally.tics["start_ms"].searchsorted(self._calendar.day_edges_ms)
        self._gaps_ms = self._calendar.ms_by_day(tally.coverage.gaps)
        self._off_ms = self._calendar.ms_by_day(tally.coverage.not_worn)
        self._notes: dict[date, list[Note]] = defaultdict(list)
        for note in analysis.summary.notes:
            self._notes[max(note.start.date(), analysis.summary.days[0].date)].append(note)
        periods = [(to_ms(n.start), to_ms(n.end)) for n in analysis.summary.notes if n.end]
        self._noted = Intervals.of(*zip(*periods, strict=True))
        kinds = Counter(kind for day in analysis.summary.days for kind in self._kinds(day))
        self.common_kinds = [kind for kind, _ in kinds.most_common()]

    def strips(self) -> Iterator[Strip]:
        """A strip for each day, but one line for each run of days with nothing to show."""
        days = zip(self._analysis.shown, self._analysis.summary.days, strict=True)
        for is_blank, group in groupby(days, lambda pair: self._is_blank(*pair)):
            if is_blank:
                dates = [day.date for _, day in group]
                yield Strip(wording.day_span(dates[0], dates[-1]), "", "no data")
            else:
                yield from (self._strip(index, day) for index, day in group)

    def _kinds(self, day: Day) -> list[SourceKind]:
        sources = self._tally.stored.sources
        return list(dict.fromkeys(sources[i].kind for i, _ in self._analysis.shares[day.date]))

    def _is_blank(self, index: int, day: Day) -> bool:
        has_state = self._gaps_ms[index] or self._off_ms[index] or day.excluded_h
        return not (day.overall.worn_h or has_state or day.date in self._notes)

    def _strip(self, index: int, day: Day) -> Strip:
        overall = day.overall
        if overall.worn_h:
            summary = (
                f"{wording.count(overall.tics, 'tic')}\nin {wording.hours(overall.worn_h)} worn"
            )
        else:
            summary = "no worn time"
        remarks = [
            f"{note_time(note, day.date)} {note_words(note)}".strip()
            for note in self._notes.get(day.date, [])
        ]
        remarks.append(wording.sentence(self._facts(index, day)))
        drawn = self._draw(index, day)
        label = wording.weekday(day.date)
        remarks = list(filter(None, remarks))
        if 0 < sum(map(len, remarks)) <= _REMARKS_ON_ONE_LINE:
            remarks = [" · ".join(remarks)]
        return Strip(label, drawn.svg(), summary, remarks, drawn.ticks())

    def _facts(self, index: int, day: Day) -> Iterator[str]:
        if (kinds := self._kinds(day)) not in ([], self.common_kinds[:1]):
            yield "from " + " and ".join(quality.SOURCE_NAMES[kind] for kind in kinds)
        if day.length_h != 24:
            yield f"the clocks changed, so the day had {day.length_h:g} hours"
        if day.uncertain_h:
            yield f"times uncertain for {wording.hours(day.uncertain_h)}"
        if day.counted_only_tics:
            yield f"{wording.count(day.counted_only_tics, 'tic')} kept only as counts"
        if self._tally.day_total_worn_ms[index]:
            yield "some of the wear was kept only as a total, and is not drawn"
        if self._gaps_ms[index] >= MINUTE_MS:
            yield f"gaps of {wording.length(self._gaps_ms[index] / 1000)} in all"

    def _draw(self, index: int, day: Day) -> DayStrip:
        coverage = self._tally.coverage
        strip = DayStrip(self._calendar, index)
        strip.band(coverage.not_worn, THIN, palette.GREY)
        strip.band(coverage.worn, BARS, palette.LIGHT)
        strip.band_where_most(coverage.moving, ABOVE_BARS, palette.MOVING)
        strip.bars(self._rates[strip.slots] / (self.full_rate or 1), palette.MAIN)
        strip.band(coverage.gaps, THICK, palette.INK)
        tics = self._tally.tics[self._first_tics[index] : self._first_tics[index + 1]]
        strip.marks(tics["start_ms"], palette.DARK)
        strip.frame()
        strip.cross_out(coverage.excluded)
        strip.band(self._noted, NOTED, palette.ACCENT)
        notes = [note for note in self._notes.get(day.date, []) if note.start.date() == day.date]
        strip.triangles((to_ms(note.start) for note in notes), palette.ACCENT)
        return strip

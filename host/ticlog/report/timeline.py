"""Each day as a strip. Drawn directly as SVG, since a year has too many for matplotlib."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby

import numpy as np

from ticlog.measures.analysis import Analysis
from ticlog.measures.calendar import SLOT_MS
from ticlog.measures.intervals import Intervals
from ticlog.measures.results import Day, Note
from ticlog.measures.time_of_day import SHORTEST_WEAR_H
from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.present.pages.blocks import Strip
from ticlog.report import quality
from ticlog.report.note_wording import note_time, note_words
from ticlog.store.schema import SourceKind
from ticlog.store.time_units import HOUR_MS, MINUTE_MS
from ticlog.wearer.clock import to_ms

# A strip is 100 high and a unit wide for each minute. From the top: notes, rates, tics, state.
_RATES_TOP, _RATES_BOTTOM = 12, 78
_TICS_TOP, _TICS_BOTTOM = 83, 100
_SLOT_MINUTES = SLOT_MS // MINUTE_MS
_SCALE_PERCENTILE = 99.5
_TICK_MINUTES = 180

_KEYS = [
    Key("worn", palette.LIGHT),
    Key("rate in each quarter-hour", palette.MAIN),
    Key("minutes with a tic", palette.DARK, "comb"),
    Key("not worn", palette.GREY, "line"),
    Key("gap: on, but not detecting", palette.INK, "post"),
    Key("no data", palette.RULE, "outline"),
    Key("excluded", palette.ACCENT, "crossed"),
    Key("note", palette.ACCENT, "triangle"),
]


def add_timelines(page: Section, analysis: Analysis) -> None:
    timelines = _Timelines(analysis)
    scale = f"a full bar is {wording.figure(timelines.full_rate)} or more tics per worn hour"
    page.heading("Each day", scale if timelines.full_rate else "")
    page.legend(_KEYS)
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
        slots = slice(*self._calendar.day_slots[index : index + 2])
        clock_minutes = self._calendar.minute_of_slot[slots]
        ticks = [
            (slot / len(clock_minutes), f"{minute // 60:02}")
            for slot, minute in enumerate(clock_minutes.tolist())
            if minute % _TICK_MINUTES == 0
        ]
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
        svg = self._svg(index, day, slots)
        return Strip(wording.weekday(day.date), svg, summary, list(filter(None, remarks)), ticks)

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

    def _svg(self, index: int, day: Day, slots: slice) -> str:
        coverage = self._tally.coverage
        start_ms, end_ms = self._calendar.day_edges_ms[index : index + 2].tolist()
        width = (end_ms - start_ms) // MINUTE_MS

        def minutes(time: Intervals) -> Intervals:
            """Rounded outwards, so that the shortest stretch still shows."""
            here = slice(
                time.ends.searchsorted(start_ms, "right"), time.starts.searchsorted(end_ms)
            )
            starts = (time.starts[here] - start_ms) // MINUTE_MS
            ends = -((start_ms - time.ends[here]) // MINUTE_MS)
            return Intervals.of(starts.clip(0), ends.clip(0, width))

        tics = self._tally.tics[self._first_tics[index] : self._first_tics[index + 1]]
        tic_minutes = (tics["start_ms"] - start_ms) // MINUTE_MS
        middle = (_RATES_TOP + _RATES_BOTTOM) // 2
        shapes = [
            _band(minutes(coverage.not_worn), middle - 4, middle + 4, palette.GREY),
            _band(minutes(coverage.worn), _RATES_TOP, _RATES_BOTTOM, palette.LIGHT),
            self._bars(slots),
            _band(minutes(coverage.gaps), middle - 14, middle + 14, palette.INK),
            _band(
                Intervals.of(tic_minutes, tic_minutes + 1), _TICS_TOP, _TICS_BOTTOM, palette.DARK
            ),
            _frame(0, width, palette.RULE),
            *(_crossed_out(start, end) for start, end in minutes(coverage.excluded)),
            _band(minutes(self._noted), 0, 3, palette.ACCENT),
            *(
                f'<path d="M{(to_ms(note.start) - start_ms) // MINUTE_MS} 16'
                f'l-9-16h18z" fill="{palette.ACCENT}"/>'
                for note in self._notes.get(day.date, [])
                if note.start.date() == day.date
            ),
        ]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 100"'
            f' preserveAspectRatio="none">{"".join(shapes)}</svg>'
        )

    def _bars(self, slots: slice) -> str:
        shares = np.minimum(self._rates[slots] / (self.full_rate or 1), 1)
        heights = np.ceil(shares * (_RATES_BOTTOM - _RATES_TOP)).astype(int).tolist()
        path = "".join(
            f"M{(slot + 0.5) * _SLOT_MINUTES:g} {_RATES_BOTTOM}v-{height}"
            for slot, height in enumerate(heights)
            if height
        )
        return _stroke(path, _SLOT_MINUTES - 2, palette.MAIN)


def _band(minutes: Intervals, top: int, bottom: int, colour: str) -> str:
    skips = minutes.starts - np.r_[0, minutes.ends[:-1]]
    steps = zip(skips.tolist(), minutes.lengths_ms.tolist(), strict=True)
    path = "".join(f"m{skip} 0h{length}" for skip, length in steps)
    return _stroke(path and f"M0 {(top + bottom) / 2:g}{path}", bottom - top, colour)


def _frame(start: int, end: int, colour: str) -> str:
    return _stroke(f"M{start} {_RATES_TOP}H{end}V{_RATES_BOTTOM}H{start}z", 2, colour)


def _crossed_out(start: int, end: int) -> str:
    cross = (
        f"M{start} {_RATES_TOP}L{end} {_RATES_BOTTOM}M{end} {_RATES_TOP}L{start} {_RATES_BOTTOM}"
    )
    return _frame(start, end, palette.ACCENT) + _stroke(cross, 2, palette.ACCENT)


def _stroke(path: str, width: int, colour: str) -> str:
    return path and f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

"""The share of worn time with tremor: by day, by hour, and before and after a change."""

import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ticlog.measures.analysis import usual_or_all_hours
from ticlog.measures.calendar import Calendar
from ticlog.measures.comparison import (
    LONGEST_PERIOD,
    NOT_COMPARABLE,
    TOO_FEW_DAYS,
    ChangeWindow,
    change_windows,
)
from ticlog.measures.drift import Doubles
from ticlog.measures.effect import FEWEST_DAYS, Reading, rate_effect
from ticlog.measures.intervals import Intervals
from ticlog.measures.ranges import DayRange
from ticlog.measures.results import Effect
from ticlog.measures.time_of_day import SHORTEST_WEAR_H
from ticlog.measures.tremor_tally import TremorTally, TremorTime
from ticlog.store.diary import read_entries
from ticlog.store.reading import snapshot
from ticlog.store.time_units import HOUR_MS, MINUTE_MS
from ticlog.store.tremor import read_tremor_recordings
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.notes import Note, list_notes

TOO_LITTLE_TREMOR = "too little tremor"


@dataclass(frozen=True)
class TremorDay:
    date: date
    index: int  # in the tally's calendar
    overall: TremorTime
    daytime: TremorTime
    is_valid: bool  # worn long enough in the daytime to be compared
    detectors: tuple[str, ...]
    is_uncertain: bool  # some of its times are a guess


@dataclass(frozen=True)
class TremorPeriod:
    """One side of a comparison."""

    valid_days: tuple[date, ...]
    daytime: TremorTime


@dataclass(frozen=True)
class TremorComparison:
    before: TremorPeriod
    after: TremorPeriod
    effect: Effect | None  # on the minutes with tremor in a worn hour
    obstacle: str  # why there is no effect


@dataclass(frozen=True)
class TremorSummary:
    """The measures of a range of days."""

    days: tuple[TremorDay, ...]
    daytime_hours: tuple[int, int]
    valid_day_h: float
    daytime: TremorTime
    hourly_shares: Doubles  # a row of 24 for each day; NaN if it was worn too briefly
    notes: tuple[Note, ...]
    changes: tuple[tuple[ChangeWindow, TremorComparison], ...]
    with_earlier: TremorComparison | None
    tally: TremorTally


def read_tremor(
    db: sqlite3.Connection,
    days: DayRange,
    daytime_hours: tuple[int, int] | None,
    valid_day_h: float,
    against: DayRange | None = None,
) -> TremorSummary | None:
    """None if nothing was saved for tremor in these days."""
    with snapshot(db):
        clock = wearer_clock(db)
        edges_ms = clock.day_end_ms(days.first - timedelta(days=1)), clock.day_end_ms(days.last)
        if not read_tremor_recordings(db, *edges_ms):
            return None
        first_day = min(days.first - LONGEST_PERIOD, (against or days).first)
        calendar = Calendar(clock, first_day, days.last)
        recordings = read_tremor_recordings(db, *calendar.edges_ms[[0, -1]].tolist())
        entries = read_entries(db)
    cut = [(entry.start_ms, entry.end_ms) for entry in entries.values() if entry.is_excluded]
    tally = TremorTally(calendar, recordings.values(), Intervals.of(*zip(*cut, strict=True)))
    shown = range((days.first - first_day).days, len(calendar.dates))
    is_shown = calendar.of_days(shown)
    daytime_hours = daytime_hours or usual_or_all_hours(calendar, tally.slot_worn_ms, shown)
    measured = _MeasuredDays(tally, daytime_hours, valid_day_h)
    notes = list_notes(entries, clock)

    worn_ms, tremor_ms = (
        calendar.sum_by_day_and_hour(by_slot)[shown.start :]
        for by_slot in (tally.slot_worn_ms, tally.slot_tremor_ms)
    )
    is_steady = worn_ms >= SHORTEST_WEAR_H * HOUR_MS
    return TremorSummary(
        days=tuple(measured.days[shown.start :]),
        daytime_hours=daytime_hours,
        valid_day_h=valid_day_h,
        daytime=tally.within(measured.is_daytime & is_shown),
        hourly_shares=np.where(is_steady, tremor_ms / np.maximum(worn_ms, 1), np.nan),
        notes=tuple(note for note in notes if note.touches(*days)),
        changes=tuple(
            (window, measured.compare(window.before, window.after, window.room_days))
            for window in change_windows(notes, *days)
        ),
        with_earlier=measured.compare(against, days) if against else None,
        tally=tally,
    )


class _MeasuredDays:
    def __init__(
        self, tally: TremorTally, daytime_hours: tuple[int, int], valid_day_h: float
    ) -> None:
        calendar = tally.calendar
        self._tally = tally
        self.is_daytime = calendar.between_hours(*daytime_hours)
        self._minutes, self._hours = (
            calendar.sum_by_day_and_hour(np.where(self.is_daytime, by_slot, 0)) / unit_ms
            for by_slot, unit_ms in [
                (tally.slot_tremor_ms, MINUTE_MS),
                (tally.slot_worn_ms, HOUR_MS),
            ]
        )
        used_ms = {name: calendar.ms_by_day(time) for name, time in tally.by_detector.items()}
        uncertain_ms = calendar.ms_by_day(tally.uncertain)
        self.days = []
        for index, day in enumerate(calendar.dates):
            slots = calendar.day_of_slot == index
            daytime = tally.within(slots & self.is_daytime)
            self.days.append(
                TremorDay(
                    date=day,
                    index=index,
                    overall=tally.within(slots),
                    daytime=daytime,
                    is_valid=daytime.worn_h >= valid_day_h,
                    detectors=tuple(name for name, ms in used_ms.items() if ms[index]),
                    is_uncertain=bool(uncertain_ms[index]),
                )
            )

    def compare(self, before: DayRange, after: DayRange, room_days: int = 0) -> TremorComparison:
        """Only days of one detector are compared, since another would flag other seconds."""
        sides = [
            [day for day in self.days if day.is_valid and side.first <= day.date <= side.last]
            for side in (before, after)
        ]
        by_detector: dict[str, list[list[TremorDay]]] = defaultdict(lambda: [[], []])
        for number, side in enumerate(sides):
            for day in side:
                if len(day.detectors) == 1:
                    by_detector[day.detectors[0]][number].append(day)
        no_days: list[list[TremorDay]] = [[], []]
        alike = max([no_days, *by_detector.values()], key=_fewest)
        if _fewest(alike) < FEWEST_DAYS:
            obstacle = TOO_FEW_DAYS if _fewest(alike) == _fewest(sides) else NOT_COMPARABLE
            return TremorComparison(self._period(sides[0]), self._period(sides[1]), None, obstacle)
        first, second = (
            [Reading(day.date, self._minutes[day.index], self._hours[day.index]) for day in side]
            for side in alike
        )
        effect = rate_effect(first, second, room_days=room_days)
        obstacle = "" if effect else TOO_LITTLE_TREMOR
        return TremorComparison(self._period(alike[0]), self._period(alike[1]), effect, obstacle)

    def _period(self, days: Sequence[TremorDay]) -> TremorPeriod:
        slots = np.isin(self._tally.calendar.day_of_slot, [day.index for day in days])
        dates = tuple(day.date for day in days)
        return TremorPeriod(dates, self._tally.within(slots & self.is_daytime))


def _fewest(sides: Sequence[Sequence[TremorDay]]) -> int:
    return min(map(len, sides))

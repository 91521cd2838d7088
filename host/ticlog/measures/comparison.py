"""Before against after: which days are compared, on what, and when they cannot be."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from ticlog.measures.calendar import is_daytime_hour
from ticlog.measures.effect import FEWEST_DAYS, Reading, level_effect, rate_effect
from ticlog.measures.pattern import median
from ticlog.measures.ranges import DayRange
from ticlog.measures.results import Comparison, Day, Effect, Finding, Period, Rate
from ticlog.wearer.notes import Note

LONGEST_PERIOD = timedelta(days=28)
HISTORY = timedelta(days=84)  # before the earlier period, to learn the wearer's drift from

TOO_FEW_DAYS = "too few days"
TOO_FEW_TICS = "too few tics"
NOT_COMPARABLE = "not comparable"

_ONE_DAY = timedelta(days=1)

Sensors = Mapping[date, frozenset[str]]
_Sides = tuple[list[Day], list[Day]]


class ChangeWindow(NamedTuple):
    """A treatment change, and the days to compare. A range that ends before it begins is empty."""

    day: date
    description: str
    before: DayRange
    after: DayRange
    room_days: int  # that would join `after` in a later report


def change_windows(notes: Sequence[Note], first_day: date, last_day: date) -> list[ChangeWindow]:
    """Each change in these days, without its own day, and only as far as those on either side."""
    descriptions = _descriptions_by_day(notes)
    dates = [date.min, *sorted(descriptions), date.max]
    windows = []
    for previous, changed, following in zip(dates, dates[1:], dates[2:], strict=False):
        if first_day <= changed <= last_day:
            start = max(previous + _ONE_DAY, changed - LONGEST_PERIOD)
            end = min(following - _ONE_DAY, changed + LONGEST_PERIOD)
            windows.append(
                ChangeWindow(
                    changed,
                    "; ".join(descriptions[changed]),
                    DayRange(start, changed - _ONE_DAY),
                    DayRange(changed + _ONE_DAY, min(end, last_day)),
                    max((end - last_day).days, 0),
                )
            )
    return windows


@dataclass(frozen=True)
class Comparer:
    """Compares ranges of one wearer's days."""

    days: Sequence[Day]  # in order, and reaching back through any history
    sensors: Sensors
    notes: Sequence[Note]
    daytime_hours: tuple[int, int]

    def compare(self, before: DayRange, after: DayRange, room_days: int) -> Comparison:
        sides = (self._valid_days(before), self._valid_days(after))
        history = self._valid_days(DayRange(before.first - HISTORY, before.first - _ONE_DAY))
        first, second = _periods(sides)
        finding = self._find(sides, history, room_days)
        effect = finding.rate
        if not effect or finding.is_at_rest or (finding.before, finding.after) != (first, second):
            effect = self._rate_effect(self._daytime_reading, sides, history)
        ratio = interval = None
        if effect:
            ratio = effect.after / effect.before
            interval = (min(effect.interval[0], ratio), max(effect.interval[1], ratio))
        sensors = {sensor for side in sides for day in side for sensor in self.sensors[day.date]}
        return Comparison(
            first,
            second,
            ratio,
            interval,
            _shortage(sides, effect),
            model_changed=all(sides) and len({*first.model_ids, *second.model_ids}) > 1,
            sensor_changed=all(sides) and len(sensors) > 1,
            finding=finding,
        )

    def _find(self, sides: _Sides, history: list[Day], room_days: int) -> Finding:
        alike = self._counted_alike(sides)
        if not _are_enough(alike):
            obstacle = NOT_COMPARABLE if _are_enough(sides) else TOO_FEW_DAYS
            if all(sides) and not all(alike):  # more days would not help
                obstacle = NOT_COMPARABLE
            days = [*sides[0], *sides[1]]
            is_at_rest = bool(days) and all(day.is_valid_at_rest for day in days)
            return Finding(is_at_rest, *_periods(sides), obstacle)

        rested = _those(alike, lambda day: day.is_valid_at_rest)
        if not _are_enough(rested):
            rate = self._rate_effect(self._daytime_reading, alike, history, room_days)
            intensity = _intensity_effect(alike, lambda day: day.daytime_peak_g)
            return Finding(False, *_periods(alike), _shortage(alike, rate), rate, intensity)

        history = [day for day in history if day.is_valid_at_rest]
        rate = self._rate_effect(self._rest_reading, rested, history, room_days)
        return Finding(
            True,
            *_periods(rested),
            _shortage(rested, rate),
            rate,
            _intensity_effect(rested, lambda day: day.rest_peak_g),
            self._rate_effect(self._movement_reading, rested, []),
        )

    def _valid_days(self, within: DayRange) -> list[Day]:
        return [d for d in self.days if d.is_valid and within.first <= d.date <= within.last]

    def _counter(self, day: Day) -> tuple[tuple[str, ...], frozenset[str]]:
        return day.model_ids, self.sensors[day.date]

    def _counted_alike(self, sides: _Sides) -> _Sides:
        """The days of the one model and kind of sensor that both sides have most of."""
        groups: dict[object, _Sides] = defaultdict(lambda: ([], []))
        for index, side in enumerate(sides):
            for day in side:
                models, sensors = counter = self._counter(day)
                if len(models) == len(sensors) == 1:
                    groups[counter][index].append(day)
        return max(groups.values(), key=lambda pair: min(map(len, pair)), default=([], []))

    def _rate_effect(
        self, read: Callable[[Day], Reading], sides: _Sides, history: list[Day], room_days: int = 0
    ) -> Effect | None:
        changes = list(_descriptions_by_day(self.notes))

        def era(day: Day) -> object:
            return self._counter(day), sum(changed < day.date for changed in changes)

        steady = groupby((day for day in history if day.date not in changes), era)
        runs = [list(map(read, run)) for _, run in steady]
        return rate_effect(list(map(read, sides[0])), list(map(read, sides[1])), runs, room_days)

    def _daytime_reading(self, day: Day) -> Reading:
        return self._reading(day, ((hour.tics, hour.worn_h) for hour in day.hours))

    def _rest_reading(self, day: Day) -> Reading:
        return self._reading(day, ((hour.tics, hour.worn_h) for hour in day.rest_hours))

    def _movement_reading(self, day: Day) -> Reading:
        hours = zip(day.rest_hours, day.moving_hours, strict=True)
        return self._reading(
            day, ((60 * moving.worn_h, rest.worn_h + moving.worn_h) for rest, moving in hours)
        )

    def _reading(self, day: Day, by_hour: Iterable[tuple[float, float]]) -> Reading:
        daytime = [
            pair if is_daytime_hour(hour, *self.daytime_hours) else (0.0, 0.0)
            for hour, pair in enumerate(by_hour)
        ]
        return Reading(day.date, *zip(*daytime, strict=True))


def _descriptions_by_day(notes: Sequence[Note]) -> dict[date, list[str]]:
    """A course of treatment is two changes: its start and its end."""
    descriptions = defaultdict(list)
    for note in notes:
        if note.is_change:
            words = note.text_with_dose or note.words
            descriptions[note.start.date()].append(words)
            if note.end and note.last_day > note.start.date():
                descriptions[note.end.date()].append(f"End of: {words}")
    return descriptions


def _those(sides: _Sides, is_wanted: Callable[[Day], bool]) -> _Sides:
    return list(filter(is_wanted, sides[0])), list(filter(is_wanted, sides[1]))


def _are_enough(sides: _Sides) -> bool:
    return min(map(len, sides)) >= FEWEST_DAYS


def _shortage(sides: _Sides, effect: Effect | None) -> str:
    if effect:
        return ""
    return TOO_FEW_TICS if _are_enough(sides) else TOO_FEW_DAYS


def _intensity_effect(sides: _Sides, peak_g: Callable[[Day], float | None]) -> Effect | None:
    before, after = ({day.date: peak_g(day) or 0 for day in side} for side in sides)
    return level_effect(before, after)


def _periods(sides: _Sides) -> tuple[Period, Period]:
    return _period(sides[0]), _period(sides[1])


def _period(days: Sequence[Day]) -> Period:
    def typical(peaks_g: Iterable[float | None]) -> float | None:
        return median([peak_g for peak_g in peaks_g if peak_g is not None])

    return Period(
        first_day=days[0].date if days else None,
        last_day=days[-1].date if days else None,
        valid_days=len(days),
        rate=sum((day.daytime for day in days), Rate()),
        median_peak_g=typical(day.median_peak_g for day in days),
        model_ids=tuple(dict.fromkeys(model for day in days for model in day.model_ids)),
        rest=sum((day.rest for day in days), Rate()),
        moving=sum((day.moving for day in days), Rate()),
        daytime_peak_g=typical(day.daytime_peak_g for day in days),
        rest_peak_g=typical(day.rest_peak_g for day in days),
    )

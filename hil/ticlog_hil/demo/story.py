"""The made-up fortnight: when the board is worn, when tics come, how active the wearer is,
and what the diary says.
"""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats
from ticlog.store.diary import Entry
from ticlog.store.time_units import HOUR_MS
from ticlog.wearer.categories import Category
from ticlog.wearer.clock import to_ms
from ticlog_training.simulation import bout_times

TREATED_SHARE = 0.5  # of the earlier rate
WATCHED_AT_H = 19.0

# Days count from 0.
_DAYS = 14
_FORGOTTEN_DAY = 2
_NIGHT_WEAR_DAYS = (4, 10)
_CHANGE_DAY = 7
_FAIR_DAY = 9
_FIRMWARE_DAYS = (11, 13)
_FIRMWARE_FROM_H = 12.0

_TICS_PER_HOUR = 150
_DRIFT_SPREAD = 0.12  # of a day's log rate
_DRIFT_KEPT = 0.5
_HOUR_SPREAD = 0.2
_AWAKE_H = (7, 22)
# The days after the change are like those of the synthetic motion; these are the days before.
_MOVING_SHARE, _MOVING_SHARE_BEFORE = 0.19, 0.36
_STRENGTH_BEFORE = 1.25
_MAIN_KIND_ODDS_BEFORE = 8.0  # afterwards another kind partly takes its place
_STRENGTH_SPREAD = 0.04
_TICS_PER_HOUR_PER_POINT = 22  # of the parent's rating
_RATING_SPREAD = 0.7
_CLOCK_H = (0, 6, 7.5, 10, 13, 17, 20, 22, 23, 24)
_LEVEL_BY_CLOCK = (0.04, 0.04, 0.8, 0.65, 0.85, 1.3, 1.35, 0.7, 0.06, 0.04)


@dataclass(frozen=True)
class Plan:
    """One day. Hours count from its midnight."""

    day: date
    midnight_ms: int
    worn_h: list[tuple[float, float]]
    tics_per_hour: float
    is_through_firmware: bool
    moving_share: float
    strength: float  # times that of the simulated tics
    main_kind_odds: float  # how much likelier than there the commonest kind is

    def is_awake(self, hour: float) -> bool:
        return _AWAKE_H[0] <= hour < _AWAKE_H[1]

    def time_ms(self, hour: float) -> int:
        return self.midnight_ms + round(hour * HOUR_MS)

    def tic_times_s(self, start_h: float, end_h: float, rng: Generator) -> Floats:
        """Tics in bouts, more in the evening and few in sleep, in seconds from `start_h`."""
        times_s = []
        for hour in np.arange(start_h, end_h):
            level = np.interp(hour + 0.5, _CLOCK_H, _LEVEL_BY_CLOCK)
            per_hour = self.tics_per_hour * level * rng.lognormal(0, _HOUR_SPREAD)
            length_s = 3600 * min(1, end_h - hour) - 2  # the last tic must have time to end
            times_s.append(3600 * (hour - start_h) + bout_times(length_s, rng, per_hour))
        return np.concatenate(times_s)


def plan_days(last_day: date, zone: ZoneInfo, firmware_h: float, rng: Generator) -> list[Plan]:
    plans = []
    drift = 0.0
    for index in range(_DAYS):
        day = last_day - timedelta(days=_DAYS - 1 - index)
        # From noon, so that on a day when the clocks change only the small hours are out.
        midnight_ms = to_ms(datetime.combine(day, time(12), zone)) - 12 * HOUR_MS
        drift = _DRIFT_KEPT * drift + rng.normal(0, _DRIFT_SPREAD * math.sqrt(1 - _DRIFT_KEPT**2))
        is_treated = index > _CHANGE_DAY
        plans.append(
            Plan(
                day,
                midnight_ms,
                _worn_hours(index, firmware_h, rng),
                _TICS_PER_HOUR * math.exp(drift) * (TREATED_SHARE if is_treated else 1),
                is_through_firmware=index in _FIRMWARE_DAYS,
                moving_share=_MOVING_SHARE if is_treated else _MOVING_SHARE_BEFORE,
                strength=rng.lognormal(0, _STRENGTH_SPREAD)
                * (1 if is_treated else _STRENGTH_BEFORE),
                main_kind_odds=1 if is_treated else _MAIN_KIND_ODDS_BEFORE,
            )
        )
    return plans


def diary(plans: list[Plan], rng: Generator) -> list[Entry]:
    def rating(plan: Plan, hour: float, name: str, score: float) -> Entry:
        return Entry(plan.time_ms(hour), None, Category.RATING, "", score_name=name, score=score)

    def parents_score(plan: Plan) -> int:
        return min(
            round(rng.normal(plan.tics_per_hour / _TICS_PER_HOUR_PER_POINT, _RATING_SPREAD)), 10
        )

    fair = plans[_FAIR_DAY]
    return [
        Entry(plans[3].time_ms(9), plans[3].time_ms(12), Category.STRESS, "Maths test"),
        Entry(
            plans[_CHANGE_DAY].time_ms(18),
            None,
            Category.MEDICATION,
            "Started a made-up medicine",
            dose="1 mg daily",
            is_change=True,
        ),
        Entry(
            fair.time_ms(14),
            fair.time_ms(16),
            Category.OTHER,
            "Fairground rides",
            is_excluded=True,
        ),
        Entry(plans[11].time_ms(8), None, Category.ILLNESS, "Slight cold"),
        *(rating(plan, 21, "Parent's 0-10 for the day", parents_score(plan)) for plan in plans),
        rating(plans[1], 15, "YGTSS total, made up", 31),
        rating(plans[-1], 15, "YGTSS total, made up", 22),
    ]


def _worn_hours(index: int, firmware_h: float, rng: Generator) -> list[tuple[float, float]]:
    put_on_h, taken_off_h = rng.uniform(7, 8), rng.uniform(20, 21.5)
    if index == _FORGOTTEN_DAY:
        return []
    if index in _FIRMWARE_DAYS:
        return [(_FIRMWARE_FROM_H, _FIRMWARE_FROM_H + firmware_h)]
    if index == _CHANGE_DAY:
        return [(put_on_h, 11)]
    if index in _NIGHT_WEAR_DAYS:
        return [(0, taken_off_h)]
    if index + 1 in _NIGHT_WEAR_DAYS:
        return [(put_on_h, 18.5), (19.25, 24)]
    bath_h = rng.uniform(17.5, 18.5)
    return [(put_on_h, bath_h), (bath_h + 0.6, taken_off_h)]

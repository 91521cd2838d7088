"""A daily measure after against before: its ratio, and what the days could have shown.

Nothing here knows what is measured, so tics, movement and tremor share it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from ticlog.measures.drift import Doubles, Series, StepBelief, believe_step
from ticlog.measures.hours_of_wear import ClockProfile, fit_profile
from ticlog.measures.results import Effect

CONFIDENCE = 0.95
POWER = 0.8  # aimed at for `Effect.visible_ratio`; a lower count is noisier, so 0.75 is met
SMALL_RATIO = 0.75  # an interval between this and its inverse settles that any change is small
FEWEST_DAYS = 5  # on each side
LEAST_AMOUNT = 10  # before
MOST_DAYS_EACH_SIDE = 84

_USUAL_RATE_SWING = 0.45  # the deviation of a daily logarithm over a month; our assumption
_USUAL_LEVEL_SWING = 0.15
_BOUT_DISPERSION = 5  # a count's variance over its mean, for things that come in bouts
_HALF_COUNT = 0.5  # added to a count, so that a day with none has a logarithm
_LEAST_ADJUSTMENT = 0.05  # below this, the ratio stays the one that a reader can work out
_LEAST_LEVEL_ERROR = 0.01  # medians of rounded values can agree exactly
_EVEN_CHANCE = 0.5
_MORE_DAYS = (3, 5, 7, 10, 14, 21, 28)
_DAYS_EACH_SIDE = (10, 14, 21, 28, 42, 56, MOST_DAYS_EACH_SIDE)


class Reading(NamedTuple):
    """One day, as 24 values by the clock. Some hour must have been worn."""

    day: date
    amounts: Sequence[float]  # in units of about one chance occurrence: tics, or minutes
    hours: Sequence[float]


class _Days(NamedTuple):
    numbers: Sequence[int]
    amounts: Doubles  # a row of 24 for each day
    hours: Doubles

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> "_Days":
        days, amounts, hours = zip(*readings, strict=True)
        return cls([day.toordinal() for day in days], np.array(amounts, float), np.array(hours))

    def series(self, profile: ClockProfile) -> Series:
        amounts, hours = self.amounts.sum(axis=1), profile.weighted_h(self.hours)
        expected = (amounts.sum() + _HALF_COUNT) * hours / hours.sum()
        logs = np.log((amounts + _HALF_COUNT) / hours)
        return Series(np.array(self.numbers), logs, _BOUT_DISPERSION / expected)


def rate_effect(
    before: Sequence[Reading],
    after: Sequence[Reading],
    history: Iterable[Sequence[Reading]] = (),
    room_days: int = 0,
) -> Effect | None:
    """The change in the amount per hour. None if there are too few days, or too little before.

    `history` is runs of earlier days, within each of which nothing was changed. `room_days` more
    days may still join `after`.
    """
    if min(len(before), len(after)) < FEWEST_DAYS:
        return None
    first, second = _Days.of(before), _Days.of(after)
    amount_before, amount_after = float(first.amounts.sum()), float(second.amounts.sum())
    if amount_before < LEAST_AMOUNT:
        return None
    earlier = [_Days.of(run) for run in history if run]
    profile = fit_profile(
        np.vstack([days.amounts for days in [*earlier, first, second]]),
        np.vstack([days.hours for days in [*earlier, first, second]]),
    )
    belief = believe_step(
        first.series(profile),
        second.series(profile),
        [days.series(profile) for days in earlier],
        _USUAL_RATE_SWING,
        profile.doubt(first.hours, second.hours),
    )

    hours_before, hours_after = float(first.hours.sum()), float(second.hours.sum())
    counted_after = amount_after or _HALF_COUNT
    centre = math.log(counted_after / hours_after / (amount_before / hours_before))
    by_hours = math.log(
        profile.weighted_h(second.hours).sum()
        / hours_after
        / (profile.weighted_h(first.hours).sum() / hours_before)
    )
    if abs(by_hours) > _LEAST_ADJUSTMENT:
        centre -= by_hours
    # Days that happen to agree closely are still no surer than their counts allow.
    least_error = math.sqrt(1 / amount_before + 1 / counted_after)
    rates = (amount_before / hours_before, amount_after / hours_after)
    return _effect(rates, centre, least_error, belief, room_days)


def level_effect(before: Mapping[date, float], after: Mapping[date, float]) -> Effect | None:
    """The change in the median of daily values. None if too few days have one above zero."""
    sides = [{day: value for day, value in side.items() if value > 0} for side in (before, after)]
    if min(map(len, sides)) < FEWEST_DAYS:
        return None
    first, second = (
        Series(
            np.array([day.toordinal() for day in side]),
            np.log(list(side.values())),
            np.zeros(len(side)),
        )
        for side in sides
    )
    levels = (median(sides[0].values()), median(sides[1].values()))
    belief = believe_step(first, second, (), _USUAL_LEVEL_SWING)
    return _effect(levels, math.log(levels[1] / levels[0]), _LEAST_LEVEL_ERROR, belief, 0)


def _effect(
    values: tuple[float, float],
    centre: float,
    least_error: float,
    belief: StepBelief,
    room_days: int,
) -> Effect:
    """`centre` is the logarithm of the ratio to quote, which the interval always holds."""
    tail, normal = (1 - CONFIDENCE) / 2, NormalDist()
    low, middle, likely, high = belief.quantiles([tail, 0.5, POWER, 1 - tail]).tolist()
    least_reach = normal.inv_cdf(1 - tail) * least_error
    low, high = min(low, centre - least_reach), max(high, centre + least_reach)
    # To be seen, a fall must carry the interval's top below zero even with chance against it.
    visible = (high - middle) + max(likely - middle, normal.inv_cdf(POWER) * least_error)

    more_days, days_each_side = _days_to_settle(belief, low, high, room_days)
    is_gone = values[1] == 0
    return Effect(
        *values,
        ratio=0.0 if is_gone else math.exp(centre),
        interval=(0.0 if is_gone else math.exp(low), math.exp(high)),
        visible_ratio=math.exp(-visible),
        more_days=more_days,
        days_each_side=days_each_side,
    )


def _days_to_settle(
    belief: StepBelief, low: float, high: float, room_days: int
) -> tuple[int | None, int | None]:
    """The further days afterwards that give an even chance; or else the days on each side."""
    small = -math.log(SMALL_RATIO)
    if not low <= 0 <= high or max(-low, high) < small:
        return 0, None
    middle, reach = (low + high) / 2, (high - low) / 2
    error = reach / NormalDist().inv_cdf((1 + CONFIDENCE) / 2)

    def may_settle(days_before: int, days_after: int) -> bool:
        narrowing = belief.narrowing(days_before, days_after)
        if narrowing >= 1:
            return False
        # The doubt that the new days remove is how far they can move the interval's middle.
        below = NormalDist(middle, error * math.sqrt(1 - narrowing**2)).cdf
        new_reach = narrowing * reach
        leeway = min(max(small - new_reach, 0), new_reach)
        clear, found_small = (
            1 - below(new_reach) + below(-new_reach),
            below(leeway) - below(-leeway),
        )
        return clear + found_small >= _EVEN_CHANCE

    before, after = belief.day_counts
    for more in [*(more for more in _MORE_DAYS if more < room_days), room_days]:
        if may_settle(before, after + more):
            return more, None
    choices = (n for n in _DAYS_EACH_SIDE if n > min(before, after))
    return None, next((n for n in choices if may_settle(max(n, before), max(n, after))), None)

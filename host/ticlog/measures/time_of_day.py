"""All days folded onto 24 hours."""

from collections.abc import Sequence

import numpy as np

from ticlog.measures.results import Day, HourSpread, Rate

SHORTEST_WEAR_H = 5 / 60  # less gives a wild rate

_FEWEST_DAYS_FOR_QUARTILES = 3
_FEWEST_DAYS_FOR_DECILES = 5


def steady_rate(rate: Rate) -> float | None:
    """Tics per worn hour, if it was worn long enough for that to be drawn."""
    return rate.per_hour if rate.worn_h >= SHORTEST_WEAR_H else None


def fold_days(days: Sequence[Day]) -> tuple[HourSpread, ...]:
    return tuple(_spread([day.hours[hour] for day in days]) for hour in range(24))


def _spread(hours: Sequence[Rate]) -> HourSpread:
    rates = [rate for rate in map(steady_rate, hours) if rate is not None]
    if not rates:
        return HourSpread(0, None, None, None)
    lowest, low, median, high, highest = np.percentile(rates, [10, 25, 50, 75, 90]).tolist()
    return HourSpread(
        len(rates),
        median,
        (low, high) if len(rates) >= _FEWEST_DAYS_FOR_QUARTILES else None,
        (lowest, highest) if len(rates) >= _FEWEST_DAYS_FOR_DECILES else None,
    )

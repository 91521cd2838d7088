"""All days folded onto 24 hours."""

from collections.abc import Iterable, Sequence

import numpy as np

from ticlog.measures.drift import Doubles
from ticlog.measures.results import HourSpread, Rate

SHORTEST_WEAR_H = 5 / 60  # less gives a wild rate

_FEWEST_DAYS_FOR_QUARTILES = 3
_FEWEST_DAYS_FOR_DECILES = 5


def hourly_rates(days: Iterable[Sequence[Rate]]) -> Doubles:
    """A row of 24 for each day. An hour that was worn too briefly to be drawn is NaN."""
    return np.array([[_steady_rate(hour) for hour in hours] for hours in days])


def fold_hours(values: Doubles) -> tuple[HourSpread, ...]:
    """The spread of each column, without its NaNs."""
    return tuple(_spread(column[~np.isnan(column)]) for column in values.T)


def _steady_rate(rate: Rate) -> float:
    return rate.tics / rate.worn_h if rate.worn_h >= SHORTEST_WEAR_H else np.nan


def _spread(rates: Doubles) -> HourSpread:
    if not len(rates):
        return HourSpread(0, None, None, None)
    lowest, low, median, high, highest = np.percentile(rates, [10, 25, 50, 75, 90]).tolist()
    return HourSpread(
        len(rates),
        median,
        (low, high) if len(rates) >= _FEWEST_DAYS_FOR_QUARTILES else None,
        (lowest, highest) if len(rates) >= _FEWEST_DAYS_FOR_DECILES else None,
    )

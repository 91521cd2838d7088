"""Allows for wearing the sensor at other hours of the day than before.

A wearer with calm mornings would seem better for wearing it only to school. So each worn hour is
weighted by how that hour of the clock usually compares with the others of the same day. Since only
hours of one day are compared, a real change from day to day cannot leak into the weights.
"""

from typing import NamedTuple

import numpy as np

from ticlog.measures.drift import Doubles

_HOUR_LOG_SPREAD = 0.5  # how far an hour's log rate may lie from the day's, before any data
_KEPT_PER_HOUR = 0.85  # neighbouring hours are alike
_MOST_NEWTON_STEPS = 12
_CLOSE_ENOUGH = 0.005
_LONGEST_NEWTON_STEP = 1.0


class ClockProfile(NamedTuple):
    weights: Doubles  # for each hour of the clock
    covariance: Doubles  # of their logarithms

    def weighted_h(self, hours: Doubles) -> Doubles:
        """Each day's worn hours, as so many usual hours."""
        return hours @ self.weights

    def doubt(self, hours_before: Doubles, hours_after: Doubles) -> float:
        """The variance that the weights add to a log ratio. It is large if no hour is shared."""
        before, after = (hours.sum(axis=0) * self.weights for hours in (hours_before, hours_after))
        shift = after / after.sum() - before / before.sum()
        return float(shift @ self.covariance @ shift)


def fit_profile(amounts: Doubles, hours: Doubles) -> ClockProfile:
    """A penalised quasi-Poisson fit to a row of 24 for each day, which has a level of its own."""
    apart = abs(np.arange(24)[:, None] - np.arange(24))
    prior = np.linalg.inv(_HOUR_LOG_SPREAD**2 * _KEPT_PER_HOUR ** np.minimum(apart, 24 - apart))
    totals = amounts.sum(axis=1, keepdims=True)
    freedom = max(np.count_nonzero(hours * totals) - np.count_nonzero(totals), 1)
    logs = np.zeros(24)
    for _ in range(_MOST_NEWTON_STEPS):
        shares = hours * np.exp(logs)
        shares /= shares.sum(axis=1, keepdims=True)
        expected = totals * shares
        misses = amounts - expected
        # A few seconds of an hour can hold a tic, and must not pass for a huge miss.
        dispersion = max((misses**2 / np.maximum(expected, 1)).sum() / freedom, 1)
        information = (np.diag(expected.sum(axis=0)) - expected.T @ shares) / dispersion
        covariance = np.linalg.inv(information + prior)
        step = covariance @ (misses.sum(axis=0) / dispersion - prior @ logs)
        logs += step / max(abs(step).max() / _LONGEST_NEWTON_STEP, 1)
        if abs(step).max() < _CLOSE_ENOUGH:
            break
    return ClockProfile(np.exp(logs), covariance)

"""The ratio of two periods' rates, with an interval that allows for waxing and waning.

Bad days follow bad days, so days are not independent, and a t-test across them finds changes
that are not there. A week is also too short to tell how long the swings last. So each day's log
rate is taken to be its period's level, plus a drift that fades from day to day, plus noise; and
the interval averages over kinds of drift, each weighted by how well it fits.
"""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ticlog.measures.results import Rate

CONFIDENCE = 0.95

_DRIFT_KEPT_PER_DAY = (0.7, 0.93, 0.98, 0.999)
_NOISE_PER_DRIFT_STEP = (0.0, 0.4, 4.0)  # a ratio of variances
_HALF_TIC = 0.5  # added to a count, so that a day with none has a logarithm
_WIDEST_LOG_RATIO = 20.0
_BISECTIONS = 30

_Floats = NDArray[np.floating]


def rate_ratio(
    before: Mapping[int, Rate], after: Mapping[int, Rate]
) -> tuple[float, tuple[float, float]]:
    """The ratio and its interval, from each day's rate by the day's number.

    Each period needs two days or more, and the one before needs a tic.
    """
    from scipy.special import ndtri, stdtr  # slow to import, and many reports compare nothing

    first, second = sum(before.values(), Rate()), sum(after.values(), Rate())
    second_tics = second.tics or _HALF_TIC
    centre = math.log(second_tics / second.worn_h / (first.tics / first.worn_h))

    rates = [*before.values(), *after.values()]
    log_rates = np.log([(rate.tics + _HALF_TIC) / rate.worn_h for rate in rates])
    days = np.array([*before, *after])
    is_after = np.arange(len(days)) >= len(before)
    fits = [
        _fit(log_rates, is_after, kept ** abs(days[:, None] - days), noise * (1 - kept**2))
        for kept, noise in product(_DRIFT_KEPT_PER_DAY, _NOISE_PER_DRIFT_STEP)
    ]
    log_weights, steps, errors = np.array(fits).T
    weights = np.exp(log_weights - log_weights.max())

    def belief_below(log_ratio: float) -> float:
        below = stdtr(len(days) - 2, (log_ratio - steps) / errors)
        return float(np.average(below, weights=weights))

    narrow, wide = 0.0, _WIDEST_LOG_RATIO
    for _ in range(_BISECTIONS):
        reach = (narrow + wide) / 2
        holds = belief_below(centre + reach) - belief_below(centre - reach) >= CONFIDENCE
        narrow, wide = (narrow, reach) if holds else (reach, wide)
    # Days that happen to agree closely are still no surer than their counts allow.
    reach = max(wide, ndtri((1 + CONFIDENCE) / 2) * math.sqrt(1 / first.tics + 1 / second_tics))
    if not second.tics:
        return 0.0, (0.0, math.exp(centre + reach))
    return math.exp(centre), (math.exp(centre - reach), math.exp(centre + reach))


def _fit(
    log_rates: _Floats, is_after: NDArray[np.bool_], drift: _Floats, noise: float
) -> tuple[float, float, float]:
    """Generalised least squares: the restricted log likelihood, the step, and its error."""
    correlation = drift + noise * np.eye(len(drift))
    precision = np.linalg.inv(correlation)
    design = np.column_stack([np.ones(len(is_after)), is_after])
    covariance = np.linalg.inv(design.T @ precision @ design)
    levels = covariance @ design.T @ precision @ log_rates
    residuals = log_rates - design @ levels
    freedom = len(log_rates) - 2
    variance = max(residuals @ precision @ residuals / freedom, 1e-12)
    log_likelihood = (
        np.linalg.slogdet(covariance)[1]
        - np.linalg.slogdet(correlation)[1]
        - freedom * math.log(variance)
    ) / 2
    return log_likelihood, levels[1], math.sqrt(variance * covariance[1, 1])

"""How large a step a series of days took, when days also wax and wane by themselves.

Bad days follow bad days, so days are not independent, and a t-test across them finds changes
that are not there. A fortnight is also too short to tell how long the swings last. So each day's
logarithm is taken to be its period's level, plus a drift, a weekly rhythm and noise. Several kinds
of wearer are fitted, and the belief about the step is their average, weighted by how well each
fits these days and any earlier ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ticlog.measures.intervals import Ints

Doubles = NDArray[np.float64]


class _Drift(NamedTuple):
    kept_per_day: float
    noise_share: float  # of the variance between one day and the next
    prior: float


class _Rhythm(NamedTuple):
    weekend: float  # the variance of Saturday's and Sunday's own level
    any_weekday: float  # that of two neighbouring weekdays, for those with another week
    prior: float


# The priors were set on the `designed` drifts of benchmarks/interval_coverage.py.
_WANDERS = 0.999  # a random walk, in effect
_DRIFTS = (
    _Drift(0.0, 1.0, prior=5),
    _Drift(0.6, 0.4, prior=1),
    _Drift(0.6, 0.8, prior=1),
    _Drift(0.85, 0.05, prior=1),
    _Drift(0.85, 0.8, prior=1),
    _Drift(_WANDERS, 0.05, prior=2),
    _Drift(_WANDERS, 0.4, prior=2),
    _Drift(_WANDERS, 0.8, prior=2),
    _Drift(_WANDERS, 0.95, prior=1),
)
_RHYTHMS = (_Rhythm(0, 0, prior=1), _Rhythm(3, 0, prior=0.4), _Rhythm(0, 1, prior=0.3))
_DRIFT_OF_KIND, _RHYTHM_OF_KIND = zip(*product(_DRIFTS, _RHYTHMS), strict=True)
_KEPT, _NOISE, _DRIFT_PRIOR = np.array(_DRIFT_OF_KIND).T
_WEEKEND, _ANY_WEEKDAY, _RHYTHM_PRIOR = np.array(_RHYTHM_OF_KIND).T

_SHARED_BY_WEEKDAYS_APART = np.array([1, 0.5, 0, 0, 0, 0, 0.5])
_SATURDAY = 5
_SWING_DAYS = 28
_SWING_LOG_SPREAD = 0.5  # of the prior about the usual swing, a t distribution
_SWING_FREEDOM = 3
_LEAST_DAILY_VARIANCE = 0.05  # so that no day outweighs the rest by its count alone
_FEWEST_HISTORY_DAYS = 7
_HISTORY_WEIGHT = 0.6  # the past may differ from now, and no kind fits it exactly
_BISECTIONS = 14
_TINY = 1e-6
_HUGE = 1e9


class Series(NamedTuple):
    """Days that share a level."""

    days: Ints  # as `date.toordinal` counts them
    logs: Doubles
    chance_variances: Doubles  # what counting alone adds to each logarithm


class _Fits(NamedTuple):
    """A value for each kind of wearer."""

    log_likelihoods: Doubles
    scales: Doubles  # the deviation from one day to the next, over the root of 2
    steps: Doubles
    unit_errors: Doubles  # of the step, at a scale of 1


@dataclass(frozen=True)
class StepBelief:
    """A mixture of t distributions, one for each kind of wearer."""

    weights: Doubles
    steps: Doubles
    errors: Doubles
    day_counts: tuple[int, int]

    def quantiles(self, shares: ArrayLike) -> Doubles:
        from scipy.special import stdtr, stdtrit  # slow to import; many reports compare nothing

        wanted, freedom = np.asarray(shares), sum(self.day_counts) - 2
        of_each_kind = self.steps + np.outer(stdtrit(freedom, wanted), self.errors)
        low, high = of_each_kind.min(axis=1), of_each_kind.max(axis=1)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            below = stdtr(freedom, (middle[:, None] - self.steps) / self.errors) @ self.weights
            is_low = below < wanted
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return (low + high) / 2

    def narrowing(self, days_before: int, days_after: int) -> float:
        """The share of its width that the belief would probably keep, with so many days."""
        now, then = _log_widths(*self.day_counts), _log_widths(days_before, days_after)
        return float(np.exp((then - now) @ self.weights))


def believe_step(
    before: Series,
    after: Series,
    history: Sequence[Series],
    usual_swing: float,
    added_variance: float = 0.0,
) -> StepBelief:
    """The step from `before` to `after`, which each need two days or more.

    `history` only tells how this wearer drifts. `usual_swing` is the deviation of the logarithm
    over a month that would be no surprise, and `added_variance` any further doubt about the step.
    """
    fits = _fit([before, after])
    chance = np.r_[before.chance_variances, after.chance_variances].mean()
    surprise = np.log(fits.scales * _unit_swings() / np.sqrt(usual_swing**2 + chance))
    log_weights = (
        fits.log_likelihoods
        + np.log(_DRIFT_PRIOR * _RHYTHM_PRIOR)
        - (_SWING_FREEDOM + 1) / 2 * np.log1p((surprise / _SWING_LOG_SPREAD) ** 2 / _SWING_FREEDOM)
    )
    for earlier in history:
        if len(earlier.days) >= _FEWEST_HISTORY_DAYS:
            log_weights += _HISTORY_WEIGHT * _fit([earlier]).log_likelihoods
    weights = np.exp(log_weights - log_weights.max())
    errors = np.sqrt((fits.scales * fits.unit_errors) ** 2 + added_variance)
    return StepBelief(
        weights / weights.sum(), fits.steps, errors, (len(before.days), len(after.days))
    )


def _fit(periods: Sequence[Series]) -> _Fits:
    """Generalised least squares with restricted likelihood. The step is into the last period."""
    days, logs, chance_variances = (np.concatenate(part) for part in zip(*periods, strict=True))
    starts = np.cumsum([0, *(len(period.days) for period in periods[:-1])])
    columns = np.vstack([np.arange(len(days)) >= starts[:, None], logs - logs.mean()])
    whitened, log_determinants = _whiten(columns, _covariances(days, chance_variances))
    # The last column of this triangle ends with the step, and with what is left unexplained.
    triangle = np.asarray(np.linalg.qr(whitened.transpose(0, 2, 1), mode="r"))
    diagonal = abs(np.diagonal(triangle, axis1=1, axis2=2))
    freedom = len(days) - len(periods)
    scales = np.maximum(diagonal[:, -1] / np.sqrt(freedom), _TINY)
    return _Fits(
        -log_determinants - np.log(diagonal[:, :-1]).sum(axis=1) - freedom * np.log(scales),
        scales,
        triangle[:, -2, -1] / triangle[:, -2, -2],
        1 / diagonal[:, -2],
    )


def _whiten(columns: Doubles, covariances: Doubles) -> tuple[Doubles, Doubles]:
    """The columns with each kind's correlation taken out, and half of each log determinant.

    NumPy has no stacked triangular solve, but the Cholesky factor of a matrix that is bordered
    with the columns holds the answer in that border.
    """
    kinds, size, _ = covariances.shape
    bordered = np.zeros((kinds, size + len(columns), size + len(columns)))
    bordered[:, :size, :size] = covariances
    bordered[:, size:, :size] = columns
    bordered[:, size:, size:] = _HUGE * np.eye(len(columns))
    factors = np.linalg.cholesky(bordered)  # reads only the lower triangle
    diagonals = np.diagonal(factors, axis1=1, axis2=2)[:, :size]
    return factors[:, size:, :size], np.log(diagonals).sum(axis=1)


def _covariances(days: Ints, chance_variances: Doubles) -> Doubles:
    apart = abs(days[:, None] - days)
    covariances = _shared_variances(np.arange(apart.max() + 1))[:, apart]
    is_weekend = (days - 1) % 7 >= _SATURDAY
    covariances[_WEEKEND > 0] += _WEEKEND[_WEEKEND > 0, None, None] * np.outer(
        is_weekend, is_weekend
    )
    noises = _LEAST_DAILY_VARIANCE + chance_variances
    each = np.arange(len(days))
    covariances[:, each, each] += np.outer(_NOISE, noises / noises.mean())
    return covariances


def _shared_variances(days_apart: Ints) -> Doubles:
    """For each kind, what drift and weekday give in common to days that lie so far apart."""
    drift = ((1 - _NOISE) / (1 - _KEPT))[:, None] * _KEPT[:, None] ** days_apart
    return drift + np.outer(_ANY_WEEKDAY, _SHARED_BY_WEEKDAYS_APART[days_apart % 7])


def _unit_swings() -> Doubles:
    """How far each kind's days deviate over a month, at a scale of 1."""
    drift = (1 - _NOISE) / (1 - _KEPT) * (1 - _KEPT**_SWING_DAYS)
    weekend_share = 2 / 7
    weekly = (_WEEKEND * weekend_share + _ANY_WEEKDAY) * (1 - weekend_share)
    return np.sqrt(drift + _NOISE + weekly)


@lru_cache(maxsize=256)
def _log_widths(days_before: int, days_after: int) -> Doubles:
    """Of each kind's interval at a scale of 1, with no day missed but that of the change."""
    from scipy.special import stdtrit

    sides = (np.arange(-days_before, 0), np.arange(1, days_after + 1))
    fits = _fit([Series(days, np.zeros(len(days)), np.zeros(len(days))) for days in sides])
    return np.log(fits.unit_errors * stdtrit(days_before + days_after - 2, 0.975))

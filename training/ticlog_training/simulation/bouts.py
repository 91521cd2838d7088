"""When tics come: short gaps inside bouts, and heavy-tailed gaps between them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats

SHORTEST_GAP_S = 1.0  # start to start
TYPICAL_TICS_PER_HOUR = 288  # the median of the observations with tics that BOUTS is fitted to


@dataclass(frozen=True)
class BoutModel:
    """Gaps between tics as a mix of two lognormal distributions."""

    short_share: float
    short_median_s: float
    short_spread: float
    long_median_s: float
    long_spread: float


# From fit_bouts on the observations of Beeler et al., J R Soc Interface 19:20210742.
BOUTS = BoutModel(0.60, 1.61, 0.65, 10.85, 0.92)


def fit_bouts(observations: Iterable[Floats]) -> BoutModel:
    """Fit the model to lists of tic times that were logged to the whole second."""
    from sklearn.mixture import GaussianMixture

    gaps_s = np.concatenate([np.diff(np.unique(times_s)) for times_s in observations])
    gaps_s = gaps_s + np.random.default_rng(0).uniform(-0.5, 0.5, len(gaps_s))  # undo rounding
    mixture = GaussianMixture(2, random_state=0).fit(np.log(gaps_s)[:, None])
    medians_s, spreads = np.exp(mixture.means_.ravel()), np.sqrt(mixture.covariances_.ravel())
    short, long = np.argsort(medians_s)
    fitted = (mixture.weights_[short], medians_s[short], spreads[short])
    return BoutModel(*map(float, (*fitted, medians_s[long], spreads[long])))


def bout_times(
    duration_s: float,
    rng: Generator,
    per_hour: float = TYPICAL_TICS_PER_HOUR,
    bouts: BoutModel = BOUTS,
) -> Floats:
    """Tic starts in [0, duration_s). The gaps between bouts stretch to give the rate."""
    if per_hour <= 0:
        return np.empty(0)
    mean_gap_s = 3600 / per_hour
    short_mean_s = bouts.short_median_s * math.exp(bouts.short_spread**2 / 2)
    long_mean_s = (mean_gap_s - bouts.short_share * short_mean_s) / (1 - bouts.short_share)
    long_median_s = max(long_mean_s, SHORTEST_GAP_S) / math.exp(bouts.long_spread**2 / 2)

    times_s = np.array([-20 * mean_gap_s * (1 + rng.random())])  # so that 0 is no special time
    while times_s[-1] < duration_s:
        count = math.ceil((duration_s - times_s[-1]) / mean_gap_s) + 8
        short = rng.lognormal(math.log(bouts.short_median_s), bouts.short_spread, count)
        long = rng.lognormal(math.log(long_median_s), bouts.long_spread, count)
        gaps_s = np.where(rng.random(count) < bouts.short_share, short, long)
        times_s = np.append(times_s, times_s[-1] + np.maximum(gaps_s, SHORTEST_GAP_S).cumsum())
    return times_s[(times_s >= 0) & (times_s < duration_s)]

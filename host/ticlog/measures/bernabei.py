"""The 0-4 scores of Bernabei et al., Movement Disorders 2010, doi 10.1002/mds.23188."""

from bisect import bisect_right

import numpy as np
from numpy.typing import ArrayLike

from ticlog.measures.intervals import Ints
from ticlog.measures.results import Rate

INTENSITY_STEPS_G = (0.5, 1.0, 1.5, 2.0)
FREQUENCY_STEPS_PER_S = (0.083, 0.16, 0.25)


def intensity_scores(peaks_g: ArrayLike) -> Ints:
    return np.searchsorted(INTENSITY_STEPS_G, np.atleast_1d(np.asarray(peaks_g)), "right")


def frequency_score(rate: Rate) -> int | None:
    if rate.per_hour is None:
        return None
    return 1 + bisect_right(FREQUENCY_STEPS_PER_S, rate.per_hour / 3600) if rate.tics else 0

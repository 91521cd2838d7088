"""The share of tics that a model finds, judged from the marks of a watcher who is not perfect.

Tics that went unmarked take nothing from that share. Two things do bend it. A mark of nothing
looks like a miss; and a mark can meet an event that is not its own, which looks like a find.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, xlogy

CONFIDENCE = 0.95
USUAL_STRAY_SHARE = 0.06  # of key presses: "a few" in ten minutes
CAREFUL_STRAY_SHARE = 0.01  # of labels set on a video
BUSY_SHARE = 0.3  # a moment is busy if it is among this share of the most restless

_STRAY_PRIOR_MARKS = 30  # the share is as sure as if it had been counted on this many marks
_SENSITIVITIES = np.linspace(0, 1, 201)
_STRAY_SHARE_EDGES = np.linspace(0, 0.3, 31)
_BUSY_SHARES_OF_MISSES = np.linspace(0.025, 0.975, 20)


@dataclass(frozen=True)
class Evidence:
    """Marks by what came of them. A miss is `busy` if the sensor moved much at the time."""

    matched: int
    busy_misses: int
    calm_misses: int
    chance_of_pairing: float
    stray_share: float = USUAL_STRAY_SHARE


@dataclass(frozen=True)
class Estimate:
    share: float
    low: float
    high: float


def estimate_sensitivity(evidence: Evidence) -> Estimate:
    """The likeliest share, and the shortest interval that holds CONFIDENCE of the belief.

    A calm miss may be a mark of nothing, or a tic that the sensor cannot feel. Only a few can be
    the former, so many calm misses do lower the estimate.
    """
    prior_strays = _STRAY_PRIOR_MARKS * evidence.stray_share
    stray_prior = np.diff(
        betainc(prior_strays, _STRAY_PRIOR_MARKS - prior_strays, _STRAY_SHARE_EDGES)
    )
    found, stray, busy = np.ix_(_SENSITIVITIES, _STRAY_SHARE_EDGES[:-1], _BUSY_SHARES_OF_MISSES)
    missed, unlucky = (1 - stray) * (1 - found), 1 - evidence.chance_of_pairing
    busy_miss = unlucky * (missed * busy + stray * BUSY_SHARE)
    calm_miss = unlucky * (missed * (1 - busy) + stray * (1 - BUSY_SHARE))
    log_likelihood = (
        xlogy(evidence.matched, np.maximum(1 - busy_miss - calm_miss, 0))
        + xlogy(evidence.busy_misses, busy_miss)
        + xlogy(evidence.calm_misses, calm_miss)
    )
    if not np.isfinite(log_likelihood.max()):  # events so dense that any mark would meet one
        return Estimate(0.0, 0.0, 1.0)
    belief = np.exp(log_likelihood - log_likelihood.max()).sum(axis=2) @ stray_prior
    by_belief = np.argsort(-belief, kind="stable")
    needed = np.searchsorted(np.cumsum(belief[by_belief]), CONFIDENCE * belief.sum()) + 1
    likely = _SENSITIVITIES[by_belief[:needed]].round(3)
    return Estimate(float(likely[0]), float(likely.min()), float(likely.max()))

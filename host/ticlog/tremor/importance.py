"""Which features vary most (PCA), and which tell the states apart (ANOVA)."""

from dataclasses import dataclass

import numpy as np

from ticlog.motion import Floats
from ticlog.tremor.partitions import OUTLIER, Integers

_VARIANCE_KEPT = 0.8


@dataclass(frozen=True)
class Importance:
    """There is no p-value: the states were made from these features, so any would flatter."""

    feature: str
    pca_share: float  # of the variance in the leading components
    anova_f: float | None  # None with one state
    anova_share: float | None  # of the feature's variance that lies between states


def rank_features(names: list[str], features: Floats, states: Integers) -> list[Importance]:
    """The most telling feature first: by ANOVA, or with one state by PCA."""
    shares = _pca_shares(features)
    ranked = []
    for name, values, share in zip(names, features.T, shares, strict=True):
        groups = [values[states == state] for state in np.unique(states[states != OUTLIER])]
        ranked.append(Importance(name, round(float(share), 4), *_anova(groups)))
    return sorted(ranked, key=lambda row: (-(row.anova_f or 0), -row.pca_share))


def _pca_shares(features: Floats) -> Floats:
    varying = features.std(axis=0) > 1e-6
    shares = np.zeros(features.shape[1])
    if varying.any():
        values = features[:, varying].astype(float)
        standard = (values - values.mean(axis=0)) / values.std(axis=0)
        _, sizes, components = np.linalg.svd(standard, full_matrices=False)
        variances = sizes**2 / (sizes**2).sum()
        kept = variances.cumsum().searchsorted(_VARIANCE_KEPT, "right") + 1
        shares[varying] = variances[:kept] @ components[:kept] ** 2
        shares /= shares.sum()
    return shares


def _anova(groups: list[Floats]) -> tuple[float | None, float | None]:
    if len(groups) < 2:
        return None, None
    pooled = np.concatenate(groups)
    between = sum(len(group) * (group.mean() - pooled.mean()) ** 2 for group in groups)
    # A feature that is constant in each state would have an infinite F, which JSON cannot hold.
    within = max(sum(len(group) * group.var() for group in groups), 1e-9)
    f = (between / (len(groups) - 1)) / (within / (len(pooled) - len(groups)))
    return round(float(f), 1), round(float(between / (between + within)), 4)

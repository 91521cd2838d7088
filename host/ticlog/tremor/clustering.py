"""Groups windows into states: k-means and silhouette propose, and DBSCAN decides.

The silhouette favours the coarsest split, such as tremor against none, and cannot choose one
cluster. So each group is split again, and a split stands only if its parts are far apart and last.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.spatial.distance import cdist
from scipy.stats import median_abs_deviation
from scipy.stats.contingency import crosstab

from ticlog.motion import Floats
from ticlog.tremor.partitions import OUTLIER, DenseClusters, Integers, dbscan, k_means, silhouette

FEWEST_WINDOWS = 3

_MOST_CLUSTERS = 6
_MOST_FITTED_WINDOWS = 600
_MOST_DIMENSIONS = 4
_RADII = 14
_LEAST_SHRINKAGE = 0.3
_JUMP = 4.0  # in median steps between windows
_CALM = 2.0
_NEARBY_STEPS = 7
_LEAST_LASTING_VARIANCE = 0.7
_LEAST_SEPARATION = 4.0  # between two states' centres, in their own spreads
_LEAST_STAYING = 0.5  # the share of a state's windows whose next window is in it too


@dataclass(frozen=True)
class Split:
    """The settings that the tuning chose for one group of windows."""

    windows: int
    kmeans_clusters: int
    silhouette: float
    eps: float
    min_samples: int
    parts: int


def cluster(
    features: Floats, resolutions: Floats, following: Integers, independent: NDArray[np.bool_]
) -> tuple[Integers, list[Split]]:
    """Each window's state, or OUTLIER.

    `following` is the window that starts where each one ends, or -1. Only `independent` windows,
    which do not overlap each other, are fitted; the others join the nearest state.
    """
    states = np.full(len(features), OUTLIER)
    splits = []
    waiting = [np.arange(len(features))]
    while waiting:
        members = waiting.pop()
        place = np.full(len(features) + 1, -1)
        place[members] = np.arange(len(members))
        found = _split(
            features[members] / resolutions, place[following[members]], independent[members]
        )
        if found is None:
            states[members] = states.max() + 1
        else:
            parts, split = found
            splits.append(split)
            waiting += [members[parts == part] for part in np.unique(parts[parts != OUTLIER])]
    return states, splits


def _split(
    features: Floats, following: Integers, independent: NDArray[np.bool_]
) -> tuple[Integers, Split] | None:
    if (
        independent.sum() < 2 * FEWEST_WINDOWS
        or independent[following >= 0].sum() < FEWEST_WINDOWS
    ):
        return None
    points = _lasting_directions(features, following)
    if points is None:
        return None
    fitted = np.flatnonzero(_settled(points, following, independent))
    fitted = np.sort(np.random.default_rng(0).permutation(fitted)[:_MOST_FITTED_WINDOWS])
    distances = cdist(points[fitted], points[fitted])
    for score, proposal in _proposals(points[fitted], distances):
        dense = _tuned_dbscan(distances, proposal)
        eps, cores = dense.eps, dense.cores
        if dense.labels.max() < 1:
            continue
        to_cores = cdist(points, points[fitted[cores]])
        nearest = dense.labels[cores][to_cores.argmin(axis=1)]
        parts = np.where(to_cores.min(axis=1) <= eps, nearest, OUTLIER)
        parts = _drop_fleeting(parts, following, independent)
        diffuse = _diffuse(parts == OUTLIER, following, independent)
        parts[diffuse] = nearest[diffuse] = dense.labels.max() + 1
        parts = _merge_close(points, parts, nearest)
        count = len(np.unique(parts[parts != OUTLIER]))
        if count > 1:
            k = int(proposal.max()) + 1
            return parts, Split(len(features), k, score, eps, dense.min_samples, count)
    return None


def _lasting_directions(features: Floats, following: Integers) -> Floats | None:
    """The features in units of their window-to-window noise, along the directions in which
    neighbouring windows agree. Plain z-scores would let a dozen noisy features bury one good one.
    """
    now = np.flatnonzero(following >= 0)
    steps = (features[following[now]] - features[now]) / np.sqrt(2)
    limit = 3 * np.quantile(np.abs(steps), 0.7, axis=0)
    steps = steps.clip(-limit, limit)
    quiet = np.ones(len(now), bool)
    for _ in range(2):
        whitened = _whitened(features, steps[quiet])
        shared = whitened[now].T @ whitened[following[now]] / len(now)
        variances, directions = np.linalg.eigh((shared + shared.T) / 2)
        # The largest steps along the main direction are changes of state, not noise.
        jumps = np.abs((whitened[following[now]] - whitened[now]) @ directions[:, -1])
        quiet = jumps <= _JUMP * np.median(jumps)
    lasting = np.flatnonzero(variances > _LEAST_LASTING_VARIANCE)[-_MOST_DIMENSIONS:]
    return whitened @ directions[:, lasting] if len(lasting) else None


def _whitened(features: Floats, noise: Floats) -> Floats:
    covariance = noise.T @ noise / len(noise)
    # Few windows give a rough covariance; and no noise counts as less than the resolution, 1.
    shrinkage = np.clip(len(covariance) / len(noise), _LEAST_SHRINKAGE, 1)
    covariance = (1 - shrinkage) * covariance + np.diag(shrinkage * covariance.diagonal() + 1)
    return np.linalg.solve(np.linalg.cholesky(covariance), (features - features.mean(axis=0)).T).T


def _settled(
    points: Floats, following: Integers, independent: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Windows like a neighbour. Those that straddle transitions would join states up."""
    now = np.flatnonzero(independent & (following >= 0))
    steps = np.linalg.norm(points[following[now]] - points[now], axis=1)
    # One state may be far noisier than another, so a step is judged by those around it.
    usual = median_filter(steps, _NEARBY_STEPS, mode="mirror")
    calm = now[steps <= np.maximum(_CALM * usual, 1)]
    return np.isin(np.arange(len(points)), [calm, following[calm]])


def _proposals(points: Floats, distances: Floats) -> list[tuple[float, Integers]]:
    """K-means partitions, the one with the best silhouette first."""
    distinct = len(np.unique(points.round(6), axis=0))
    most = min(_MOST_CLUSTERS, len(points) // FEWEST_WINDOWS, distinct)
    partitions = [k_means(points, count) for count in range(2, most + 1)]
    scored = [(silhouette(distances, partition), partition) for partition in partitions]
    return sorted(scored, key=lambda proposal: -proposal[0])[:3]


def _tuned_dbscan(distances: Floats, proposal: Integers) -> DenseClusters:
    """The radius whose clusters come closest to the proposed ones."""
    smallest = np.bincount(proposal).min()
    min_samples = int(max(FEWEST_WINDOWS, min(smallest // 5, len(distances) // 30)))
    to_neighbour = np.partition(distances, min_samples - 1, axis=1)[:, min_samples - 1]
    least = max(float(np.median(to_neighbour)), 0.1)
    radii = np.geomspace(max(distances.max() / 2, least), least, _RADII)
    fits = [dbscan(distances, float(eps), min_samples) for eps in radii]

    def agreement(fit: DenseClusters) -> int:
        """Windows in the cluster that best matches their proposed one, and the reverse."""
        inside = fit.labels != OUTLIER
        if fit.labels.max() < 1:
            return 0
        table = crosstab(proposal[inside], fit.labels[inside]).count
        return int(table.max(axis=0).sum() + table.max(axis=1).sum())

    return max(fits, key=agreement)


def _diffuse(
    outliers: NDArray[np.bool_], following: Integers, independent: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Outliers that go on and on are a state too loose for the radius that suits the others."""
    now = np.flatnonzero(outliers & (following >= 0) & outliers[following])
    lasting = np.isin(np.arange(len(outliers)), [now, following[now]])
    return lasting & (independent[lasting].sum() >= 2 * FEWEST_WINDOWS)


def _drop_fleeting(
    parts: Integers, following: Integers, independent: NDArray[np.bool_]
) -> Integers:
    """Windows that straddle a transition, or hold a jolt, resemble each other but do not last."""
    for part in np.unique(parts[parts != OUTLIER]):
        members = parts == part
        nexts = following[members & (following >= 0)]
        stays = np.count_nonzero(parts[nexts] == part)
        if stays < _LEAST_STAYING * members.sum() or independent[members].sum() < FEWEST_WINDOWS:
            parts = np.where(members, OUTLIER, parts)
    return parts


def _merge_close(points: Floats, parts: Integers, nearest: Integers) -> Integers:
    """Chance leaves thin places in one cloud too, but not wide gaps."""
    while True:
        pairs = list(combinations(np.unique(parts[parts != OUTLIER]), 2))
        gaps = [_separation(points[nearest == a], points[nearest == b]) for a, b in pairs]
        if not pairs or min(gaps) >= _LEAST_SEPARATION:
            return parts
        kept, merged = pairs[int(np.argmin(gaps))]
        parts, nearest = (np.where(labels == merged, kept, labels) for labels in (parts, nearest))


def _separation(first: Floats, second: Floats) -> float:
    line = np.median(first, axis=0) - np.median(second, axis=0)
    length = float(np.linalg.norm(line))
    spreads = [median_abs_deviation(g @ line / length, scale="normal") for g in (first, second)]
    # Among few windows, chance makes wider gaps.
    doubt = 1 + min(len(first), len(second)) ** -0.5
    return length / (max(float(np.mean(spreads)), 1.0) * doubt)

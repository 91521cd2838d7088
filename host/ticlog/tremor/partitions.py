"""K-means, the silhouette and DBSCAN, for a few hundred points.

They give scikit-learn's answers, without its 60 MB in every family's install.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ticlog.motion import Floats

Integers = NDArray[np.intp]

OUTLIER = -1

_STARTS = 3
_MOST_ROUNDS = 300
_SETTLED = 1e-4  # the centres' squared movement, as a share of the points' variance


@dataclass(frozen=True)
class DenseClusters:
    """What DBSCAN found, and with which settings."""

    eps: float
    min_samples: int
    labels: Integers
    cores: Integers  # the points with at least `min_samples` within `eps`


def k_means(points: Floats, count: int) -> Integers:
    """Each point's cluster, from the best of a few starts. It needs `count` distinct points."""
    rng = np.random.RandomState(0)
    fits = [_lloyd(points, _spread_centres(points, count, rng)) for _ in range(_STARTS)]
    return min(fits, key=lambda to_centres: to_centres.min(axis=1).sum()).argmin(axis=1)


def _spread_centres(points: Floats, count: int, rng: np.random.RandomState) -> Floats:
    """Greedy k-means++: each next centre is the best of a few drawn far from the others."""
    chosen = [rng.choice(len(points), p=np.full(len(points), 1 / len(points)))]
    while len(chosen) < count:
        squares = cdist(points[chosen], points, "sqeuclidean").min(axis=0)
        draws = rng.uniform(size=2 + int(np.log(count))) * squares.sum()
        candidates = squares.cumsum().searchsorted(draws).clip(max=len(points) - 1)
        left = np.minimum(squares, cdist(points[candidates], points, "sqeuclidean")).sum(axis=1)
        chosen.append(candidates[left.argmin()])
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> Floats:
    """Each point's squared distance to each centre, once those have settled."""
    for _ in range(_MOST_ROUNDS):
        nearest = cdist(points, centres, "sqeuclidean").argmin(axis=1)
        before, centres = centres, centres.copy()
        for index in np.unique(nearest):
            centres[index] = points[nearest == index].mean(axis=0)
        if ((centres - before) ** 2).sum() <= _SETTLED * points.var(axis=0).mean():
            break
    return cdist(points, centres, "sqeuclidean")


def silhouette(distances: Floats, labels: Integers) -> float:
    """How much nearer the points lie to their own cluster than to the next, from -1 to 1."""
    is_member = labels[:, None] == np.unique(labels)
    sizes = is_member.sum(axis=0)
    sums = distances @ is_member
    companions = is_member @ sizes - 1
    own = sums[is_member] / np.maximum(companions, 1)
    other = np.where(is_member, np.inf, sums / sizes).min(axis=1)
    return float(np.where(companions > 0, (other - own) / np.maximum(own, other), 0).mean())


def dbscan(distances: Floats, eps: float, min_samples: int) -> DenseClusters:
    is_near = distances <= eps
    cores = np.flatnonzero(is_near.sum(axis=1) >= min_samples)
    links = csr_array(is_near[np.ix_(cores, cores)])
    count, of_core = connected_components(links, directed=False)
    # A point on the edge of two clusters goes to the first.
    labels = np.where(is_near[:, cores], of_core, count).min(axis=1, initial=count).astype(np.intp)
    return DenseClusters(eps, min_samples, np.where(labels < count, labels, OUTLIER), cores)

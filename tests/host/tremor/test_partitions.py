"""scikit-learn is the reference."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score, cohen_kappa_score, silhouette_score
from sklearn.preprocessing import scale

from ticlog.tremor.importance import rank_features
from ticlog.tremor.partitions import dbscan, k_means, silhouette
from ticlog_training.tremor.figures.rated import weighted_kappa
from ticlog_training.tremor.figures.states import adjusted_rand_index


@pytest.fixture(params=range(4))
def points(request):
    rng = np.random.default_rng(request.param)
    return rng.normal(0, 2.5, (4, 3))[rng.integers(4, size=120)] + rng.normal(size=(120, 3))


@pytest.mark.parametrize("count", [2, 4, 6])
def test_k_means_and_its_silhouette(points, count):
    labels = k_means(points, count)
    reference = KMeans(count, n_init=3, random_state=0).fit_predict(points)
    assert adjusted_rand_score(labels, reference) == 1
    labels[0] = count  # a cluster of one
    assert silhouette(cdist(points, points), labels) == pytest.approx(
        silhouette_score(points, labels)
    )


@pytest.mark.parametrize("eps", [0.01, 0.8, 1.2, 30])
def test_dbscan(points, eps):
    found, reference = (
        dbscan(cdist(points, points), eps, 4),
        DBSCAN(eps, min_samples=4).fit(points),
    )
    assert np.array_equal(found.labels, reference.labels_)
    assert np.array_equal(found.cores, reference.core_sample_indices_)


def test_shares_in_the_principal_components(points):
    pca = PCA(0.8).fit(scale(points))
    shares = pca.explained_variance_ @ pca.components_**2
    ranked = rank_features(["a", "b", "c"], points, np.zeros(len(points), int))
    by_name = [row.pca_share for row in sorted(ranked, key=lambda row: row.feature)]
    assert by_name == pytest.approx(shares / shares.sum(), abs=1e-4)


def test_measures_of_agreement(points):
    first, second = (np.digitize(v, np.quantile(v, [0.3, 0.5, 0.9])) for v in points.T[:2])
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second))
    assert weighted_kappa(first, second) == pytest.approx(
        cohen_kappa_score(first, second, weights="quadratic")
    )

import itertools

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import classed_diagrams, random_diagrams
from topokern_builtin import clustering
from topokern_builtin.clustering.kmeans_loops import lloyd

ON_GRAMS = ["kernel_kmeans", "lloyd", "spectral", "agglomerative", "kmedoids"]


def inertia(points, labels):
    groups = (points[labels == c] for c in np.unique(labels))
    return sum(np.square(group - group.mean(axis=0)).sum() for group in groups)


@pytest.mark.parametrize("seed", range(3))
def test_lloyd_is_scikit_learns_kmeans_on_the_eigen_embedding(seed):
    gram = np.exp(-tk.distances(random_diagrams(np.random.default_rng(seed), 60, least=1)) / 3)
    eigenvalues, vectors = np.linalg.eigh(gram)
    points = vectors * np.sqrt(eigenvalues.clip(0))
    labels = np.argsort(np.argsort(points[:, -2])) // 20
    start = np.array([points[labels == c].mean(axis=0) for c in range(3)])
    peer = KMeans(3, init=start, n_init=1, tol=0).fit(points)
    assert lloyd(gram, labels, 3, 100) == pytest.approx(peer.inertia_)
    assert np.array_equal(labels, peer.labels_)


@pytest.mark.parametrize("seed", range(4))
def test_the_default_finds_the_optimum_of_a_small_problem(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(10, 6))
    best = min(
        inertia(points, np.array((0, *rest))) for rest in itertools.product((0, 1), repeat=9)
    )
    found = clustering.KernelKMeans().cluster(points @ points.T, 2, rng)
    assert inertia(points, found) == pytest.approx(best)


@pytest.mark.parametrize(
    "method", [clustering.KernelKMeans(), clustering.LloydKMeans(), clustering.KMedoids()]
)
@pytest.mark.parametrize("gram", [np.ones((6, 6)), np.eye(6), np.kron(np.eye(2), np.ones((3, 3)))])
def test_no_cluster_is_ever_empty(method, gram, rng):
    for count in range(2, 7):
        assert set(method.cluster(gram, count, rng)) == set(range(count))


@pytest.mark.parametrize("name", [*ON_GRAMS, "frechet_kmeans", "measure_kmeans"])
def test_every_clustering_finds_plain_classes_and_predicts_its_own_labels(name, rng):
    items, truth = classed_diagrams(rng, (6, 6, 6))
    model = tk.TopologicalKMeans(3, clustering=name, random_state=0).fit(items)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert np.array_equal(model.predict(items), model.labels_)


def test_frechet_means_have_closed_forms():
    mean = clustering.FrechetKMeans().mean
    assert mean([np.array([[0.0, 4]]), np.array([[1.0, 5]])]).tolist() == [[0.5, 4.5]]
    assert mean([np.array([[0.0, 4]]), np.empty((0, 2))]).tolist() == [[1, 3]]


def test_transport_to_a_measure_of_one_diagram_is_the_wasserstein_distance(rng):
    first, second = random_diagrams(rng, 2, least=4)
    method = clustering.MeasureKMeans(resolution=10_000)
    peer = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    expected = peer(first, second, order=2, internal_p=2) ** 2
    assert method.cost(first, method.mean([second, second])) == pytest.approx(expected)

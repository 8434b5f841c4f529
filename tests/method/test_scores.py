import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_samples

import topokern as tk
from tests.support import classed_diagrams
from topokern.method import scores


def test_silhouettes_are_scikit_learns(rng):
    points, labels = rng.normal(size=(30, 2)), np.append(rng.integers(0, 3, 29), 3)
    found = scores.silhouettes(cdist(points, points), labels, np.arange(30))
    np.testing.assert_allclose(found, silhouette_samples(points, labels))


def test_the_identitys_alignment_has_a_closed_form():
    assert scores.alignment(np.eye(20), np.arange(20) % 2) == pytest.approx(19**-0.5)


def test_matched_error():
    truth = np.array([0, 0, 0, 1, 1, 1])
    assert scores.matched_error(truth, np.array([1, 1, 0, 0, 0, 2])) == pytest.approx(2 / 6)


def test_partition_score_is_one_for_blocks_and_zero_for_flat_kernels():
    labels = np.repeat([0, 1, 2], 5)
    blocks = np.equal.outer(labels, labels) * 0.3 + 0.2 + 0.5 * np.eye(15)
    assert scores.partition_score(blocks, labels) == pytest.approx(1)
    assert scores.partition_score(np.eye(15), labels) == 0
    assert scores.partition_score(np.ones((15, 15)), labels) == 0


@pytest.mark.parametrize("sizes", [(8, 8), (8, 8, 8), (6, 6, 6, 6, 6)])
def test_k_is_found_and_each_candidate_is_scored(sizes, rng):
    result = tk.TopologicalKMeans(random_state=0).fit(classed_diagrams(rng, sizes)[0]).result_
    assert result.n_clusters == len(sizes)
    assert [c.n_clusters for c in result.candidates] == list(range(2, sum(sizes) // 3 + 1))
    assert result.has_structure
    assert min(cluster.stability for cluster in result.clusters) > 0.95


@pytest.mark.parametrize("count", ["auto", 2, 4])
def test_one_distribution_gets_the_warning(count, rng):
    with pytest.warns(tk.TopokernWarning, match="no cluster structure"):
        model = tk.TopologicalKMeans(count, random_state=0).fit(rng.normal(size=(60, 60, 3)))
    assert not model.result_.has_structure
    assert "no cluster structure" in str(model.result_)


def test_outliers_are_named_and_a_small_cluster_is_not(rng):
    items, _ = classed_diagrams(rng, (30, 5))
    items.append([items[0][0], np.array([[10.0, 30]])])
    result = tk.TopologicalKMeans(2, random_state=0).fit(items).result_
    assert result.outliers == [35]
    assert np.argmin(result.silhouettes) == 35


def test_each_pair_is_explained_by_its_own_degree(rng):
    def item(first, second):
        return [np.array([[0, length + 0.02 * rng.normal()]]) for length in (first, second)]

    items = [item(*lengths) for lengths in ((1, 1), (2, 1), (1, 2)) for _ in range(6)]
    result = tk.TopologicalKMeans(3, selector="equal", random_state=0).fit(items).result_
    channels = {pair.clusters: pair.channel for pair in result.separations}
    assert (channels[0, 1], channels[0, 2]) == ("H0", "H1")


def test_a_finer_partition_with_gaps_beats_a_coarser_one(rng):
    items = [[np.array([[0, rng.normal(n, 0.05)]])] for n in (1, 2, 4, 8) for _ in range(20)]
    assert tk.TopologicalKMeans(random_state=0).fit(items).n_clusters_ == 4

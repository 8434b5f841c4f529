"""The default selector, clustering, automatic K and warning, on sets with known answers."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import rankdata
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.benchmarks.jobs import crossed_classes
from tests.support import classed_diagrams
from topokern.method.one_group import has_communities
from topokern.plugin import adjusted_rand, neighbour_ranks
from topokern_builtin.generators import Planted


def fitted(items, n_clusters="auto", **settings):
    return tk.TopologicalKMeans(n_clusters, random_state=0, **settings).fit(items)


def random_bars(rng, stretch=1.0):
    return (rng.random((20, 2)) * [1, stretch]).cumsum(axis=1)


def test_ranks_are_scipys_with_ties_at_their_lowest(rng):
    distances = np.abs(np.subtract.outer(*[rng.integers(0, 8, 30)] * 2)).astype(float)
    ranks = rankdata(distances, "min", axis=1) - 1
    assert np.array_equal(neighbour_ranks(1e-20 * distances), (ranks + ranks.T) / 2)


def test_the_adjusted_rand_index_is_scikit_learns(rng):
    pairs = [*rng.integers(0, 4, (20, 2, 15)), np.zeros((2, 5)), [np.arange(5), np.zeros(5)]]
    for one, other in pairs:
        assert adjusted_rand(one, other) == pytest.approx(adjusted_rand_score(one, other))


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_most_weight_falls_on_the_planted_degree_among_all_lenses(degree, rng):
    steps = ["center", "scale", {"name": "uniform_noise", "level": 0.5}, "random_rotation"]
    weights = fitted(Planted(degree=degree).generate(rng), 2, preprocess=steps).weights_
    assert len(weights) > 3
    assert max(weights, key=weights.get) == f"H{degree}"


@pytest.mark.parametrize("values", [2, 3, 5])
def test_a_channel_with_few_values_does_not_win_by_its_gaps(values, rng):
    truth = np.arange(60) % 2
    items = [[np.array([[0, 1.0 + rng.integers(values)]]), random_bars(rng, 1 + c)] for c in truth]
    model = fitted(items, 2)
    assert adjusted_rand_score(truth, model.labels_) > 0.9
    assert model.weights_["H0"] < 0.1


def test_one_telling_channel_among_sixty(rng):
    truth = np.arange(60) % 3
    names = [f"lens{c}/bars" for c in range(60)]
    items = [[random_bars(rng, 1 + 2 * label * (c == 7)) for c in range(60)] for label in truth]
    model = fitted([tk.plugin.NamedDiagrams(item, names) for item in items], 3)
    assert max(model.weights_, key=model.weights_.get) == "lens7/bars"
    assert sum(model.weights_.values()) == pytest.approx(1)


def test_crossed_classes_need_both_degrees():
    scores = []
    for seed in range(5):
        bars, truth = crossed_classes(60, np.random.default_rng(seed))
        scores.append(adjusted_rand_score(truth, fitted(bars, 4, kind="diagrams").labels_))
    assert np.mean(scores) > 0.9


@pytest.mark.parametrize("n_landmarks", ["all", 280])
def test_long_thin_classes_stay_whole_and_new_items_follow_them(n_landmarks):
    def moons(seed):
        points, truth = make_moons(300, noise=0.04, random_state=seed)
        return [[np.array([[x, y + 9]])] for x, y in points], truth

    (items, truth), (new, new_truth) = moons(0), moons(1)
    model = fitted(items, 2, n_landmarks=n_landmarks)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert np.array_equal(model.predict(items), model.labels_)
    assert np.array_equal(model.predict(new), model.transform(new).argmin(axis=1))
    assert adjusted_rand_score(new_truth, model.predict(new)) > 0.95
    assert adjusted_rand_score(truth, fitted(items, 2, lenses="plain").labels_) < 0.7


@pytest.mark.parametrize(("count", "each"), [(20, 8), (40, 4)])
def test_automatic_k_has_no_cap(count, each, rng):
    items, truth = classed_diagrams(rng, [each] * count)
    assert adjusted_rand_score(truth, fitted(items).labels_) == 1


@pytest.mark.parametrize("noise", [0, 0.01])
def test_automatic_k_counts_equal_loops(noise, rng):
    loops = np.repeat(np.arange(1, 16), 6)
    items = [[np.empty((0, 2)), [0, 1] + noise * rng.random((n, 2))] for n in loops]
    assert fitted(items).n_clusters_ == fitted(items, max_clusters=20).n_clusters_ == 15


def test_a_cap_on_k_is_never_silent(rng):
    items = classed_diagrams(rng, [6] * 20)[0]
    for settings in ({"max_clusters": 5}, {"lenses": "plain"}):
        result = fitted(items, **settings).result_
        assert any("--max-clusters" in line for line in result.warnings + result.notes)


def test_one_group_groups_that_touch_and_groups_with_gaps(rng):
    def structures(apart):
        """Of four draws of six normal groups, each two of them so many deviations apart."""
        found = set()
        for noise in rng.normal(size=(4, 240, 6)):
            births = 100.0 * np.arange(6)
            deaths = births + 30 + noise + apart / np.sqrt(2) * np.eye(6)[np.arange(240) % 6]
            result = fitted([[np.column_stack([births, row])] for row in deaths], 6).result_
            assert result.has_structure == (not result.warnings)
            found.add(result.structure)
        return found

    assert structures(0) == {"none"}
    assert structures(4.25) - {"gaps"} == {"touching"}
    assert structures(10) == {"gaps"}


def test_a_neighbour_graph_tells_communities_from_one_long_group(rng):
    def found(points):
        return has_communities([np.exp(-cdist(points, points) / 10)])

    noise = rng.normal(size=(120, 6))
    assert found(noise + 4 * np.eye(6)[np.arange(120) % 6])
    assert not found(noise)
    assert not found(noise * [10, 1, 1, 1, 1, 1])


def test_two_classes_cut_into_three_clusters_are_not_called_one_group(real_data):
    result = fitted(tk.load(real_data / "series" / "Coffee"), 3).result_
    assert result.ari > 0.5
    assert result.has_structure

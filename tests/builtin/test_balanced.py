"""The default selector, on kernels whose right weights are known."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from topokern.plugin import NamedDiagrams, WeightProblem
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods
from topokern_builtin.combiners import Convex
from topokern_builtin.selectors import Balanced, Consensus
from topokern_builtin.selectors.structure import evidence_of_groups


def kernel(points):
    distances = cdist(*[points.reshape(len(points), -1)] * 2)
    return np.exp(-distances / np.median(distances))


def groups(rng, truth, apart=10):
    return kernel(rng.normal(size=(len(truth), 4)) + apart / np.sqrt(2) * np.eye(4)[truth])


def problem_of(grams, n_clusters):
    names = tuple(f"lens/{k}" for k in range(len(grams)))
    return WeightProblem(names, tuple(grams), n_clusters, Convex(), Neighbourhoods(), 0)


def ari(selector, grams, truth):
    problem = problem_of(grams, truth.max() + 1)
    labels = problem.cluster(problem.combine(selector.select(problem).weights))
    return adjusted_rand_score(truth, labels)


def sizes(rng, count, blur):
    size = rng.uniform(0, 3, count)
    return [kernel(size + blur * rng.normal(size=count)) for _ in range(10)]


NUISANCES = {
    "ten copies of a size": lambda rng, count: sizes(rng, count, 0),
    "ten rough copies": lambda rng, count: sizes(rng, count, 0.1),
    "twenty of noise": lambda rng, count: [
        kernel(rng.normal(size=(count, axes))) for axes in (1, 2, 5, 10) * 5
    ],
}


@pytest.mark.parametrize("nuisance", NUISANCES)
@pytest.mark.parametrize(("count", "n_clusters"), [(30, 2), (60, 3), (80, 4)])
def test_a_clean_channel_keeps_its_clusters(nuisance, count, n_clusters, rng):
    truth = np.arange(count) % n_clusters
    grams = [groups(rng, truth), *NUISANCES[nuisance](rng, count)]
    assert ari(Balanced(), grams, truth) == 1
    assert count == 30 or ari(Consensus(), grams, truth) < 0.6


@pytest.mark.parametrize("nuisance", ["scaled", "scaled and random", "one random bar"])
def test_the_same_holds_for_diagrams_whose_sizes_lie_on_a_curve(nuisance, rng):
    def bars(count):
        return rng.random((count, 2)).cumsum(axis=1)

    truth, fixed = np.arange(45) % 3, bars(10)
    others = {
        "scaled": lambda size: [size * fixed] * 10,
        "scaled and random": lambda size: [size * bars(20) for _ in range(10)],
        "one random bar": lambda size: [bars(1) for _ in range(20)],
    }[nuisance]
    rows = [[np.array([[0, rng.normal(1 + c, 0.06)]]), *others(rng.uniform(1, 3))] for c in truth]
    items = [NamedDiagrams(row, [f"lens/{k}" for k in range(len(row))]) for row in rows]
    labels = tk.TopologicalKMeans(3, random_state=0).fit_predict(items)
    assert adjusted_rand_score(truth, labels) == 1


def test_automatic_k_and_the_verdict_among_many_channels(rng):
    truth = np.arange(60) % 3
    lengths = np.column_stack([5 + 10 * truth, np.full((60, 59), 9)]) + rng.normal(size=(60, 60))
    lengths[:, 50:] = rng.uniform(1, 9, (60, 1))
    names = [f"lens/{k}" for k in range(60)]

    def fitted(kept):
        items = [
            NamedDiagrams([np.array([[0, x]]) for x in row], names[kept])
            for row in lengths[:, kept]
        ]
        return tk.TopologicalKMeans(random_state=0).fit(items)

    model = fitted(slice(None))
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert model.result_.structure == "gaps"
    assert fitted(slice(1, None)).result_.structure == "none"


def test_copies_of_a_grouped_channel_get_together_what_one_would(rng):
    first, second = groups(rng, np.arange(48) % 2), groups(rng, np.arange(48) // 24, 7)
    alone = Balanced().select(problem_of([first, second], 2)).weights
    copied = Balanced().select(problem_of([first, *[second] * 10], 2)).weights
    assert copied[1:] == pytest.approx(np.full(10, alone[1] / 10), abs=1e-9)


def test_groups_are_evident_and_a_spread_of_any_shape_is_not(rng):
    truth = np.arange(120) % 2
    spreads = [rng.lognormal(size=120), rng.random(120), rng.normal(size=(120, 8))]
    assert (evidence_of_groups([kernel(each) for each in spreads], 4) < 1).all()
    half_empty = kernel(truth * (5 + rng.random(120)))
    assert (evidence_of_groups([groups(rng, truth), half_empty], 4) > 6.5).all()


def test_the_order_of_items_and_channels_plays_no_part(rng):
    grams = [groups(rng, np.arange(200) % 2, apart) for apart in (0, 3, 3.5, 4)]
    order = rng.permutation(200)
    moved = [gram[np.ix_(order, order)] for gram in grams[::-1]]
    one, other = (Balanced().select(problem_of(each, 2)).weights for each in (grams, moved))
    assert one == pytest.approx(other[::-1])


@pytest.mark.parametrize(("count", "n_clusters"), [(3, 2), (4, 4), (5, 2), (12, 1)])
def test_tiny_sets_and_constant_channels(count, n_clusters, rng):
    grams = [np.ones((count, count)), *(kernel(rng.random(count)) for _ in range(2))]
    weights = Balanced().select(problem_of(grams, n_clusters)).weights
    assert weights[0] == 0
    assert weights.sum() == pytest.approx(1)


def test_many_copies_with_gaps_are_not_hidden_by_noise_that_agrees(rng):
    truth, drift = np.arange(50) % 2, rng.normal(size=(50, 2))
    clean = [groups(rng, truth, 60) for _ in range(40)]
    noise = [kernel(drift + 0.5 * rng.normal(size=drift.shape)) for _ in range(30)]
    assert ari(Balanced(), [*clean, *noise], truth) == 1

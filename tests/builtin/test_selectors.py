import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import classed_diagrams
from topokern.plugin import WeightProblem, alignment
from topokern_builtin import selectors
from topokern_builtin.clustering import KernelKMeans
from topokern_builtin.combiners import Convex
from topokern_builtin.generators import Planted

TRUTH = np.repeat([0, 1], 30)


def gram_of(points):
    distances = cdist(points, points, "cityblock")
    return np.exp(-distances / np.median(distances[distances > 0]))


def problem_of(*grams, truth=None):
    names = tuple(map(str, range(len(grams))))
    return WeightProblem(names, grams, 2, Convex(), KernelKMeans(), 0, truth)


@pytest.fixture
def signal(rng):
    return gram_of(rng.normal(size=(60, 2)) + 4 * TRUTH[:, None])


def with_outliers(rng, count):
    points = np.zeros((60, 20))
    points[np.arange(count) * 11, np.arange(count)] = 1 + rng.random(count)
    return gram_of(points)


@pytest.mark.parametrize(
    "decoy",
    [
        lambda rng: np.ones((60, 60)),
        lambda rng: np.eye(60),
        lambda rng: gram_of(rng.normal(size=(60, 8))) ** 30,
        lambda rng: gram_of(rng.normal(size=(60, 1))),
        *(lambda rng, count=count: with_outliers(rng, count) for count in (1, 2, 3, 5)),
    ],
)
def test_the_default_is_not_fooled(decoy, signal, rng):
    problem = problem_of(decoy(rng), signal)
    weights = selectors.Auto().select(problem).weights
    assert weights[1] > 0.5
    assert adjusted_rand_score(TRUTH, problem.cluster(problem.combine(weights))) > 0.9


def test_ten_channels_take_few_trials(signal, rng):
    noise = [gram_of(rng.normal(size=(60, 3))) for _ in range(9)]
    selection = selectors.Auto().select(problem_of(*noise[:4], signal, *noise[4:]))
    assert selection.weights.argmax() == 4
    assert len(selection.tried) < 150  # The whole grid has 2,002 points.


def test_exact_alignment_beats_a_fine_grid_and_lies_near_it(rng):
    grams = [gram_of(rng.normal(size=(60, 2)) + shift * TRUTH[:, None]) for shift in (2, 2, 0)]
    problem = problem_of(*grams, truth=TRUTH)
    exact = selectors.Alignment().select(problem).weights
    grid = selectors.Alignment(method="grid", step=0.02, max_grid=2000).select(problem)
    assert alignment(problem.combine(exact), TRUTH) >= max(score for _, score in grid.tried)
    np.testing.assert_allclose(exact, grid.weights, atol=0.02)


def test_only_uncentred_alignment_rewards_a_constant_kernel(signal):
    problem = problem_of(np.ones((60, 60)), signal**20, truth=TRUTH)
    assert selectors.UncentredAlignment(method="grid").select(problem).weights[0] > 0
    assert selectors.Alignment().select(problem).weights.tolist() == [0, 1]
    assert alignment(np.ones((60, 60)), TRUTH, centre=False) == pytest.approx(0.5**0.5)


@pytest.mark.parametrize("selector", ["auto", "silhouette", "ari", "alignment"])
def test_weight_lands_on_the_degree_that_differs(selector, rng):
    items, truth = classed_diagrams(rng, (8, 8))
    model = tk.TopologicalKMeans(2, selector=selector, random_state=0).fit(items, truth)
    assert model.weights_["H1"] > 0.8


def test_fixed_weights_by_order_or_by_name(rng):
    items, _ = classed_diagrams(rng, (4, 4))

    def weights(given):
        return (
            tk.TopologicalKMeans(2, selector={"name": "fixed", "weights": given})
            .fit(items)
            .weights_
        )

    assert weights([1, 3]) == {"H0": 0.25, "H1": 0.75}
    assert weights({"H1": 2}) == {"H0": 0, "H1": 1}
    with pytest.raises(tk.InputError, match="do not fit the channels H0, H1"):
        weights([1, 1, 1])


@pytest.mark.parametrize("degree", [0, 1, 2])
@pytest.mark.parametrize(
    ("sizes", "noise", "count"), [(10, 1, 2), (10, 0.5, "auto"), ((30, 5), 0.5, 2)]
)
def test_the_default_recovers_planted_classes(degree, sizes, noise, count, rng):
    data = Planted(degree=degree, n_per_class=sizes).generate(rng)
    steps = ["center", "scale", {"name": "uniform_noise", "level": noise}, "random_rotation"]
    assert tk.TopologicalKMeans(count, preprocess=steps, random_state=0).fit(data).result_.ari == 1


def test_three_items_are_split_by_the_channel_that_differs():
    items = [[np.empty((0, 2)), np.array([[0, death]])] for death in (1, 1.1, 5)]
    for seed in range(5):
        assert tk.TopologicalKMeans(2, random_state=seed).fit_predict(items).tolist() == [0, 0, 1]


@pytest.mark.parametrize("count", [4, "auto"])
def test_two_degrees_that_vary_independently_give_four_clusters(count, rng):
    truth = np.arange(80) % 4
    items = [
        [np.array([[0, rng.normal(1 + long, 0.1)]]) for long in divmod(label, 2)] for label in truth
    ]
    model = tk.TopologicalKMeans(count, random_state=0).fit(items)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert min(model.weights_.values()) >= 0.4

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

from tests.support import random_diagrams
from topokern_builtin.kernels.binned import BinnedSlicedWasserstein
from topokern_builtin.kernels.sliced_wasserstein import SlicedWasserstein

KERNEL = SlicedWasserstein(n_directions=8)


def by_scipy(first, second):
    weights, total = np.r_[first[:, 2], second[:, 2]], 0.0
    for angle in np.pi * ((np.arange(8) + 0.5) / 8 - 0.5) if len(weights) else ():
        way = np.array([np.cos(angle), np.sin(angle)])
        own, moved = (
            [x[:, :2] @ matrix @ way for x in (first, second)]
            for matrix in (np.eye(2), np.full((2, 2), 0.5))
        )
        sides = np.r_[own[0], moved[1]], np.r_[moved[0], own[1]]
        total += weights.sum() * wasserstein_distance(*sides, weights, weights)
    return total / 8


def weighted(bars, weight):
    return np.column_stack([bars, np.broadcast_to(weight, len(bars))])


@pytest.mark.parametrize("sharing", ["none", "each diagram", "all"])
def test_weighted_bars_agree_with_scipys_wasserstein_distance(sharing, rng):
    draw = {"none": lambda x: rng.random(len(x)), "each diagram": lambda x: rng.random()}
    bars = [*random_diagrams(rng, 8, 30), np.empty((0, 2))]
    diagrams = [weighted(x, draw.get(sharing, lambda x: 0.3)(x)) for x in bars]
    expected = np.array([[by_scipy(a, b) for b in diagrams] for a in diagrams])
    np.testing.assert_allclose(KERNEL.distances(diagrams, diagrams), expected, atol=1e-11)
    np.testing.assert_allclose(KERNEL.distances(diagrams[:3], diagrams), expected[:3], atol=1e-11)
    binned = BinnedSlicedWasserstein(n_directions=8, n_bins=5000).prepare(diagrams)
    np.testing.assert_allclose(binned.distances(diagrams, diagrams), expected, rtol=0.01)


def test_a_bar_of_weight_three_is_three_bars(rng):
    first, second = random_diagrams(rng, 2, 20, 10)
    thrice = np.repeat(first, 3, axis=0)
    found = KERNEL.distances([weighted(first, 3)], [second, thrice])
    np.testing.assert_allclose(found, KERNEL.distances([thrice], [second, thrice]), atol=1e-12)


def test_a_subclass_with_its_own_distances_gets_two_columns():
    class Renamed(SlicedWasserstein):
        name = "renamed"

    class Own(SlicedWasserstein):
        def distances(self, left, right):
            return np.zeros((len(left), len(right)))

    assert (Renamed.weighs_bars, Own.weighs_bars) == (True, False)

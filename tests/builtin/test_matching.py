import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from topokern_builtin import matching
from topokern_builtin.clustering import FrechetKMeans
from topokern_builtin.matching import best_matching


def by_definition(first, second, order, norm):
    def with_diagonal(own, other):
        return np.vstack([own, other @ np.full((2, 2), 0.5)])

    gaps = with_diagonal(first, second)[:, None] - with_diagonal(second, first)
    costs = np.linalg.norm(gaps, norm, axis=2) ** order
    costs[len(first) :, len(second) :] = 0
    return costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("order", [1, 2, 3.5])
@pytest.mark.parametrize("norm", [2, np.inf])
@pytest.mark.parametrize("births", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_the_cost_is_least_with_and_without_equal_births(births, norm, order, rng):
    for digits in (1, 2, 9):
        first, second = (
            (rng.random((rng.integers(21, 50), 2)) * [0.3 * spread, 1]).round(digits).cumsum(axis=1)
            for spread in births
        )
        rows, columns, cost = best_matching(first, second, order, norm == 2)
        assert len(set(rows)) == len(set(columns)) == len(rows)
        assert cost == pytest.approx(by_definition(first, second, order, norm), rel=1e-12)


@pytest.mark.parametrize(("order", "gap"), [(20, 1e-2), (2, 1e-9)])
def test_long_bars_that_nearly_agree_are_matched_rightly(order, gap, rng):
    first, second = [0, 1] + gap * rng.random((2, 8, 2))
    expected = by_definition(first, second, order, 2)
    assert best_matching(first, second, order, True)[2] == pytest.approx(expected, 1e-9, abs=0)


def test_a_frechet_mean_of_components_has_the_energy_of_the_general_solver(rng, monkeypatch):
    members = [rng.exponential(size=(n, 2)) * [0, 1] for n in rng.integers(30, 50, 8)]

    def energy():
        mean = FrechetKMeans().mean(members)
        return sum(by_definition(member, mean, 2, 2) for member in members)

    quick = energy()
    monkeypatch.setattr(matching, "_keeps_order", lambda *_: False)
    assert quick == pytest.approx(energy(), rel=1e-12)

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import topokern as tk
from tests.support import circle
from topokern_builtin.lenses.graphs.matrices import Eccentricity, Extremities, Isolation

LENSES = ["eccentricity", "extremities", "isolation"]


def diagrams_of(matrix, lenses=LENSES, **options):
    return tk.persistence([matrix], kind="distances", lenses=lenses, n_jobs=1, **options)[0]


@pytest.mark.parametrize("lens", LENSES)
def test_a_star_has_a_peak_for_each_arm(lens):
    star = np.vstack([[0, 0], *(circle(5) * reach for reach in range(1, 41))])
    peaks = diagrams_of(cdist(star, star), [lens])[0]
    assert (np.diff(peaks) > 0.25 * np.diff(peaks).max()).sum() == 5


def test_values_on_a_line_have_closed_forms():
    places = np.arange(20.0)
    matrix = np.abs(places[:, None] - places)
    means = (places * (places + 1) + (19 - places) * (20 - places)) / 40
    np.testing.assert_allclose(Eccentricity().values(matrix), means / means.mean())
    np.testing.assert_allclose(Extremities().values(matrix), means / means.mean())
    np.testing.assert_allclose(Isolation().values(matrix) * means.mean(), [1.5, *[1] * 18, 1.5])


def test_far_groups_are_joined_by_their_shortest_gap():
    places = np.append(np.arange(12.0), 100 + np.arange(12))
    matrix = np.abs(places[:, None] - places)
    np.testing.assert_allclose(Extremities().values(matrix), Eccentricity().values(matrix))


@pytest.mark.parametrize("matrix", [[[0]], np.zeros((5, 5)), 1e30 * (1 - np.eye(12))])
def test_points_that_are_all_alike_have_no_peaks(matrix):
    assert [len(bars) for bars in diagrams_of(np.array(matrix, float))[::2]] == [0, 0, 0]


def test_missing_distances_survive_steps_and_lenses(rng):
    points = rng.normal(size=(40, 2))
    matrix = cdist(points, points)
    matrix[matrix > 1] = np.inf
    found = diagrams_of(matrix, "default", preprocess="scale", max_points=20)
    assert all(np.isfinite(bars).all() for bars in found)
    assert all(map(len, found[-6:]))

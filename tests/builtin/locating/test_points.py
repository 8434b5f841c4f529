import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import topokern as tk
from tests.support import circle
from topokern_builtin.locating.points import in_alpha, in_rips


def longest(item, degree, count, **settings):
    bars = tk.persistence([item], max_degree=degree, n_jobs=1, **settings)[0][degree]
    return bars[np.argsort(bars[:, 0] - bars[:, 1])[:count]]


def locate(name, cloud, degree, count, unit="diameter"):
    bars = longest(cloud, degree, count, filtration={"name": name, "unit": unit})
    if name == "alpha":
        return bars, in_alpha(cloud, degree, bars, unit)
    return bars, in_rips(cloud, "cloud", degree, bars, unit)


def turns(points, centre):
    angles = np.arctan2(*(points - centre).T[:2])
    return abs(round(((np.roll(angles, -1) - angles + np.pi) % (2 * np.pi) - np.pi).sum() / 6.283))


@pytest.mark.parametrize("name", ["alpha", "rips"])
@pytest.mark.parametrize("unit", ["diameter", "radius", "squared_radius"])
def test_each_loop_is_its_own_ring(name, unit, rng):
    rings = [radius * circle(30) + [6 * k, 0] for k, radius in enumerate((2, 1.5, 1))]
    cloud = np.vstack(rings) + rng.normal(0, 0.02, (90, 2)) + 1e6
    for k, places in enumerate(locate(name, cloud, 1, 3, unit)[1]):
        assert set(places // 30) == {k}
        assert turns(cloud[places] - 1e6, [6 * k, 0]) == 1


@pytest.mark.parametrize("name", ["alpha", "rips"])
def test_a_chord_gives_the_part_that_is_filled_first(name, rng):
    """The younger loop is closed by an edge that also closes the larger part."""
    chord = np.column_stack([np.full(11, 0.3), np.linspace(-0.85, 0.85, 11)])
    cloud = np.vstack([circle(80), chord]) + rng.normal(0, 0.002, (91, 2))
    smaller = cloud[locate(name, cloud, 1, 2)[1][1]]
    assert (turns(smaller, [0.65, 0]), turns(smaller, [-0.3, 0])) == (1, 0)


@pytest.mark.parametrize("name", ["alpha", "rips"])
def test_a_void_is_walled_by_its_sphere_and_a_component_is_the_smaller_group(name, rng):
    sphere = rng.normal(size=(70, 3))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    cloud = np.vstack([sphere, rng.normal(5, 0.2, (20, 3))])
    (wall,) = locate(name, cloud, 2, 1)[1]
    assert wall.max() < 70
    assert np.ptp(cloud[wall], axis=0).min() > 1.5
    assert sorted(locate(name, cloud, 0, 1)[1][0]) == list(range(70, 90))


@pytest.mark.parametrize("name", ["alpha", "rips"])
def test_every_loop_of_a_random_cloud_is_closed_by_its_birth(name, rng):
    cloud = rng.random((60, 3))
    for (birth, _), places in zip(*locate(name, cloud, 1, 8), strict=True):
        steps = np.linalg.norm(cloud[places] - cloud[np.roll(places, 1)], axis=1)
        assert len(places) >= 3
        assert np.median(steps) <= birth * (1 + 1e-6)


def test_flat_gridded_and_repeated_points():
    grid = np.argwhere(np.ones((9, 9)))
    frame = grid[np.abs(grid - 4).max(axis=1) >= 3].astype(float)
    cloud = np.tile(frame, (2, 1)) @ np.array([[0.6, 0, 0.8], [0, 1, 0]])
    (places,) = locate("alpha", cloud, 1, 1)[1]
    assert turns(np.tile(frame, (2, 1))[places], [4, 4]) == 1


def test_a_distance_matrix(rng):
    cloud = np.vstack([rng.normal(4, 0.1, (10, 2)), circle(20)])
    matrix = squareform(pdist(cloud))
    bars = longest(matrix, 1, 1, kind="distances")
    assert sorted(in_rips(matrix, "distances", 1, bars, "diameter")[0]) == list(range(10, 30))

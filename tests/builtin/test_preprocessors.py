import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist, squareform

import topokern as tk
from tests.support import circle
from topokern_builtin import preprocessors as steps
from topokern_builtin.diagram_filters import InfiniteBars, MinPersistence, TopK
from topokern_builtin.generators import CircleSphereTorus, Planted, Signals


def test_centre_and_scale_give_unit_deviation_and_keep_shape(rng):
    cloud = rng.normal(size=(50, 3)) * [1, 5, 9] + 100
    found = steps.Center().apply(steps.Scale().apply(cloud, "cloud", rng), "cloud", rng)
    centred = cloud - cloud.mean(axis=0)
    np.testing.assert_allclose(found, centred / centred.std(), atol=1e-12)


def test_subsample_is_greedy_farthest_point(rng):
    cloud = rng.normal(size=(200, 3))
    sample = steps.Subsample(n_points=20).apply(cloud, "cloud", rng)
    for k in range(1, 20):
        assert np.array_equal(sample[k], cloud[cdist(cloud, sample[:k]).min(axis=1).argmax()])
    of_matrix = steps.Subsample(n_points=20).apply(squareform(pdist(cloud)), "distances", rng)
    np.testing.assert_allclose(of_matrix, squareform(pdist(sample)))


def test_subsample_ignores_row_order_even_with_ties(rng):
    step = steps.Subsample(n_points=7)
    found = [step.apply(rng.permutation(circle(60)), "cloud", rng) for _ in range(2)]
    assert np.array_equal(*found)


def test_takens_windows(rng):
    found = steps.Takens(delay=2, dimension=3).apply(np.arange(6.0)[:, None], "series", rng)
    assert found.tolist() == [[0, 2, 4], [1, 3, 5]]


def test_takens_unfolds_a_sine_in_two_dimensions():
    # The autocorrelation cos(lag / 10) falls to 1/e at lag 11.9.
    chosen = steps.Takens().calibrate([np.sin(np.arange(1000) / 10)[:, None]], "series")
    assert (chosen.delay, chosen.dimension) == (12, 2)


def test_one_embedding_fits_the_shortest_series_and_a_short_one_is_named(rng):
    series = [rng.normal(size=n).cumsum() for n in (400, 400, 9)]
    assert len(tk.persistence(series)) == 3
    with pytest.raises(tk.InputError, match="item 2: has 9 samples"):
        tk.persistence(series, preprocess={"name": "takens", "delay": 9, "dimension": 2})


def test_noise_is_bounded_and_can_spare_a_flat_column(rng):
    flat = np.pad(circle(500), ((0, 0), (0, 1)))
    noise = steps.UniformNoise(level=2, keep_flat=(1, 2)).apply(flat, "cloud", rng) - flat
    assert np.abs(noise).max(axis=0) == pytest.approx([1, 1, 0], abs=0.02)


def test_rotation_moves_points_and_keeps_distances(rng):
    turned = steps.RandomRotation().apply(circle(), "cloud", rng)
    np.testing.assert_allclose(pdist(turned), pdist(circle()))
    assert not np.allclose(turned, circle())


BARS = [np.array([[0, np.inf], [1, np.inf], [0, 4.0]]), np.array([[2, 3.0], [5, np.inf], [0, 10]])]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (InfiniteBars(), [[[1, 11], [0, 4]], [[2, 3], [5, 11], [0, 10]]]),
        (InfiniteBars(policy="drop"), [[[0, 4]], [[2, 3], [0, 10]]]),
        (
            InfiniteBars(policy="cap", cap=20),
            [[[0, 20], [1, 20], [0, 4]], [[2, 3], [5, 20], [0, 10]]],
        ),
        (TopK(k=1), [[[1, 11]], [[0, 10]]]),
        (MinPersistence(threshold=6), [[[1, 11]], [[5, 11], [0, 10]]]),
        (MinPersistence(threshold=0.7, relative=True), [[[1, 11]], [[0, 10]]]),
    ],
)
def test_diagram_filters(step, expected):
    assert [bars.tolist() for bars in tk.persistence([BARS], diagram_filter=step)[0]] == expected


@pytest.mark.parametrize(
    ("degree", "long", "counts"), [(0, 10, [1, 2]), (1, 1, [1, 2]), (2, 0.8, [1, 0])]
)
def test_planted_classes_have_their_features(degree, long, counts, rng):
    data = Planted(degree=degree, n_per_class=1).generate(rng)
    assert [(np.diff(item[degree]) > long).sum() for item in tk.persistence(data)] == counts


@pytest.mark.parametrize("angles", ["whole_radians", "random"])
def test_circle_sphere_and_torus_satisfy_their_equations(angles, rng):
    ring, sphere, torus = CircleSphereTorus(n_per_class=1, angles=angles).generate(rng).items
    assert not ring[:, 2].any()
    np.testing.assert_allclose(np.linalg.norm([ring, sphere], axis=2), 1)
    np.testing.assert_allclose(np.hypot(np.hypot(*torus.T[:2]) - 2, torus[:, 2]), 1)


def test_signals_follow_their_equations(rng):
    wave, walk, bistable, _ = Signals(n_per_class=1).generate(rng).items
    sine = np.sin(np.linspace(0, 50, 300))
    shocks = [
        wave - sine * (wave @ sine) / (sine @ sine),
        np.diff(walk),
        bistable[1:] - 2.5 * np.sin(bistable[:-1]),
    ]
    assert [np.std(each) for each in shocks] == pytest.approx([0.1] * 3, rel=0.15)

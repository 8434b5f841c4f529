import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.stats import multivariate_normal, wasserstein_distance

import topokern as tk
from tests.support import random_diagrams
from topokern_builtin import kernels
from topokern_builtin.kernels import COMPONENTS


@pytest.mark.parametrize("kernel", COMPONENTS, ids=lambda kernel: kernel.name)
def test_keeps_the_contract(kernel):
    tk.testing.check_kernel(kernel)


@pytest.mark.parametrize("kernel", [k for k in COMPONENTS if k.takes == "diagram"])
def test_default_is_free_of_units(kernel, rng):
    diagrams = random_diagrams(rng, 8)
    grams = []
    for unit in (1, 1000):
        scaled = [bars * unit for bars in diagrams]
        gram = kernel().calibrate(scaled).block(scaled, scaled)
        grams.append(gram / gram.max())
    np.testing.assert_allclose(*grams, atol=1e-9)


def test_bandwidth_rules():
    distances = np.array([[0, 1, 2], [1, 0, 5], [2, 5, 0.0]])
    assert kernels.SlicedWasserstein(bandwidth_factor=0.5).with_bandwidth(distances).bandwidth == 1
    assert kernels.SlicedWasserstein(bandwidth="paper").with_bandwidth(distances).bandwidth == 8
    assert kernels.SlicedWasserstein(bandwidth=7).with_bandwidth(distances).bandwidth == 7


@pytest.mark.parametrize(("rule", "expected"), [("median", 3), ("paper", 18)])
def test_a_zero_median_gives_way_to_the_positive_distances(rule, expected):
    distances = np.zeros((9, 9))
    distances[0, 1:] = distances[1:, 0] = 3
    assert kernels.SlicedWasserstein(bandwidth=rule).with_bandwidth(distances).bandwidth == expected


def test_cloud_distance_is_scipys_on_a_line_for_unequal_sizes(rng):
    clouds = [rng.normal(size=(n, 1)) for n in (7, 7, 12, 1)]
    expected = [[wasserstein_distance(a[:, 0], b[:, 0]) for b in clouds] for a in clouds]
    np.testing.assert_allclose(tk.distances(clouds, kernel="cloud_sliced_wasserstein"), expected)


def test_cloud_distance_of_a_shift_in_space_is_half_its_length(rng):
    cloud = rng.normal(size=(20, 3))
    kernel = {"name": "cloud_sliced_wasserstein", "n_directions": 5000}
    found = tk.distances([cloud, cloud + np.array([0, 3, 4])], kernel=kernel)
    assert found[0, 1] == pytest.approx(2.5, rel=0.03)


@pytest.mark.parametrize(("p", "ground", "norm"), [(1, "max", np.inf), (2, "euclidean", 2)])
def test_wasserstein_agrees_with_gudhi(p, ground, norm, rng):
    peer = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    diagrams = random_diagrams(rng, 7)
    found = tk.distances(diagrams, kernel=kernels.Wasserstein(p=p, ground=ground), n_jobs=1)
    expected = [[peer(a, b, order=p, internal_p=norm) for b in diagrams] for a in diagrams]
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_bottleneck_agrees_with_persim(rng):
    from persim import bottleneck

    diagrams = random_diagrams(rng, 5, least=1)
    expected = [[bottleneck(a, b) for b in diagrams] for a in diagrams]
    np.testing.assert_allclose(tk.distances(diagrams, kernel="bottleneck"), expected, atol=1e-12)


def test_landscape_norm_of_tents_has_a_closed_form():
    bars = [np.array([[0.0, 4], [1, 3]])]
    found = kernels.Landscape(resolution=2001).calibrate(bars).block(bars, bars)[0, 0]
    assert found == pytest.approx((4**3 + 2**3) / 12, rel=1e-4)


def test_image_pixels_are_integrals_of_the_weighted_surface():
    image = kernels.Image(resolution=2, sigma=0.5, births=(0, 2), longest=2)
    density = multivariate_normal([0.7, 1], 0.25).pdf
    corner = dblquad(lambda length, birth: density([birth, length]), 0, 1, 0, 1.75)[0]
    assert image.vectors([np.array([[0.7, 1.7]])])[0, 0] == pytest.approx(corner / 2)


def test_scale_space_is_the_papers_sum(rng):
    first, second = random_diagrams(rng, 2, least=3)
    terms = [
        np.exp(-np.sum((p - q) ** 2) / 2.4) - np.exp(-np.sum((p - q[::-1]) ** 2) / 2.4)
        for p in first
        for q in second
    ]
    found = kernels.ScaleSpace(sigma=0.3).block([first], [second])[0, 0]
    assert found == pytest.approx(sum(terms) / (2.4 * np.pi))


def test_weighted_gaussian_of_two_bars_has_a_closed_form():
    a, b = np.arctan(2 * 1**3), np.arctan(2 * 2**3)
    found = tk.distances([[[0, 1]], [[0, 2]]], kernel=kernels.WeightedGaussian(sigma=1, c=2, p=3))
    assert found[0, 1] == pytest.approx(a * a + b * b - 2 * a * b * np.exp(-0.5))


def test_a_plain_kernels_distance_is_its_feature_space_distance(rng):
    diagrams = random_diagrams(rng, 5)
    vectors = kernels.Image().calibrate(diagrams).vectors(diagrams)
    expected = np.linalg.norm(vectors[:, None] - vectors[:2], axis=2)
    np.testing.assert_allclose(
        tk.distances(diagrams, diagrams[:2], kernel="image"), expected, atol=1e-6
    )

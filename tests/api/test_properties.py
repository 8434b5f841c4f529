"""The paper's theorems, and the method's invariances, on seeded random input."""

import numpy as np
import pytest
from scipy.stats import special_ortho_group

import topokern as tk
from tests.support import random_diagrams

MOST_BARS = 6
pytestmark = pytest.mark.parametrize("seed", range(5))


def setting(seed):
    """Random diagrams of three degrees, weights and σ, and the combined kernel's squared metric."""
    rng = np.random.default_rng(seed)
    by_degree = [random_diagrams(rng, 10, MOST_BARS) for _ in range(3)]
    weights, sigmas = rng.dirichlet(np.ones(3)), rng.uniform(0.3, 2, 3)
    kernels = [
        {"name": "sliced_wasserstein", "views": f"H{q}", "bandwidth": 2 * sigma**2}
        for q, sigma in enumerate(sigmas)
    ]
    selector = {"name": "fixed", "weights": weights.tolist()}
    items = [list(item) for item in zip(*by_degree, strict=True)]
    gram = tk.KernelTransformer(kernels=kernels, selector=selector).fit_transform(items)
    return by_degree, weights, sigmas, gram


def squared_metric(gram):
    return gram.diagonal()[:, None] + gram.diagonal() - 2 * gram


def weighted_wasserstein(by_degree, weights):
    distance = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    each = [[[distance(a, b, order=1, internal_p=np.inf) for b in d] for a in d] for d in by_degree]
    return np.tensordot(weights, each, 1)


def test_the_combined_kernel_is_positive_definite(seed):
    assert np.linalg.eigvalsh(setting(seed)[3]).min() > -1e-12


def test_the_metric_decomposes_over_degrees(seed):
    by_degree, weights, sigmas, gram = setting(seed)
    parts = [
        2 - 2 * np.exp(-tk.distances(d) / (2 * s**2))
        for d, s in zip(by_degree, sigmas, strict=True)
    ]
    np.testing.assert_allclose(squared_metric(gram), np.tensordot(weights, parts, 1), atol=1e-12)


def test_stability(seed):
    by_degree, weights, sigmas, gram = setting(seed)
    bound = 2 * np.sqrt(2) / sigmas.min() ** 2 * weighted_wasserstein(by_degree, weights)
    assert (squared_metric(gram) <= bound + 1e-12).all()


def test_discriminativity(seed):
    by_degree, weights, sigmas, gram = setting(seed)
    m = 1 + 2 * MOST_BARS * (2 * MOST_BARS - 1)
    tops = np.array([tk.distances(d).max() for d in by_degree]) / (2 * sigmas**2)
    kappa = ((1 - np.exp(-tops)) / (2 * sigmas**2 * tops * m)).min()
    assert (squared_metric(gram) >= kappa * weighted_wasserstein(by_degree, weights) - 1e-12).all()


@pytest.mark.parametrize("filtration", ["alpha", "rips"])
def test_rotation_shift_and_row_order_change_nothing(seed, filtration):
    rng = np.random.default_rng(seed)
    clouds = list(rng.normal(size=(6, 60, 3)))
    moved = [rng.permutation(c) @ special_ortho_group.rvs(3, random_state=rng) + 5 for c in clouds]
    grams = [
        tk.KernelTransformer().fit_transform(
            tk.persistence(items, filtration=filtration, max_points=35)
        )
        for items in (clouds, moved)
    ]
    np.testing.assert_allclose(*grams, atol=1e-4)

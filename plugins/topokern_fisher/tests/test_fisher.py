import numpy as np
import pytest

import topokern as tk
from topokern_fisher import PersistenceFisher


def test_keeps_the_kernel_contract():
    tk.testing.check_kernel(PersistenceFisher())


def test_one_bar_against_none_has_a_closed_form():
    # On the bar and its projection, √2 apart, the densities are (1, g) and (g, 1).
    g = np.exp(-1)
    found = tk.distances([[[0, 2]], []], kernel=PersistenceFisher(sigma=1))[0, 1]
    assert found == pytest.approx(np.arccos(2 * np.sqrt(g) / (1 + g)))


def test_agrees_with_gudhi():
    peer = pytest.importorskip("gudhi.representations").PersistenceFisherDistance(bandwidth=0.4)
    diagrams = list(np.random.default_rng(0).random((5, 8, 2)).cumsum(axis=2))
    found = tk.distances(diagrams, kernel=PersistenceFisher(sigma=0.4))
    np.testing.assert_allclose(found, peer.fit_transform(diagrams), atol=1e-7)

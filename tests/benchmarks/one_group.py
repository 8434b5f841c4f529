"""Sets whose items all come from one distribution, and which therefore hold no clusters."""

import numpy as np
from scipy import ndimage, sparse

from topokern_builtin.generators import Planted


def _noisy(degree):
    def draw(rng):
        cloud = Planted(degree=degree, n_per_class=1).generate(rng).items[0]
        return cloud / cloud.std() + rng.uniform(-0.25, 0.25, cloud.shape)

    return draw


def _ellipse(rng):
    angles = rng.uniform(0, 2 * np.pi, 100)
    ring = np.column_stack([np.cos(angles), rng.normal(0.6, 0.1) * np.sin(angles)])
    return ring + rng.normal(0, 0.03, ring.shape)


def _wave(rng):
    times = np.arange(150) / rng.normal(5, 0.3) + rng.uniform(0, 2 * np.pi)
    return np.sin(times) + rng.normal(0, 0.3, 150)


def _blot(rng):
    rows, columns = np.mgrid[-1:1:64j, -1:1:64j]
    turns = np.multiply.outer(np.arctan2(rows, columns), np.arange(2, 8))
    edge = 0.6 + 0.04 * (np.cos(turns) @ rng.normal(size=6) + np.sin(turns) @ rng.normal(size=6))
    return (np.hypot(rows, columns) < edge).astype(float)


def _random_graph(rng):
    upper = np.triu(rng.random((40, 40)) < 0.12, 1)
    return sparse.csr_array((upper | upper.T).astype(float))


SOURCES = {
    "normal clouds": ("cloud", lambda rng: rng.normal(size=(100, 3))),
    "uniform squares": ("cloud", lambda rng: rng.random((100, 2))),
    "circles": ("cloud", _noisy(1)),
    "ellipses of varying width": ("cloud", _ellipse),
    "white noise": ("series", lambda rng: rng.normal(size=150)),
    "random walks": ("series", lambda rng: rng.normal(size=150).cumsum()),
    "waves of varying period": ("series", _wave),
    "textures": ("image", lambda rng: ndimage.gaussian_filter(rng.normal(size=(32, 32)), 1.5)),
    "blots": ("image", _blot),
    "random graphs": ("graph", _random_graph),
}

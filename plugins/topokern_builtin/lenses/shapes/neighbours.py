"""Finds the shape that the points of a bare cloud lie on."""

import numpy as np

from topokern.plugin import Array, Labels

# More would jump from one finger to the next, but a random sample needs more to close its holes.
_IF_EVEN, _IF_RANDOM = 5, 9
# Gaps vary by about a tenth of their mean in a thinned sample, and by half in a random one.
_EVEN_VARIATION = 0.3
_AROUND_A_STRAY, _STRAY_FACTOR = 12, 2.0


def nearest(points: Array, queries: Array) -> Labels:
    """The point that is nearest to each query."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(queries)[1], dtype=np.int64)


def neighbour_edges(points: Array) -> Labels:
    """From each of some distinct points to its nearest others."""
    if len(points) < 2:
        return np.empty((0, 2), dtype=np.int64)
    gaps, others = _neighbours(points, _IF_RANDOM)
    if gaps[:, 0].std() < _EVEN_VARIATION * gaps[:, 0].mean():
        others = others[:, :_IF_EVEN]
    return np.column_stack([np.repeat(np.arange(len(points)), others.shape[1]), others.ravel()])


def without_strays(points: Array) -> Array:
    """Drop each point that is far lonelier than most, and than a neighbour: it would be a limb.

    The second condition keeps a part of the shape that is sparsely sampled.
    """
    if len(points) <= _AROUND_A_STRAY:
        return points
    gaps, others = _neighbours(points, _AROUND_A_STRAY)
    room = gaps[:, :_IF_EVEN].mean(axis=1)
    usual = np.maximum(np.median(room), room[others].min(axis=1))
    return np.asarray(points[room <= _STRAY_FACTOR * usual])


def _neighbours(points: Array, count: int) -> tuple[Array, Labels]:
    from scipy.spatial import KDTree

    gaps, others = KDTree(points).query(points, min(count + 1, len(points)))
    return gaps[:, 1:], others[:, 1:].astype(np.int64)

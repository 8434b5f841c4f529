"""Distances between items, read off their Gram matrix."""

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels


def squared_distances(
    block: Array, rows: Array | None = None, columns: Array | None = None
) -> Array:
    """Squared feature-space distances. A block that is no Gram matrix needs both sides' k(x, x)."""
    if rows is None or columns is None:
        rows = columns = block.diagonal()
    return np.maximum(np.add.outer(rows, columns) - 2 * block, 0)


def unsaturated(block: Array, rows: Array | None = None, columns: Array | None = None) -> Array:
    """Distances that keep growing where a bounded kernel's own have levelled off.

    For values exp(−d), this is d again. For any other kernel it is the feature-space distance.
    """
    if rows is None or columns is None:
        rows = columns = block.diagonal()
    if np.allclose(rows, 1) and np.allclose(columns, 1) and block.min() >= 0:
        return np.asarray(-np.log(np.clip(block, 1e-300, 1)))
    return np.sqrt(squared_distances(block, rows, columns))


def centred(gram: Array) -> Array:
    """The Gram matrix of the items less their mean."""
    means = gram.mean(axis=0)
    return np.asarray(gram - means - means[:, None] + means.mean())


def u_centred(matrix: Array) -> Array:
    """U-centring (Székely and Rizzo, 2014), under which constant and identity matrices vanish."""
    size = len(matrix)
    sums = matrix.sum(axis=0) - matrix.diagonal()
    effects = sums / (size - 2) - sums.sum() / (2 * (size - 1) * (size - 2))
    result: Array = matrix - effects - effects[:, None]
    np.fill_diagonal(result, 0)
    return result if np.abs(result).max() > 1e-11 * np.abs(matrix).max() else np.zeros_like(result)


def memberships(labels: Labels, n_clusters: int | None = None) -> Array:
    """The (item, cluster) matrix of ones and zeros."""
    return np.eye(n_clusters or int(labels.max()) + 1)[labels]


def same_items(gram: Array) -> NDArray[np.bool_]:
    """For each two items, whether the kernel parts them by no more than rounding."""
    return np.asarray(squared_distances(gram) <= 1e-10 * np.abs(gram.diagonal()).max())


def count_distinct(gram: Array) -> int:
    """How many items differ from all before them."""
    return int((same_items(gram).argmax(axis=1) == np.arange(len(gram))).sum())


def isolated(distances: Array, among: NDArray[np.int64] | None = None) -> NDArray[np.bool_]:
    """Mark the likely outliers, given each item's distances to a set of reference items.

    An outlier's second nearest neighbour is farther than two items typically are, and not much
    nearer than the rest. Members of a small, distant cluster fail the second test. ``among`` gives
    the rows that are references themselves, where those are not all.
    """
    count = distances.shape[1]
    if count < 6:
        return np.zeros(len(distances), dtype=bool)
    ordered = np.sort(distances, axis=1)
    second, typical = ordered[:, 2], ordered[:, count // 2]
    if among is not None:
        # Only a reference is its own nearest neighbour.
        second = ordered[:, 1].copy()
        second[among] = ordered[among, 2]
    usual = np.median(typical) + 1e-9 * typical.max()
    return np.asarray((second > usual) & (second > typical / 2))

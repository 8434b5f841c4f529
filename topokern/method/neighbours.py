"""The graph of mutual near neighbours, which depends on the order of distances alone."""

import numpy as np

from topokern.common.types import Array


def neighbour_ranks(distances: Array) -> Array:
    """For each two items, the mean of their ranks among each other's neighbours.

    An item that counts another as near, but is not counted so in return, gets a high rank. That
    keeps a small class from leaning on a large one.
    """
    size = len(distances)
    order = np.argsort(distances, axis=1)
    ordered = np.take_along_axis(distances, order, axis=1)
    # Neighbours that tie to rounding share a rank, so that the order of items plays no part.
    rises = np.diff(ordered, axis=1, prepend=-np.inf) > 1e-9 * ordered[:, -1].max()
    ranks = np.empty((size, size))
    np.put_along_axis(ranks, order, np.maximum.accumulate(rises * np.arange(size), axis=1), axis=1)
    return (ranks + ranks.T) / 2


def neighbour_graph(ranks: Array, reach: float, floor: float = 0.05) -> Array:
    """Edges of weight exp(−rank / reach), with no loops.

    A share ``floor`` of the mean weight joins every two items, so that a few stragglers do not
    pass for a cluster (Amini, Chen, Bickel and Levina, 2013).
    """
    graph = np.exp(-ranks / reach)
    np.fill_diagonal(graph, 0)
    return np.asarray(graph + floor * graph.mean() + 1e-12)


def slowest_modes(graph: Array, count: int) -> tuple[Array, Array]:
    """The normalised Laplacian's lowest eigenvalues in rising order, and their vectors."""
    from scipy.linalg import eigh

    scale, size = graph.sum(axis=1) ** -0.5, len(graph)
    walk = graph * np.outer(scale, scale)
    values, vectors = eigh(walk, subset_by_index=(max(0, size - count), size - 1))
    if len(values) < min(count, size):
        # LAPACK can lose some of many equal eigenvalues when it is asked for a subset.
        values, vectors = (part[..., -count:] for part in np.linalg.eigh(walk))
    return np.maximum(1 - values[::-1], 1e-9), vectors[:, ::-1]

"""Numbers that describe each node's place in a graph, at a cost near the graph's size."""

import numba
import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.adjacency import Adjacency, lengths_of, relative_strengths

EXACT_WORK = 4_000_000
"""Nodes × edges, up to which all shortest paths are found."""

_SOURCES = 64


def mean_path_lengths(graph: Adjacency) -> Array:
    """From each node to the others of its piece, or in a large graph to a sample of them."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    size, lengths = graph.shape[0], lengths_of(graph)
    if size * max(size, graph.nnz // 2) <= EXACT_WORK:
        paths = dijkstra(lengths)
        reached = np.isfinite(paths)
        return np.asarray(paths.sum(axis=1, where=reached) / np.maximum(reached.sum(axis=1) - 1, 1))
    pieces = connected_components(graph, directed=False)[1]
    sizes = np.bincount(pieces)
    shuffled = np.lexsort((np.random.default_rng(0).random(size), pieces))
    sums, counts = np.zeros((2, size))
    # One search serves a source in every piece.
    for turn in range(min(_SOURCES, sizes.max())):
        sources = shuffled[(sizes.cumsum() - sizes + turn)[sizes > turn]]
        paths = dijkstra(lengths, indices=sources, min_only=True)
        reached = np.isfinite(paths) & (paths > 0)
        sums[reached] += paths[reached]
        counts += reached
    return np.asarray(sums / np.maximum(counts, 1))


def clustering_coefficients(graph: Adjacency) -> Array:
    """The share of each node's pairs of neighbours that are tied.

    A pair counts by the product of its two ties to the node, and its own tie by its share of the
    graph's strongest (Zhang and Horvath, 2005).
    """
    size, counts = graph.shape[0], np.diff(graph.indptr)
    weights = relative_strengths(graph).data
    weights = weights / weights.max(initial=1e-300)
    rows = np.repeat(np.arange(size), counts)
    # Each edge points to its busier end, so that no hub's pairs are ever listed.
    ranks = counts.astype(np.int64) * size + np.arange(size)
    upward = ranks[rows] < ranks[graph.indices]
    starts = np.searchsorted(rows[upward], np.arange(size + 1))
    closed = _triangles(starts, graph.indices[upward].astype(np.int64), weights[upward])
    pairs = np.bincount(rows, weights, size) ** 2 - np.bincount(rows, weights**2, size)
    return np.asarray(2 * closed / np.where(pairs > 0, pairs, np.inf)).clip(max=1)


@numba.njit(cache=True, nogil=True)
def _triangles(starts: Labels, heads: Labels, weights: Array) -> Array:
    closed, ties = np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    for node in range(len(closed)):
        for edge in range(starts[node], starts[node + 1]):
            ties[heads[edge]] = weights[edge]
        for edge in range(starts[node], starts[node + 1]):
            middle = heads[edge]
            for onward in range(starts[middle], starts[middle + 1]):
                product = weights[edge] * weights[onward] * ties[heads[onward]]
                closed[node] += product
                closed[middle] += product
                closed[heads[onward]] += product
        for edge in range(starts[node], starts[node + 1]):
            ties[heads[edge]] = 0
    return closed

"""Numbers that describe each node's place in a graph, at a cost near the graph's size."""

from typing import Any

import numpy as np

from topokern.plugin import Array, Labels, compiled, once
from topokern_builtin.adjacency import (
    Adjacency,
    breadth_first_order,
    lengths_of,
    relative_strengths,
)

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
    # Sources at even steps along this order lie evenly along a long, thin graph.
    order = once(breadth_first_order, graph)
    lengths = lengths[order][:, order]
    pieces = connected_components(lengths, directed=False)[1]
    sizes, turns = np.bincount(pieces), np.arange(_SOURCES)[:, None]
    # Steps that were quite even could all fall on one side of a tube.
    first, last = turns * sizes // _SOURCES, (turns + 1) * sizes // _SOURCES
    jitter = (turns * 0.618034 % 1 * (last - first)).astype(np.int64)
    ranks = np.where(sizes > _SOURCES, first + jitter, turns)
    # One search serves a source in every piece.
    nodes, starts = np.argsort(pieces, kind="stable"), sizes.cumsum() - sizes
    sources = [nodes[(starts + each)[each < sizes]] for each in ranks[: sizes.max()]]
    if not lengths.nnz or np.ptp(lengths.data):
        sums = sum(
            np.nan_to_num(dijkstra(lengths, indices=x, min_only=True), posinf=0) for x in sources
        )
    else:
        marks = np.zeros(size, dtype=np.uint64)
        for turn, own in enumerate(sources):
            marks[own] = 1 << turn
        sums = _summed_steps(lengths.indptr, lengths.indices, marks) * lengths.data[0]
    # A source's own 0 counts, as it does among all nodes, so that it makes no false peak.
    means = sums * (sizes / np.minimum(sizes, _SOURCES) / np.maximum(sizes - 1, 1))[pieces]
    return np.asarray(means[np.argsort(order)])


@compiled(allocates=True)
def _summed_steps(starts: Any, heads: Any, fresh: Any) -> Array:
    """Breadth-first searches from 64 sources at once, with a bit for each (Then et al., 2014)."""
    size = len(fresh)
    seen, coming, sums = fresh.copy(), np.zeros_like(fresh), np.zeros(size)
    front, following = np.arange(size), np.empty(size + 1, dtype=np.int64)
    count, steps = size, 0
    while count:
        reached, steps = 0, steps + 1
        for node in front[:count]:
            for head in heads[starts[node] : starts[node + 1]] if fresh[node] else heads[:0]:
                following[reached] = head
                reached += coming[head] == 0
                coming[head] |= fresh[node]
        count = 0
        for node in following[:reached]:
            new = fresh[node] = coming[node] & ~seen[node]
            seen[node], coming[node], front[count] = seen[node] | new, 0, node
            count += new != 0
            while new:
                sums[node], new = sums[node] + steps, new & (new - np.uint64(1))
    return sums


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


@compiled(allocates=True)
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

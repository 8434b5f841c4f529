"""Shortest paths over a graph."""

from typing import Any

import numba
import numpy as np

from topokern.plugin import Array, Labels


def farthest_cells(graph: Any, start: int, count: int) -> Labels:
    """Each vertex's nearest of ``count`` seeds, each of which is farthest from those before it."""
    size = graph.shape[0]
    gaps, cells = np.full(size, np.inf), np.zeros(size, dtype=np.int64)
    _sow(_arrays(graph), start, count, gaps, cells, np.full(int(size**0.5) + 1, np.inf))
    return cells


def path_lengths(graph: Any) -> Array:
    """The length of the shortest path between each two vertices."""
    from scipy.sparse.csgraph import breadth_first_order

    lengths = np.full(graph.shape, np.inf)
    np.fill_diagonal(lengths, 0)
    order = breadth_first_order(graph, 0, return_predecessors=False).astype(np.int64)
    order = np.concatenate([order, np.setdiff1d(np.arange(len(lengths)), order)])
    times = np.zeros((2, len(lengths)), dtype=np.int64)
    _relax(*_arrays(graph)[:3], order, lengths, *times)
    return np.ascontiguousarray(lengths.T)


def _arrays(graph: Any) -> tuple[Any, ...]:
    """A CSR matrix's arrays, and room for a heap, which each edge enters at most once."""
    links = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data
    return *links, np.empty(graph.nnz + 1), np.empty(graph.nnz + 1, dtype=np.int64)


@numba.njit(cache=True, nogil=True)
def _sow(graph: Any, seed: int, count: int, gaps: Array, cells: Labels, bounds: Array) -> None:
    """Gaps only shrink, so a block's last maximum bounds it, and few blocks are searched."""
    width = len(bounds)
    for cell in range(count):
        _spread(graph, seed, cell, gaps, cells)
        while True:
            block = 0
            for other in range(width):
                block = other if bounds[other] > bounds[block] else block
            widest = 0.0
            for vertex in range(block * width, min(len(gaps), (block + 1) * width)):
                if gaps[vertex] > widest:
                    seed, widest = vertex, gaps[vertex]
            if widest == bounds[block]:
                break
            bounds[block] = widest
        if widest == 0:
            return


@numba.njit(cache=True, nogil=True)
def _relax(
    starts: Labels,
    targets: Labels,
    steps: Array,
    order: Labels,
    lengths: Array,
    changed: Labels,
    visited: Labels,
) -> None:
    """Bellman and Ford's method for all sources at once, so that each edge is one vector operation.

    Sweeps go to and fro, and skip the neighbours that have not changed since a vertex's last visit.
    """
    size, clock, is_settled, is_forward = len(order), 0, False, False
    while not is_settled:
        is_settled, is_forward = True, not is_forward
        for place in range(size):
            vertex = order[place if is_forward else size - 1 - place]
            own, gains = lengths[vertex], 0
            for edge in range(starts[vertex], starts[vertex + 1]):
                if changed[targets[edge]] >= visited[vertex]:
                    other, step = lengths[targets[edge]], steps[edge]
                    for source in range(size):
                        reach, known = other[source] + step, own[source]
                        gains += reach < known
                        own[source] = reach if reach < known else known
            clock += 1
            visited[vertex] = clock
            if gains:
                changed[vertex], is_settled = clock, False


@numba.njit(cache=True, nogil=True)
def _spread(graph: Any, source: int, cell: int, gaps: Array, cells: Labels) -> None:
    """Give ``cell`` each vertex that is nearer to the source than its gap, by Dijkstra's method."""
    starts, targets, lengths, keys, queued = graph
    gaps[source], keys[0], queued[0], size = 0.0, 0.0, source, 1
    while size:
        gap, vertex = keys[0], queued[0]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[hole], queued[hole] = keys[child], queued[child]
            hole, child = child, 2 * child + 1
        keys[hole], queued[hole] = keys[size], queued[size]
        if gap > gaps[vertex]:
            continue
        cells[vertex] = cell
        for edge in range(starts[vertex], starts[vertex + 1]):
            target, reach = targets[edge], gap + lengths[edge]
            if reach < gaps[target]:
                gaps[target], hole = reach, size
                size += 1
                while hole and keys[(hole - 1) // 2] > reach:
                    parent = (hole - 1) // 2
                    keys[hole], queued[hole], hole = keys[parent], queued[parent], parent
                keys[hole], queued[hole] = reach, target

"""Shortest paths over a graph, by Dijkstra's method."""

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
    lengths = np.full(graph.shape, np.inf)
    _from_each(_arrays(graph), lengths, np.zeros(len(lengths), dtype=np.int64))
    return lengths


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
def _from_each(graph: Any, lengths: Array, cells: Labels) -> None:
    for source in range(len(lengths)):
        _spread(graph, source, source, lengths[source], cells)


@numba.njit(cache=True, nogil=True)
def _spread(graph: Any, source: int, cell: int, gaps: Array, cells: Labels) -> None:
    """Give ``cell`` each vertex that is nearer to the source than its gap."""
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

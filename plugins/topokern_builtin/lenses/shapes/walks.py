"""Shortest paths over a graph."""

from typing import Any

import numpy as np

from topokern.plugin import Array, Labels, compiled
from topokern_builtin.lanes import WIDTH, aligned_zeros, any_less, least_sum, load, store


def farthest_cells(graph: Any, start: int, count: int) -> Labels:
    """Each vertex's nearest of ``count`` seeds, each of which is farthest from those before it."""
    size = graph.shape[0]
    gaps, cells = np.full(size, np.inf), np.zeros(size, dtype=np.int64)
    _sow(_arrays(graph), start, count, gaps, cells, np.full(int(size**0.5) + 1, np.inf))
    return cells


def path_lengths(graph: Any) -> Array:
    """The length of the shortest path between each two vertices."""
    from scipy.sparse.csgraph import breadth_first_order

    size = graph.shape[0]
    order = breadth_first_order(graph, 0, return_predecessors=False).astype(np.int64)
    order = np.concatenate([order, np.setdiff1d(np.arange(size), order)])
    lengths = aligned_zeros((-(-size // WIDTH), size, WIDTH))
    lengths[:] = np.inf
    blocks, columns = np.divmod(np.argsort(order), WIDTH)
    lengths[blocks, np.arange(size), columns] = 0
    starts, targets, steps, *_ = _arrays(graph)
    _relax(starts, targets, steps, order, lengths, np.ones(lengths.shape[:2], dtype=bool))
    return np.asarray(lengths[blocks, :, columns])


def _arrays(graph: Any) -> tuple[Any, ...]:
    """A CSR matrix's arrays, and room for a heap, which each edge enters at most once."""
    links = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data
    return *links, np.empty(graph.nnz + 1), np.empty(graph.nnz + 1, dtype=np.int64)


@compiled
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


@compiled
def _relax(
    starts: Labels,
    targets: Labels,
    steps: Array,
    order: Labels,
    lengths: Array,
    is_due: Any,
) -> None:
    """Bellman and Ford's method for a block of sources at once, so that an edge is a few vectors.

    Sweeps go to and fro, and skip a vertex whose neighbours have not changed since its last visit.
    """
    size = len(order)
    for block in range(len(lengths)):
        is_settled = is_forward = False
        while not is_settled:
            is_settled, is_forward = True, not is_forward
            for place in range(size):
                vertex, first = (
                    np.uint64(order[place if is_forward else size - 1 - place]),
                    block * size,
                )
                if not is_due[block, vertex]:
                    continue
                is_due[block, vertex], own = False, (first + np.int64(vertex)) * WIDTH
                edges = range(np.uint64(starts[vertex]), np.uint64(starts[vertex + np.uint64(1)]))
                known = least = load(lengths, own)
                for edge in edges:
                    other = load(lengths, (first + targets[edge]) * WIDTH)
                    least = least_sum(least, other, steps[edge])
                if any_less(least, known):
                    store(lengths, own, least)
                    is_settled = False
                    for edge in edges:
                        is_due[block, np.uint64(targets[edge])] = True


@compiled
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

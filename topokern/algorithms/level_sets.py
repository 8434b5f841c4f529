"""Persistence of a function on the vertices of a graph, where an edge enters with its later end."""

import numpy as np

from topokern.algorithms.spanning_forest import lowest_on_cycles
from topokern.common.compiling import compiled
from topokern.common.types import Array, Diagram, Labels

_ROUNDING = 1e-9


def valley_bars(values: Array, edges: Labels) -> Diagram:
    """H0 of the sublevel sets. Each piece's oldest bar ends at the piece's highest value."""
    return _real(np.column_stack([values, _deaths_of(values, edges)]), values)


def cycle_bars(values: Array, edges: Labels) -> Diagram:
    """Extended persistence in degree 1 (Cohen-Steiner, Edelsbrunner and Harer, 2009)."""
    edges, lowest = _cycle_pairs(values, edges)
    return _real(values[np.column_stack([lowest, edges[:, 0]])[lowest >= 0]], values)


def basins_of(values: Array, edges: Labels, bars: Array) -> list[Labels]:
    """For each bar, the vertices that its valley holds just before it dies, lowest first."""
    from scipy.sparse.csgraph import connected_components

    found = []
    own = np.column_stack([values, _deaths_of(values, edges)])
    for bottom in _matches(own, bars):
        below = edges[values[edges].max(axis=1) < own[bottom, 1]]
        pieces = connected_components(_adjacency(below, len(values)), directed=False)[1]
        basin = np.flatnonzero(pieces == pieces[bottom])
        found.append(basin[np.argsort(values[basin], kind="stable")])
    return found


def cycles_of(values: Array, edges: Labels, bars: Array) -> list[Labels]:
    """For each bar, the vertices in order round a shortest cycle that spans it."""
    from scipy.sparse.csgraph import breadth_first_order

    edges, lowest = _cycle_pairs(values, edges)
    closing, lows = np.flatnonzero(lowest >= 0), values[edges[:, 1]]
    own = values[np.column_stack([lowest, edges[:, 0]])[closing]]
    found = []
    for edge in closing[_matches(own, bars)]:
        allowed = edges[:edge][lows[:edge] >= values[lowest[edge]]]
        start, end = edges[edge]
        before = breadth_first_order(_adjacency(allowed, len(values)), start, directed=False)[1]
        path = [end]
        while path[-1] != start:
            path.append(before[path[-1]])
        found.append(np.array(path, dtype=np.int64))
    return found


def _real(bars: Diagram, values: Array) -> Diagram:
    return bars[bars[:, 1] - bars[:, 0] > _ROUNDING * (np.ptp(values) if len(values) else 0)]


def _matches(own: Diagram, bars: Array) -> list[int]:
    """A different row of ``own`` for each bar, the nearest."""
    rows: list[int] = []
    for bar in bars:
        gaps = np.abs(own - bar).sum(axis=1)
        gaps[rows] = np.inf
        rows.append(int(gaps.argmin()))
    return rows


def _adjacency(edges: Labels, size: int) -> object:
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(size, size))


def _in_order(values: Array, edges: Labels) -> Labels:
    return edges[np.argsort(np.maximum(values[edges[:, 0]], values[edges[:, 1]]))]


def _deaths_of(values: Array, edges: Labels) -> Array:
    deaths = values.copy()
    _deaths(values, _in_order(values, edges), np.arange(len(values)), deaths)
    return deaths


def _cycle_pairs(values: Array, edges: Labels) -> tuple[Labels, Labels]:
    """The distinct edges in order, and for each that closes a cycle, that cycle's lowest vertex."""
    order = np.argsort(values, kind="stable")
    first, second = np.argsort(order)[edges.T]
    codes = np.sort(np.maximum(first, second) * len(values) + np.minimum(first, second))
    later, earlier = np.divmod(codes[np.diff(codes, prepend=-1) > 0], max(1, len(values)))
    ranks = np.column_stack([later, earlier])[later != earlier]
    lowest = lowest_on_cycles(ranks, len(values))
    return order[ranks], np.where(lowest < 0, -1, order[lowest])


@compiled
def _deaths(values: Array, edges: Labels, parents: Labels, deaths: Array) -> None:
    for edge in range(len(edges)):
        elder, younger = edges[edge, 0], edges[edge, 1]
        level = max(values[elder], values[younger])
        while parents[elder] != elder:
            parents[elder] = parents[parents[elder]]
            elder = parents[elder]
        while parents[younger] != younger:
            parents[younger] = parents[parents[younger]]
            younger = parents[younger]
        if values[younger] < values[elder]:
            elder, younger = younger, elder
        parents[younger] = elder
        deaths[younger] = deaths[elder] = level

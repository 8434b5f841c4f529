"""Persistence of a function on the vertices of a graph, where an edge enters with its later end."""

import numba
import numpy as np

from topokern.common.types import Array, Diagram, Labels

_ROUNDING = 1e-9


def valley_bars(values: Array, edges: Labels) -> Diagram:
    """H0 of the sublevel sets. Each piece's oldest bar ends at the piece's highest value."""
    return _real(np.column_stack([values, _deaths_of(values, edges)]), values)


def cycle_bars(values: Array, edges: Labels) -> Diagram:
    """Extended persistence in degree 1 (Cohen-Steiner, Edelsbrunner and Harer, 2009)."""
    edges, partners = _cycle_pairs(values, edges)
    closing = np.flatnonzero(partners >= 0)
    lows, highs = values[edges[partners[closing]]].min(axis=1), values[edges[closing]].max(axis=1)
    return _real(np.column_stack([lows, highs]), values)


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

    edges, partners = _cycle_pairs(values, edges)
    closing, lows = np.flatnonzero(partners >= 0), values[edges].min(axis=1)
    own = np.column_stack([lows[partners[closing]], values[edges[closing]].max(axis=1)])
    found = []
    for edge in closing[_matches(own, bars)]:
        allowed = edges[:edge][lows[:edge] >= lows[partners[edge]]]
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
    return _deaths(values, _in_order(values, edges), np.arange(len(values)), values.copy())


def _cycle_pairs(values: Array, edges: Labels) -> tuple[Labels, Labels]:
    """The distinct edges in order, and for each that closes a cycle, that cycle's lowest edge."""
    codes = np.unique(edges.min(axis=1) * len(values) + edges.max(axis=1))
    edges = np.column_stack(np.divmod(codes, max(1, len(values))))
    edges = _in_order(values, edges[edges[:, 0] != edges[:, 1]])
    state, partners = np.full((2, len(values)), -1), np.full(len(edges), -1)
    _pair_cycles(edges, values[edges].min(axis=1), state[0], state[1], partners)
    return edges, partners


@numba.njit(cache=True, nogil=True)
def _deaths(values: Array, edges: Labels, parents: Labels, deaths: Array) -> Array:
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
    return deaths


@numba.njit(cache=True, nogil=True)
def _pair_cycles(
    edges: Labels, lows: Array, parents: Labels, links: Labels, partners: Labels
) -> None:
    """Keep the spanning forest of highest edges. An edge that closes a cycle evicts its lowest."""
    for edge in range(len(edges)):
        first, second = edges[edge, 0], edges[edge, 1]
        # Make the first end its tree's root, so that the cycle is the path up from the second.
        vertex, parent, link = first, -1, -1
        while vertex >= 0:
            above, above_link = parents[vertex], links[vertex]
            parents[vertex], links[vertex] = parent, link
            vertex, parent, link = above, vertex, above_link
        vertex, lowest, cut = second, edge, -1
        while parents[vertex] >= 0:
            if lows[links[vertex]] < lows[lowest]:
                lowest, cut = links[vertex], vertex
            vertex = parents[vertex]
        if vertex == first:
            partners[edge] = lowest
            if cut < 0:
                continue
            parents[cut] = -1
        parents[first], links[first] = second, edge

"""The normalised Laplacian's heat kernel and spectrum: exact for small graphs, else estimated."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from topokern.plugin import Array, Labels, once
from topokern_builtin.adjacency import (
    Adjacency,
    breadth_first_order,
    relative_strengths,
    with_weights,
)
from topokern_builtin.lenses.graphs.chebyshev import WIDTH, terms
from topokern_builtin.lenses.graphs.modes import lowest_modes

EXACT_NODES = 800
_DEGREE = 24
_PROBES, _MOST_WORK = 64, 20_000_000


class Modes(NamedTuple):
    """Eigenvalues of the normalised Laplacian, rising from 0 to at most 2, with their vectors."""

    rates: Array
    vectors: Array


def heat_signature(graph: Adjacency, time: float) -> Array:
    """The heat that each node keeps of its own: the diagonal of exp(−time × Laplacian)."""
    from scipy.special import ive

    if graph.shape[0] <= EXACT_NODES:
        rates, vectors = once(_all_modes, graph)
        return vectors**2 @ np.exp(-time * rates)
    orders = np.arange(_DEGREE + 1)
    return np.asarray(once(_diagonals, graph) @ (ive(orders, time) * np.where(orders, 2, 1)))


def spectrum_quantiles(graph: Adjacency, shares: Array) -> Array:
    """Of the eigenvalues, smoothed by the kernel polynomial method (Weiße et al., 2006).

    Small graphs are smoothed too, so that no jump lies between them and large ones.
    """
    if graph.shape[0] <= EXACT_NODES:
        moments = chebvander(1 - once(_all_modes, graph).rates, _DEGREE).mean(axis=0)
    else:
        moments = once(_diagonals, graph).mean(axis=0)
    orders, step = np.arange(1, _DEGREE + 1), np.pi / (_DEGREE + 2)
    jackson = (_DEGREE + 2 - orders) * np.cos(step * orders) + np.sin(step * orders) / np.tan(step)
    angles = np.linspace(0, np.pi, 200)
    waves = np.sin(np.outer(angles, orders)) @ (jackson * moments[1:] / orders) / (_DEGREE + 2)
    below = np.maximum.accumulate((angles + 2 * waves) / np.pi)
    return np.asarray(1 - np.cos(np.interp(shares, below, angles)))


def slowest_modes(graph: Adjacency, count: int) -> Modes:
    """Each piece has the eigenvalue 0, which needs no search."""
    from scipy.sparse.csgraph import connected_components

    if graph.shape[0] <= EXACT_NODES:
        rates, vectors = once(_all_modes, graph)
        return Modes(rates[:count], vectors[:, :count])
    pieces = connected_components(graph, directed=False)[1]
    largest = np.argsort(-np.bincount(pieces), kind="stable")[:count]
    totals = relative_strengths(graph).sum(axis=1)
    still = (pieces[:, None] == largest) * np.sqrt(np.where(totals > 0, totals, 1))[:, None]
    still /= np.linalg.norm(still, axis=0)
    if len(largest) == count:
        return Modes(np.zeros(count), still)
    walk, order = once(_banded_walk, graph)
    rates, vectors = lowest_modes(walk, still[order], count - len(largest))
    vectors = np.hstack([still, vectors[np.argsort(order)]])
    return Modes(np.concatenate([np.zeros(len(largest)), rates]), vectors)


def _banded_walk(graph: Adjacency) -> tuple[Adjacency, Labels]:
    """The walk in a breadth-first order, which keeps its products in the processor's cache."""
    order = once(breadth_first_order, graph)
    return once(_walk, graph)[order][:, order], order


def _walk(graph: Adjacency) -> Adjacency:
    """One minus the normalised Laplacian. A lone node keeps its heat."""
    strengths = relative_strengths(graph)
    counts, totals = np.diff(graph.indptr), strengths.sum(axis=1)
    roots = np.sqrt(totals)
    walk = with_weights(graph, strengths.data / np.repeat(roots, counts) / roots[graph.indices])
    return walk if counts.all() else walk + _identity(graph, counts == 0)


def _identity(graph: Adjacency, diagonal: Any) -> Adjacency:
    nodes = np.arange(graph.shape[0] + 1, dtype=np.int32)
    return type(graph)((diagonal.astype(np.float64), nodes[:-1], nodes), shape=graph.shape)


def _all_modes(graph: Adjacency) -> Modes:
    values, vectors = np.linalg.eigh(-once(_walk, graph).toarray())
    return Modes(np.clip(1 + values, 0, 2), vectors)


def _diagonals(graph: Adjacency) -> Array:
    """(node, order) diagonals of the walk's Chebyshev polynomials, by probing.

    Many nodes share a probe (Bekas et al., 2007). Taking turns along a breadth-first order keeps
    them apart, and random signs make what they still leak into each other cancel.
    """
    walk, order = once(_banded_walk, graph)
    size, count = len(order), _probe_count(walk)
    probes = np.arange(size) % count
    signs = np.random.default_rng(0).choice([-1.0, 1.0], size)
    found = np.ones((size, _DEGREE + 1))
    for first in range(0, count, WIDTH):
        nodes = np.flatnonzero((first <= probes) & (probes < first + WIDTH))
        start, own = (
            np.zeros((size, WIDTH), dtype=np.float32),
            nodes * WIDTH + probes[nodes] - first,
        )
        start.flat[own] = signs[nodes]
        kept = [term.take(own) for term in islice(terms(walk, start, 1, 0), _DEGREE)]
        found[order[nodes], 1:] = np.transpose(kept) * signs[nodes, None]
    # The first orders would carry most of the error, and are cheap to have exactly.
    found[order, 1], found[order, 2] = walk.diagonal(), 2 * walk.power(2).sum(axis=1) - 1
    return found


def _probe_count(walk: Adjacency) -> int:
    """A graph just too large to be exact has nearly a probe for each node, so there is no jump.

    A strip's neighbours lie its width apart, so some counts would give them all one probe.
    """
    size = walk.shape[0]
    most = WIDTH * (max(_PROBES, min(EXACT_NODES**2 // size, _MOST_WORK // walk.nnz)) // WIDTH)
    offsets = np.repeat(np.arange(size), np.diff(walk.indptr)) - walk.indices
    offsets = offsets[:: 1 + len(offsets) // 20_000]

    def leak(count: int) -> float:
        """Rises with the chance that a short walk ends at another node of its own probe."""
        steps = np.bincount(offsets % count, minlength=count) / len(offsets)
        return float(np.exp(3 * np.fft.fft(steps).real).mean())

    return min(range(most, most - WIDTH, -1), key=lambda count: round(leak(count), 1))

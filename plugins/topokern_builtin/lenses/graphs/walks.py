"""The normalised Laplacian's heat kernel and spectrum: exact for small graphs, else estimated."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from topokern.plugin import Array, once
from topokern_builtin.adjacency import Adjacency, relative_strengths, with_weights

EXACT_NODES = 800
_DEGREE = 24
_PROBES, _PROBES_AT_ONCE = 64, 16
_SPARE_MODES, _ROUNDS, _FILTER_DEGREE = 4, 6, 12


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
    """For a large graph, by a fixed amount of filtered subspace iteration (Zhou et al., 2006)."""
    if graph.shape[0] <= EXACT_NODES:
        rates, vectors = once(_all_modes, graph)
        return Modes(rates[:count], vectors[:, :count])
    walk, cut = once(_walk, graph), 0.0
    block = np.random.default_rng(0).normal(size=(graph.shape[0], count + _SPARE_MODES))
    for _ in range(_ROUNDS):
        # A Chebyshev polynomial stays within ±1 from −1 to the cut, and soars above it.
        shifted = (2 * walk + (1 - cut) * _identity(graph, np.ones(len(block)))) / (1 + cut)
        before, block = block, shifted @ block
        for _ in range(_FILTER_DEGREE - 1):
            before, block = block, _next_term(shifted, block, before)
        block = np.ascontiguousarray(np.linalg.qr(block)[0])
        values, turn = np.linalg.eigh(block.T @ (walk @ block))
        block, cut = block @ turn, max(0.0, values[0])
    return Modes(1 - values[::-1][:count], block[:, ::-1][:, :count])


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


def _next_term(matrix: Adjacency, last: Array, before: Array) -> Array:
    term: Array = matrix @ last
    term *= 2
    term -= before
    return term


def _diagonals(graph: Adjacency) -> Array:
    """(node, order) diagonals of the walk's Chebyshev polynomials, by probing.

    Many nodes share a probe (Bekas et al., 2007). Taking turns along a breadth-first order keeps
    them apart, and random signs make what they still leak into each other cancel.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size, order = graph.shape[0], reverse_cuthill_mckee(graph, symmetric_mode=True)
    # The order also keeps the products in the processor's cache.
    walk = once(_walk, graph)[order][:, order]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], size)
    found = np.ones((size, _DEGREE + 1))
    for first in range(0, _PROBES, _PROBES_AT_ONCE):
        nodes = np.flatnonzero((np.arange(size) - first) % _PROBES < _PROBES_AT_ONCE)
        own = nodes, nodes % _PROBES - first
        before = np.zeros((size, _PROBES_AT_ONCE), dtype=np.float32)
        before[own] = signs[nodes]
        single = walk.astype(np.float32)
        last = single @ before
        for degree in range(2, _DEGREE + 1):
            before, last = last, _next_term(single, last, before)
            found[nodes, degree] = last[own] * signs[nodes]
    # The first orders would carry most of the error, and are cheap to have exactly.
    found[:, 1], found[:, 2] = walk.diagonal(), 2 * walk.power(2).sum(axis=1) - 1
    return found[np.argsort(order)]

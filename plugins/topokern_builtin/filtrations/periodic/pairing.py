"""The bars of an infinite crystal, for each of its cells.

The torus's own homology would not do: it has classes that wind round it and never die, and a
supercell has no more of them than its cell. Here a step by a lattice vector multiplies a chain by a
random number, modulo a prime. What winds round is then no cycle, and the ranks are those of a large
block of the crystal, divided by its cells (Lück, 1994; Elek, 2002).

So a component ends when it joins an older one or its own image. By duality, the same goes for the
voids, backwards. Only the rest goes through a matrix reduction, for H1.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Labels, compiled
from topokern_builtin.filtrations.periodic.gluing import Level
from topokern_builtin.filtrations.periodic.tiling import SHIFT_DIGITS
from topokern_builtin.filtrations.solid import pop_highest, toggle

_WIDE_DIGITS = np.array([2**42, 2**21, 1])
_PRIME = 2**31 - 1
_STEPS = (1_103_515_245, 742_938_285, 1_226_874_159)


class Columns(NamedTuple):
    """A reduced matrix. The column whose pivot is an edge has its other edges in a span."""

    spans: Labels
    edges: NDArray[np.int32]


def components(vertices: Level, edges: Level) -> Labels:
    """For each edge, the oldest vertex of the component that it ends, or −1."""
    return _ended(vertices.values, edges.facets, _tables()[0][edges.shifts])[0]


def voids(faces: Level, cells: Level) -> Labels:
    """For each face, the last cell of the void that it closes, or −1."""
    sides, apart = sides_of(faces, cells)
    return _ended(-cells.values, sides[::-1].copy(), apart[::-1].copy())[0][::-1]


def channels(faces: Level, cells: Level) -> Labels:
    """The faces up to which the empty space is endless in one direction, in two and in three.

    An endless channel has no bar in any one cell, so the diagrams hardly show it.
    """
    sides, apart = sides_of(faces, cells)
    windings = _ended(-cells.values, sides[::-1].copy(), apart[::-1].copy(), to_infinity=False)[1]
    steps = np.flatnonzero(windings)
    digits = (windings[steps, None] + 2**20 * _WIDE_DIGITS.sum()) // _WIDE_DIGITS % 2**21 - 2**20
    found = []
    while len(new := np.flatnonzero(digits.any(axis=1))):
        found.append(len(sides) - 1 - steps[new[0]])
        axis = digits[new[0]].nonzero()[0][0]
        digits = digits * digits[new[0], axis] - np.outer(digits[:, axis], digits[new[0]])
    return np.array(found, dtype=np.int64)


def sides_of(faces: Level, cells: Level) -> tuple[Labels, Labels]:
    """The two cells at each face, and the shift of the first one's home from the second's."""
    slots, width = np.arange(cells.facets.size), cells.facets.shape[1]
    one = np.empty(len(faces.values), np.int64)
    one[cells.facets.ravel()] = slots
    other = np.bincount(cells.facets.ravel(), slots).astype(np.int64) - one
    shifts = np.zeros(cells.facets.shape, np.int64)
    shifts[:, 0] = _tables()[0][cells.shifts]
    return np.column_stack([one // width, other // width]), shifts.take(other) - shifts.take(one)


def loops(faces: Level, fillers: Labels, ignored: NDArray[np.bool_]) -> tuple[Labels, Columns]:
    """For each of the faces ``fillers``, the edge that began the loop that it fills.

    Edges that end components may be ``ignored``, which saves time and changes no pair.
    """
    first_leaf, count = 64, len(ignored)
    while first_leaf < count:
        first_leaf *= 64
    boundaries, twists = faces.facets[fillers], _tables()[1][faces.shifts[fillers]]
    pivots, room = np.empty(len(fillers), np.int64), 8 * count
    while True:
        spans, store = np.zeros((count, 2), np.int64), np.empty((room, 2), np.int32)
        tree = np.zeros((first_leaf + count) // 64 + 1, np.int64)
        column = np.zeros(count, np.int64)
        if _reduce(boundaries, twists, ignored, pivots, spans, store, column, tree, first_leaf):
            return pivots, Columns(spans, store[:, 0])
        room *= 4


@functools.cache
def _tables() -> tuple[Labels, Labels]:
    """By shift: the same with room for any sum of shifts, and what it multiplies a chain by."""
    digits = np.array(list(itertools.product(range(-7, 8), repeat=3)))
    wide, twists = np.zeros((2, 16**3), np.int64)
    wide[digits @ SHIFT_DIGITS] = digits @ _WIDE_DIGITS
    x, y, z = (np.array([pow(step, k, _PRIME) for k in range(-7, 8)]) for step in _STEPS)
    twists[digits @ SHIFT_DIGITS] = np.outer(np.outer(x, y) % _PRIME, z).ravel() % _PRIME
    return wide, twists


def _ended(
    births: Array, ends: Labels, apart: Labels, to_infinity: bool = True
) -> tuple[Labels, Labels]:
    """For each edge, the vertex that it ends, and the shift round the loop that it closes."""
    (dying, windings), count = np.empty((2, len(ends)), np.int64), len(births) + 1
    state = np.arange(count), np.zeros(count, np.int64), np.ones(count, np.int64)
    _join(np.append(births, -np.inf), ends, apart, to_infinity, *state, dying, windings)
    return dying, windings


@compiled
def _join(
    births: Array,
    ends: Labels,
    apart: Labels,
    to_infinity: bool,
    parents: Labels,
    offsets: Labels,
    sizes: Labels,
    dying: Labels,
    windings: Labels,
) -> None:
    """A union-find that knows each vertex's shift from its parent. The last vertex is infinity."""
    infinity = len(births) - 1
    for edge in range(len(ends)):
        one, other, shift = ends[edge, 0], ends[edge, 1], apart[edge]
        for _ in range(2):
            while parents[one] != one:
                offsets[one] += offsets[parents[one]]
                shift -= offsets[one]
                parents[one] = one = parents[parents[one]]
            one, other, shift = other, one, -shift
        windings[edge] = shift if one == other else 0
        if to_infinity and windings[edge]:
            other = infinity
        if (births[one], -sizes[one]) < (births[other], -sizes[other]):
            one, other, shift = other, one, -shift
        dying[edge] = -1 if one == other else one
        if one != other:
            parents[one], offsets[one] = other, shift
            sizes[other] += sizes[one]


@compiled
def _reduce(
    boundaries: Labels,
    twists: Labels,
    ignored: NDArray[np.bool_],
    pivots: Labels,
    spans: Labels,
    store: NDArray[np.int32],
    column: Labels,
    tree: Labels,
    first_leaf: int,
) -> bool:
    """The standard reduction. ``store`` has each column over its pivot, negated, or is too small.

    The working ``column`` is dense, and ``tree`` knows which of its entries are not 0.
    """
    used = 1
    for face in range(len(boundaries)):
        if used + len(column) + 3 > len(store):
            return False
        start, stop, factor, pivot = used, used, 1, -1
        for k in range(3):
            store[stop, 0] = boundaries[face, k]
            store[stop, 1] = twists[face] if k == 0 else _PRIME - 1 if k == 1 else 1
            stop += not ignored[boundaries[face, k]]
        while start:
            for k in range(start, stop):
                edge, before = store[k, 0], column[store[k, 0]]
                column[edge] = (before + factor * store[k, 1]) % _PRIME
                if (before == 0) != (column[edge] == 0):
                    toggle(tree, first_leaf + edge)
            if not tree[1]:
                pivot = -1
                break
            pivot = pop_highest(tree, first_leaf)
            start, stop, factor, column[pivot] = spans[pivot, 0], spans[pivot, 1], column[pivot], 0
        pivots[face] = pivot
        if pivot < 0:
            continue
        # The inverse, by Fermat's little theorem. Most pivots are 1 or −1, which are their own.
        inverse = factor
        if 1 < factor < _PRIME - 1:
            for bit in range(29, -1, -1):
                inverse = inverse * inverse % _PRIME * (1 if bit == 1 else factor) % _PRIME
        spans[pivot, 0] = used
        while tree[1]:
            store[used, 0] = edge = pop_highest(tree, first_leaf)
            store[used, 1], column[edge] = (_PRIME - inverse) * column[edge] % _PRIME, 0
            used += 1
        spans[pivot, 1] = used
    return True

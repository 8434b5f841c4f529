"""Persistence of a cell complex that fills a ball in space: a volume, or a triangulation.

H0 is a union-find on the edges. By Alexander duality, H2 is one on the faces, taken backwards,
which join the cells on their two sides (Delfinado and Edelsbrunner, 1995). Only the edges and faces
that these two leave unpaired go through a matrix reduction, for H1.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from topokern.plugin import Array, Diagram, Diagrams, compiled
from topokern_builtin.filtrations.components import NONE, Indices, dying_vertices


class Solid(NamedTuple):
    """Edges and faces are in order of value. The outside is a cell, of infinite value."""

    vertex_values: Array
    edge_values: Array
    face_values: Array
    cell_values: Array
    edge_ends: Indices
    face_edges: Indices
    face_sides: Indices
    face_spans: NDArray[np.int64] | None = None
    """Where each face's edges start and stop in a flat ``face_edges``, if they differ in number."""


def solid_diagrams(solid: Solid, max_degree: int) -> Diagrams:
    """The diagrams up to ``max_degree`` or H2, less the essential bar and bars of length 0."""
    vertices = dying_vertices(solid.vertex_values, solid.edge_ends)
    diagrams = [paired(solid.vertex_values, vertices, solid.edge_values)]
    if max_degree >= 1:
        cells = dying_vertices(solid.cell_values, solid.face_sides, downwards=True)
        edges = _dying_loops(solid, vertices, cells)
        diagrams.append(paired(solid.edge_values, edges, solid.face_values))
        if max_degree >= 2:
            diagrams.append(paired(solid.cell_values, cells, solid.face_values, downwards=True))
    return diagrams


def paired(births: Array, dying: Indices, deaths: Array, *, downwards: bool = False) -> Diagram:
    """The bars from ``births[dying[k]]`` to ``deaths[k]``, or the other way if ``downwards``."""
    bars = np.empty((len(dying), 2))
    return bars[: _write_bars(births, dying, deaths, int(downwards), bars)].copy()


@compiled
def _write_bars(births: Array, dying: Indices, deaths: Array, column: int, bars: Array) -> int:
    count = 0
    for k in range(len(dying)):
        if dying[k] != NONE:
            bars[count, column], bars[count, 1 - column] = births[dying[k]], deaths[k]
            count += bars[count, 0] < bars[count, 1]
    return count


def _dying_loops(solid: Solid, vertices: Indices, cells: Indices) -> Indices:
    """For each face, the edge that began the loop that it fills, or ``NONE``."""
    face_edges, faces = solid.face_edges, solid.face_spans
    if faces is None:
        faces = (np.arange(len(face_edges))[:, None] + [0, 1]) * face_edges.shape[1]
    first_leaf = 64
    while first_leaf < len(vertices):
        first_leaf *= 64
    dying, room = np.full(len(cells), NONE), 4 * face_edges.size + len(vertices)
    while not _reduce(
        face_edges.ravel(),
        faces,
        vertices,
        cells,
        dying,
        np.zeros((len(vertices), 2), np.int64),
        np.empty(room, np.uint32),
        np.zeros((first_leaf + len(vertices)) // 64 + 1, np.int64),
        first_leaf,
    ):
        room *= 4
    return dying


@compiled
def _reduce(
    face_edges: Indices,
    faces: NDArray[np.int64],
    vertices: Indices,
    cells: Indices,
    dying: Indices,
    spans: NDArray[np.int64],
    store: Indices,
    column: NDArray[np.int64],
    first_leaf: int,
) -> bool:
    """The standard reduction. Returns False if ``store`` is too small.

    ``spans[edge]`` is the part of ``store`` with the rest of the column whose pivot is that edge.
    The working ``column`` is a 64-ary tree of bits (Bauer et al., PHAT, 2017), with its root at 1.
    """
    used = 1
    for face in range(len(faces)):
        if cells[face] != NONE:
            continue
        if used + len(vertices) > len(store):
            return False
        start, stop, pivot = used, used, -1
        for k in range(faces[face, 0], faces[face, 1]):
            store[stop] = edge = face_edges[k]
            in_loop = vertices[edge] == NONE
            stop += in_loop
            pivot = edge if in_loop and edge > pivot else pivot
        if spans[pivot, 0] == 0:
            for k in range(used, stop):
                store[start] = store[k]
                start += store[k] != pivot
            stop = start
        else:
            while start:
                for k in range(start, stop):
                    toggle(column, first_leaf + store[k])
                pivot = pop_highest(column, first_leaf)
                start, stop = spans[pivot, 0], spans[pivot, 1]
            stop = used
            while column[1]:
                store[stop] = pop_highest(column, first_leaf)
                stop += 1
        dying[face], spans[pivot, 0], spans[pivot, 1] = pivot, used, stop
        used = stop
    return True


@compiled
def toggle(tree: NDArray[np.int64], node: int) -> None:
    while node > 1:
        before = tree[node >> 6]
        tree[node >> 6] = after = before ^ (1 << (node & 63))
        if before and after:
            break
        node >>= 6


@compiled
def pop_highest(tree: NDArray[np.int64], first_leaf: int) -> int:
    node = 1
    while node < first_leaf:
        node = 64 * node + 63 - _leading_zeros(tree[node])
    toggle(tree, node)
    return node - first_leaf


def _emit_leading_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return word(word), emit


_leading_zeros: Any = compiled(intrinsic=True)(_emit_leading_zeros)

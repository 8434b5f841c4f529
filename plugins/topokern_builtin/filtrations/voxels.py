"""The cubical complex of a volume, in which each cell enters with its lowest voxel."""

import itertools
import math

import numba
import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array
from topokern_builtin.filtrations.components import NONE, Indices
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.solid import Solid


def voxel_solid(volume: Array) -> Solid:
    """Sort the voxels alone, and list each one's new edges and faces in turn.

    Voxels lie in a frame, which is the outside. A corner has the number of the voxel of which it is
    the first corner. An edge or a face is known by its first corner and its axis.
    """
    framed = np.pad(volume, 1, constant_values=np.inf)
    numbers = np.arange(framed.size, dtype=np.uint32).reshape(framed.shape)[1:-1, 1:-1, 1:-1]
    # Equal voxels stay in rows, where the reduction finds their pairs close by.
    order = numbers.ravel()[rising_order(volume.ravel())]
    cells = np.zeros(framed.size, np.uint32)
    cells[order] = order
    corners = math.prod(side + 1 for side in volume.shape)
    n_edges = sum(corners // (side + 1) * side for side in volume.shape)
    n_faces = sum(volume.size // side * (side + 1) for side in volume.shape)
    solid = Solid(
        vertex_values=np.full(framed.size, np.inf),
        edge_values=np.empty(n_edges),
        face_values=np.empty(n_faces),
        cell_values=framed.ravel(),
        edge_ends=np.empty((n_edges, 2), np.uint32),
        face_edges=np.empty((n_faces, 4), np.uint32),
        face_sides=np.empty((n_faces, 2), np.uint32),
    )
    steps = [framed[0].size, framed.shape[2], 1]
    seen = np.zeros(framed.size, np.bool_)
    edges, faces = _parts_of_voxel(steps)
    _list_cells(order, cells, seen, np.full(3 * framed.size, NONE), edges, faces, *solid)
    return solid


def _parts_of_voxel(steps: list[int]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Rows of an edge's key and two ends, and of a face's other voxel and its four edges' keys."""
    edges, faces = [], []
    for axis in range(3):
        u, v = (axis + 1) % 3, (axis + 2) % 3
        for one, other in itertools.product((0, steps[u]), (0, steps[v])):
            edges.append([3 * (one + other) + axis, one + other, one + other + steps[axis]])
        for corner, beyond in ((0, -steps[axis]), (steps[axis], steps[axis])):
            starts = ((corner, u), (corner, v), (corner + steps[v], u), (corner + steps[u], v))
            faces.append([beyond, *(3 * start + along for start, along in starts)])
    return np.array(edges), np.array(faces)


@numba.njit(cache=True, nogil=True)
def _list_cells(
    order: Indices,
    cells: Indices,
    seen: NDArray[np.bool_],
    edge_numbers: Indices,
    edges: NDArray[np.int64],
    faces: NDArray[np.int64],
    vertex_values: Array,
    edge_values: Array,
    face_values: Array,
    cell_values: Array,
    edge_ends: Indices,
    face_edges: Indices,
    face_sides: Indices,
) -> None:
    n_edges = n_faces = 0
    for turn in range(len(order)):
        voxel = order[turn]
        value, seen[voxel] = cell_values[voxel], True
        for k in range(12):
            key = 3 * voxel + edges[k, 0]
            if edge_numbers[key] == NONE:
                edge_numbers[key], edge_values[n_edges] = n_edges, value
                for end in range(2):
                    edge_ends[n_edges, end] = corner = voxel + edges[k, 1 + end]
                    vertex_values[corner] = min(vertex_values[corner], value)
                n_edges += 1
        for k in range(6):
            beyond = voxel + faces[k, 0]
            if not seen[beyond]:
                face_values[n_faces] = value
                face_sides[n_faces, 0], face_sides[n_faces, 1] = cells[beyond], voxel
                for side in range(4):
                    face_edges[n_faces, side] = edge_numbers[3 * voxel + faces[k, 1 + side]]
                n_faces += 1

"""The alpha complex in space, straight from the triangulation's arrays.

A simplex enters at the squared radius of its smallest sphere. If a neighbouring vertex lies inside
that sphere, the simplex is *attached*, and enters with its first coface (Edelsbrunner and Mücke).
"""

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Diagrams, compiled
from topokern_builtin.filtrations.components import NONE, Indices
from topokern_builtin.filtrations.delaunay import FACES, Triangulation, triangulate
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.predicates import (
    cosine,
    normal,
    six_volumes,
    squared_length,
    towards_centre,
)
from topokern_builtin.filtrations.solid import Solid, solid_diagrams


def space_diagrams(points: Array, max_degree: int) -> Diagrams:
    """Finite bars in squared radii. ``points`` are whole, and the first four enclose the rest."""
    return solid_diagrams(_alpha_solid(triangulate(points)), max_degree)


def _alpha_solid(triangulation: Triangulation) -> Solid:
    points, corners, _ = triangulation
    cell_values, centres = np.empty(len(corners)), np.empty((len(corners), 3))
    _measure_cells(points, corners, cell_values, centres)
    faces = np.empty(2 * len(corners) + 1, np.uint32)
    faces = faces[: _list_faces(corners, triangulation.across, faces)]
    face_values, face_sides = np.empty(len(faces)), np.empty((len(faces), 2), np.uint32)
    triangles = np.empty((len(faces), 3), np.uint32)
    _measure_faces(*triangulation, cell_values, centres, faces, face_values, face_sides, triangles)
    edge_values, edge_ends, face_edges = _edges(points, triangles, face_values)
    edge_order, face_order = rising_order(edge_values), rising_order(face_values)
    ranks = np.empty(len(edge_order), np.uint32)
    ranks[edge_order] = np.arange(len(ranks), dtype=np.uint32)
    return Solid(
        vertex_values=np.zeros(len(points)),
        edge_values=edge_values.take(edge_order),
        face_values=face_values.take(face_order),
        cell_values=cell_values,
        edge_ends=edge_ends.take(edge_order, axis=0),
        face_edges=ranks.take(face_edges).take(face_order, axis=0),
        face_sides=face_sides.take(face_order, axis=0),
    )


def _edges(points: Array, triangles: Indices, face_values: Array) -> tuple[Array, Indices, Indices]:
    # By Euler's formula, less the tetrahedra, which are half as many as the faces.
    most = len(points) + len(triangles) // 2
    values, ends = np.full(most, np.inf), np.empty((most, 2), np.uint32)
    face_edges, sides = np.empty_like(triangles), np.empty((triangles.size, 2), np.uint32)
    stops, latest = np.zeros(len(points) + 1, np.int64), np.full(len(points), -1)
    count = _number_edges(triangles, stops, sides, latest, ends, face_edges.reshape(-1))
    attached = np.zeros(count, np.bool_)
    _measure_edges(points, triangles, face_values, face_edges, ends, attached, values)
    return values[:count], ends[:count], face_edges


@compiled
def _measure_cells(points: Array, corners: Indices, values: Array, centres: Array) -> None:
    """Each centre is measured from its tetrahedron's first corner, to keep its digits."""
    for cell in range(len(corners)):
        four = corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3]
        if four[0] != NONE:
            x, y, z = towards_centre(points, four)
            scale = 0.5 / six_volumes(points, four)
            x, y, z = x * scale, y * scale, z * scale
            centres[cell, 0], centres[cell, 1], centres[cell, 2] = x, y, z
            values[cell] = x * x + y * y + z * z
    values[0] = np.inf


@compiled
def _list_faces(corners: Indices, across: Indices, faces: Indices) -> int:
    count = 0
    for face in range(len(across)):
        faces[count] = face
        count += (corners[face >> 2, 0] != NONE) & (across[face] < face)
    return count


@compiled
def _measure_faces(
    points: Array,
    corners: Indices,
    across: Indices,
    cell_values: Array,
    centres: Array,
    faces: Indices,
    values: Array,
    sides: Indices,
    triangles: Indices,
) -> None:
    """A face is attached unless its plane parts the centres on its two sides."""
    for k in range(len(faces)):
        sides[k, 0], sides[k, 1] = faces[k] >> 2, across[faces[k]] >> 2
        cell, side = sides[k, 0], faces[k] & 3
        a, b = corners[cell, FACES[side, 0]], corners[cell, FACES[side, 1]]
        c = corners[cell, FACES[side, 2]]
        x, y, z = normal(points, (a, b, c))
        own = squared_length(points, (a, b, b)) * squared_length(points, (b, c, c))
        own *= squared_length(points, (c, a, a)) / (4 * (x * x + y * y + z * z))
        attached, first_coface = False, np.inf
        for j in range(2):
            cell = sides[k, j]
            base = corners[cell, 0]
            height = (
                x * (points[base, 0] - points[a, 0] + centres[cell, 0])
                + y * (points[base, 1] - points[a, 1] + centres[cell, 1])
                + z * (points[base, 2] - points[a, 2] + centres[cell, 2])
            )
            attached |= height * (1 - 2 * j) < 0
            first_coface = min(first_coface, cell_values[cell])
        values[k] = min(first_coface, np.inf if attached else own)
        low, high = min(a, b, c), max(a, b, c)
        triangles[k, 0], triangles[k, 1], triangles[k, 2] = low, a ^ b ^ c ^ low ^ high, high


@compiled
def _number_edges(
    triangles: Indices,
    stops: NDArray[np.int64],
    sides: Indices,
    latest: NDArray[np.int64],
    ends: Indices,
    face_edges: Indices,
) -> int:
    """Group the triangles' sides by their lower end. Side k is opposite the rising corner k."""
    for k in range(len(triangles)):
        stops[triangles[k, 0] + 1] += 2
        stops[triangles[k, 1] + 1] += 1
    for low in range(len(latest)):
        stops[low + 1] += stops[low]
    for k in range(len(triangles)):
        for j in range(3):
            low, high = triangles[k, int(j == 0)], triangles[k, 2 - (j == 2)]
            sides[stops[low], 0], sides[stops[low], 1] = high, 3 * k + j
            stops[low] += 1
    count = start = 0
    for low in range(len(latest)):
        first = count
        for place in range(start, stops[low]):
            high = sides[place, 0]
            fresh = latest[high] < first
            latest[high] = edge = count if fresh else latest[high]
            ends[edge, 0], ends[edge, 1], face_edges[sides[place, 1]] = low, high, edge
            count += fresh
        start = stops[low]
    return count


@compiled
def _measure_edges(
    points: Array,
    triangles: Indices,
    face_values: Array,
    face_edges: Indices,
    ends: Indices,
    attached: NDArray[np.bool_],
    values: Array,
) -> None:
    """An edge is attached if it is opposite an obtuse angle."""
    for k in range(len(triangles)):
        a, b, c = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        for j in range(3):
            edge = face_edges[k, j]
            attached[edge] |= cosine(points, (a, b, c)) < 0
            values[edge] = min(values[edge], face_values[k])
            a, b, c = b, c, a
    for edge in range(len(attached)):
        own = squared_length(points, (ends[edge, 0], ends[edge, 1], ends[edge, 1])) / 4
        values[edge] = min(values[edge], np.inf if attached[edge] else own)

"""The Delaunay triangulation in space, by inserting one point at a time (Bowyer, Watson, 1981).

All tests are exact, so grids and spheres need no special care: a point on a sphere is outside it.
The cloud lies in a far tetrahedron, so flat clouds, lines and the convex hull need none either.
"""

from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, compiled, limits
from topokern_builtin.filtrations.components import NONE, Indices
from topokern_builtin.filtrations.predicates import in_sphere, in_weighted_sphere, orientation

# The corners of the face opposite each corner, anticlockwise as seen from that corner.
FACES = np.array([[1, 3, 2], [0, 2, 3], [0, 3, 1], [0, 1, 2]], np.uint32)
FAR_TETRAHEDRON = 8.0 * np.array([[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]])
# A tetrahedron comes with two triangles and an edge.
_TETRAHEDRON_COST, _TETRAHEDRON_BYTES = 4, 350


class Triangulation(NamedTuple):
    """Tetrahedron 0 is the outside. One whose first corner is ``NONE`` is not in use."""

    points: Array
    corners: Indices
    across: Indices
    """Face 4t + k is opposite corner k of tetrahedron t. This is its number on its other side."""


def triangulate(points: Array, heights: Array | None = None) -> Triangulation:
    """``points`` are whole, and the first four enclose the rest. A repeated one is left unused.

    Whole ``heights``, of which the first is 0, give each point the weight −height².
    """
    lifted = None if heights is None else np.column_stack([points, heights])
    room = 12 * len(points) + 20_000
    while True:
        corners, across = np.empty((room, 4), np.uint32), np.empty(4 * room, np.uint32)
        corners[:2], across[:8] = [[1, 0, 2, 3], [0, 1, 2, 3]], [5, 4, 6, 7, 1, 0, 2, 3]
        marks, free = np.empty((2, room), np.uint32)
        queue, walls = np.empty((2, 4 * room), np.uint32)
        rim = np.zeros((max(4096, 1 << (16 * len(points)).bit_length()), 4), np.uint32)
        if count := _insert_all(points, lifted, corners, across, marks, free, queue, walls, rim):
            _check_size(count)
            return Triangulation(points, corners[:count], across[: 4 * count])
        # Points along a curve can have quadratically many.
        _check_size(room)
        room = min(4 * room, 2**30)


def _check_size(tetrahedra: int) -> None:
    way_out = "Subsample with max_points (--max-points), use rips"
    limits.SIMPLICES.check(_TETRAHEDRON_COST * tetrahedra, way_out)
    limits.MEMORY.check(_TETRAHEDRON_BYTES * tetrahedra, way_out)


@compiled
def _insert_all(
    points: Array,
    lifted: Array | None,
    corners: Indices,
    across: Indices,
    marks: Indices,
    free: Indices,
    queue: Indices,
    walls: Indices,
    rim: Indices,
) -> int:
    """Return the number of tetrahedra, or 0 if there is no room for them."""
    u = np.uint64
    count, n_free, cell = 2, 0, u(1)
    marks[0] = marks[1] = 0
    for point in range(4, len(points)):
        # Walk towards the point, until it is inside a sphere. A repeated point never is.
        side = 0
        while side < 4:
            a, b = corners[cell, FACES[side, 0]], corners[cell, FACES[side, 1]]
            if orientation(points, (a, b, corners[cell, FACES[side, 2]], point)) < 0:
                cell, side = u(across[u(4) * cell + u(side)] >> 2), 0
            else:
                side += 1

        # The cavity is the tetrahedra whose spheres hold the point. Its search has no branch to
        # mispredict: it writes every answer, and advances past those that it wants.
        a, b, c, d = corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3]
        if lifted is None:
            inside = in_sphere(points, (point, a, b, c, d)) > 0
        else:
            inside = in_weighted_sphere(lifted, (point, a, b, c, d, 0)) > 0
        if not inside:
            continue
        marks[cell], free[n_free] = point, cell
        n_free += 1
        for side in range(4):
            queue[side] = across[u(4) * cell + u(side)]
        head, tail, n_walls = 0, 4, 0
        while head < tail:
            face = queue[u(head)]
            cell = u(face >> 2)
            a, b, c, d = corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3]
            if lifted is None:
                inside = in_sphere(points, (point, a, b, c, d)) > 0
            else:
                inside = in_weighted_sphere(lifted, (point, a, b, c, d, 0)) > 0
            fresh = inside & (marks[cell] != point)
            marks[cell], free[u(n_free)], walls[u(n_walls)] = point * inside, cell, face
            for side in range(3):
                queue[u(tail + side)] = across[u(face ^ (side + 1))]
            head, tail = head + 1, tail + 3 * fresh
            n_free, n_walls = n_free + fresh, n_walls + 1 - inside
        if count + n_walls >= len(corners):
            return 0

        # Join each wall to the point. New tetrahedra find each other through a hash table of the
        # walls' edges, each of which is met once in either direction.
        slots = 1024
        while slots < min(16 * n_walls, len(rim)):
            slots *= 2
        mask = u(slots - 1)
        for k in range(n_walls):
            face = walls[k]
            beyond, side = u(face >> 2), face & 3
            cell = u(free[u(n_free - 1)] if n_free else count)
            count, n_free = count + (n_free == 0), max(n_free - 1, 0)
            for j in range(3):
                corners[cell, j] = corners[beyond, FACES[u(side), 2 - j]]
            corners[cell, 3], marks[cell], walls[k] = point, 0, cell
            across[face], across[u(4) * cell + u(3)] = u(4) * cell + u(3), face
            for j in range(3):
                a, b = corners[cell, (j + 1) % 3], corners[cell, (j + 2) % 3]
                slot = (a * u(0x9E3779B97F4A7C15) + b * u(0xC2B2AE3D27D4EB4F)) >> u(32) & mask
                while rim[slot, 0] == point:
                    slot = (slot + u(1)) & mask
                rim[slot, 0], rim[slot, 1], rim[slot, 2] = point, a, b
                rim[slot, 3] = u(4) * cell + u(j)
        for k in range(n_walls):
            cell = u(walls[k])
            for j in range(3):
                b, a = corners[cell, (j + 1) % 3], corners[cell, (j + 2) % 3]
                slot = (a * u(0x9E3779B97F4A7C15) + b * u(0xC2B2AE3D27D4EB4F)) >> u(32) & mask
                while (rim[slot, 1] != a) | (rim[slot, 2] != b):
                    slot = (slot + u(1)) & mask
                across[u(4) * cell + u(j)] = rim[slot, 3]
    for k in range(n_free):
        corners[free[k], 0] = NONE
    return count

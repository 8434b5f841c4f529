"""The alpha complex in the plane: the methods of ``delaunay`` and ``alpha_space``, one size down.

H1 is a union-find on the edges, taken backwards, which join the triangles on their two sides.
"""

import numpy as np

from topokern.plugin import Array, Diagrams, compiled
from topokern_builtin.filtrations.components import Indices, dying_vertices
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.predicates import (
    in_circle,
    plane_cosine,
    plane_squared_length,
    turn,
    two_areas,
)
from topokern_builtin.filtrations.solid import paired

FAR_TRIANGLE = np.array([[-16.0, -8.0], [16.0, -8.0], [0.0, 16.0]])


def triangulate_plane(points: Array) -> tuple[Indices, Indices]:
    """Corners, and what lies across each side. The first three ``points`` enclose the rest."""
    room = 2 * len(points)
    # Side 4t + k is opposite corner k of triangle t. Triangle 0 is the outside.
    corners, across = np.empty((room, 3), np.uint32), np.zeros(4 * room, np.uint32)
    corners[:2], across[:8] = [[1, 0, 2], [0, 1, 2]], [5, 4, 6, 0, 1, 0, 2, 0]
    count = _insert_all(points, corners, across, *np.empty((4, room + 2), np.uint32))
    return corners[:count], across


def plane_diagrams(points: Array, max_degree: int) -> Diagrams:
    """Finite bars in squared radii. ``points`` are whole, and the first three enclose the rest."""
    corners, across = triangulate_plane(points)
    count = len(corners)
    triangle_values, values = np.empty(count), np.empty(3 * count // 2)
    ends, sides = np.empty((2, len(values), 2), np.uint32)
    _measure(points, corners, across, triangle_values, values, ends, sides)
    order, births = rising_order(values), np.zeros(len(points))
    values = values.take(order)
    diagrams = [paired(births, dying_vertices(births, ends.take(order, axis=0)), values)]
    if max_degree >= 1:
        dying = dying_vertices(triangle_values, sides.take(order, axis=0), downwards=True)
        diagrams.append(paired(triangle_values, dying, values, downwards=True))
    return diagrams


@compiled
def _insert_all(
    points: Array,
    corners: Indices,
    across: Indices,
    cavity: Indices,
    queue: Indices,
    walls: Indices,
    starting_at: Indices,
) -> int:
    u = np.uint64
    count, cell = 2, u(1)
    for point in range(3, len(points)):
        side = 0
        while side < 3:
            a, b = corners[cell, (side + 1) % 3], corners[cell, (side + 2) % 3]
            if turn(points, (a, b, point)) < 0:
                cell, side = u(across[u(4) * cell + u(side)] >> 2), 0
            else:
                side += 1
        if in_circle(points, (point, corners[cell, 0], corners[cell, 1], corners[cell, 2])) <= 0:
            continue

        # A cavity in the plane is a tree of triangles, so none is met twice.
        cavity[0] = cell
        for side in range(3):
            queue[side] = across[u(4) * cell + u(side)]
        waiting, size, n_walls = 3, 1, 0
        while waiting:
            edge = queue[u(waiting - 1)]
            cell, side = u(edge >> 2), edge & 3
            a, b, c = corners[cell, 0], corners[cell, 1], corners[cell, 2]
            inside = in_circle(points, (point, a, b, c)) > 0
            cavity[u(size)], walls[u(n_walls)] = cell, edge
            queue[u(waiting - 1)] = across[u(4) * cell + u(side + 1) % u(3)]
            queue[u(waiting)] = across[u(4) * cell + u(side + 2) % u(3)]
            waiting, size, n_walls = waiting - 1 + 2 * inside, size + inside, n_walls + 1 - inside

        cavity[size], cavity[size + 1] = count, count + 1
        count += 2
        for k in range(n_walls):
            cell, edge = u(cavity[k]), walls[k]
            corners[cell, 0] = corners[u(edge >> 2), u((edge & 3) + 2) % u(3)]
            corners[cell, 1] = corners[u(edge >> 2), u((edge & 3) + 1) % u(3)]
            corners[cell, 2], starting_at[corners[cell, 0]] = point, cell
            across[edge], across[u(4) * cell + u(2)] = u(4) * cell + u(2), edge
        for k in range(n_walls):
            edge, other = 4 * cavity[k], 4 * starting_at[corners[cavity[k], 1]] + 1
            across[u(edge)], across[u(other)] = other, edge
    return count


@compiled
def _measure(
    points: Array,
    corners: Indices,
    across: Indices,
    triangle_values: Array,
    values: Array,
    ends: Indices,
    sides: Indices,
) -> None:
    for cell in range(len(triangle_values)):
        a, b, c = corners[cell, 0], corners[cell, 1], corners[cell, 2]
        lengths = plane_squared_length(points, (a, b, b)) * plane_squared_length(points, (b, c, c))
        lengths *= plane_squared_length(points, (c, a, a))
        triangle_values[cell] = lengths / (4 * two_areas(points, (a, b, c)) ** 2)
    triangle_values[0] = np.inf
    edge = 0
    for cell in range(len(triangle_values)):
        a, b, c = corners[cell, 0], corners[cell, 1], corners[cell, 2]
        for side in range(3):
            beyond, its_side = across[4 * cell + side] >> 2, across[4 * cell + side] & 3
            if beyond < cell:
                attached = plane_cosine(points, (a, b, c)) < 0
                attached |= plane_cosine(points, (corners[beyond, its_side], b, c)) < 0
                own = np.inf if attached else plane_squared_length(points, (b, c, c)) / 4
                values[edge] = min(own, triangle_values[cell], triangle_values[beyond])
                ends[edge, 0], ends[edge, 1], sides[edge, 0], sides[edge, 1] = b, c, cell, beyond
                edge += 1
            a, b, c = b, c, a

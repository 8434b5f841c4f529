"""Makes a sound, evenly fine surface of whatever triangles a file holds."""

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.distinct import distinct_rows
from topokern_builtin.lenses.shapes.networks import edge_lengths, squared_lengths

# Vertices that agree to this share of the shape's size are one: files split them along seams.
_WELD = 2.0**-22
_MOST_NEW_TRIANGLES = 100_000


def coincident(points: Array) -> tuple[Labels, Labels]:
    """The first of standardised points at each position, and each point's number among those."""
    return distinct_rows(np.rint(points / _WELD))


def sides_of(faces: Labels) -> Labels:
    return faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def without_loose(points: Array, faces: Labels) -> tuple[Array, Labels]:
    used = np.bincount(faces.ravel(), minlength=len(points)) > 0
    return (points, faces) if used.all() else (points[used], (np.cumsum(used) - 1)[faces])


def welded(points: Array, faces: Labels) -> tuple[Array, Labels]:
    """Without repeated vertices, and without faces that repeat a corner or each other."""
    firsts, numbers = coincident(points)
    faces = np.sort(numbers[faces], axis=1)
    faces = faces[(faces[:, 0] < faces[:, 1]) & (faces[:, 1] < faces[:, 2])]
    codes = np.array([faces[:, 2], faces[:, 0] * len(firsts) + faces[:, 1]]).T
    return without_loose(points[firsts], faces[distinct_rows(codes)[0]])


def refined(points: Array, faces: Labels, longest: float) -> tuple[Array, Labels]:
    """With each edge halved until none is over ``longest``, so that a flat side has vertices."""
    done, added = [], 0
    while len(faces) and added < _MOST_NEW_TRIANGLES:
        sides = edge_lengths(points, sides_of(faces)).reshape(-1, 3)
        is_long = np.maximum.reduce(list(sides.T)) > longest
        done.append(faces[~is_long])
        turns = (sides[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        first, second, apex = np.take_along_axis(faces[is_long], turns, axis=1).T
        middle = len(points) + np.arange(len(apex))
        points = np.concatenate([points, (points[first] + points[second]) / 2])
        faces = np.hstack([[first, middle, apex], [middle, second, apex]]).T
        added += len(apex)
    faces = np.concatenate([*done, faces])
    # The two triangles at an edge made the same middle.
    return welded(points, faces) if added else (points, faces)


def areas(points: Array, faces: Labels) -> Array:
    first, second, third = points.take(faces.T, axis=0)
    return np.sqrt(squared_lengths(np.cross(second - first, third - first))) / 2


def borders(points: Array, faces: Labels) -> Array:
    """For each side of each face, the line from its middle to the face's centre, as a normal.

    The normal lies in the face, is as long as the line, and points as the side does. Unlike a
    cotangent, it stays small in a flat triangle.
    """
    first, second, third = points.take(faces.T, axis=0)
    normals = np.cross(second - first, third - first)
    normals /= np.sqrt(squared_lengths(normals))[:, None] + 1e-30
    centres = (first + second + third) / 3
    lines = np.stack([third - centres, first - centres, second - centres], axis=1) / 2
    return np.asarray(np.cross(lines, normals[:, None]).reshape(-1, 3))

"""Cuts a mesh's polygons into triangles that cover just what they did."""

import numpy as np

from topokern.common.types import Array, Labels

# Cutting takes a time that grows with the square of the corners.
_MOST_CORNERS = 5000
_ROUNDING = 1e-9


def triangles_of(vertices: Array, faces: Labels) -> Labels:
    """A fan from each face's first corner, unless that folds over, as it may in a concave face."""
    corners = faces.shape[1]
    fan = np.array([[0, corner, corner + 1] for corner in range(1, corners - 1)])
    triangles = faces[:, fan]
    if 3 < corners <= _MOST_CORNERS and vertices.shape[1] in (2, 3):
        with np.errstate(all="ignore"):
            points = np.pad(vertices, ((0, 0), (0, 3 - vertices.shape[1])))[faces]
            points -= points[:, :1]
            areas = np.cross(points[:, 1:-1], points[:, 2:])
            normals = areas.sum(axis=1, keepdims=True)
            least = -_ROUNDING * (normals**2).sum(axis=2)
            folded = np.flatnonzero(((areas * normals).sum(axis=2) < least).any(axis=1))
            if corners == 4:
                triangles[folded] = np.roll(faces[folded], 1, axis=1)[:, fan]
            for face in folded if corners > 4 else ():
                triangles[face] = faces[face][_ears(_in_plane(points[face], normals[face, 0]))]
    return np.asarray(triangles.reshape(-1, 3))


def _in_plane(points: Array, normal: Array) -> Array:
    """As complex numbers that run anticlockwise."""
    axis = int(np.abs(normal).argmax())
    return np.asarray(points[:, axis - 2] + 1j * np.sign(normal[axis]) * points[:, axis - 1])


def _ears(ring: Array) -> Labels:
    """Cut off one convex corner after another, each with no other corner in it (Meisters, 1975)."""
    left, found, at, tries = list(range(len(ring))), list[list[int]](), 0, 0
    while len(left) > 2:
        at %= len(left)
        ear = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        tips = ring[ear]
        sides = (np.roll(tips, -1) - tips).conj()
        is_ear = (sides[0] * (tips[2] - tips[0])).imag > 0
        if is_ear:
            offsets = ring[left] - tips[:, None]
            inside = ((sides[:, None] * offsets).imag >= 0) & (offsets != 0)
            is_ear = not inside.all(axis=0).any()
        # A polygon that crosses itself may have no ear, and is then fanned out.
        if tries > len(left):
            return np.array(found + [[left[0], *left[k : k + 2]] for k in range(1, len(left) - 1)])
        if is_ear:
            found.append(ear)
            del left[at]
        at, tries = at + 1, 0 if is_ear else tries + 1
    return np.array(found)

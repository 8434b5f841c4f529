"""Chooses the side from which points are seen, and the light on a surface."""

import numpy as np

from topokern.common.types import Array, Labels

_LIGHT = np.array([-0.35, 0.5, 0.79])


def viewed(points: Array, cell: Array | None = None, others: Array | None = None) -> Array:
    """Across, up, and towards the eye. ``others`` follow as more rows, and do not sway the view."""
    points = np.asarray(points, dtype=np.float64)
    every = (points if others is None else np.vstack([points, others])) - points.mean(axis=0)
    if points.shape[1] == 3 and cell is not None and len(cell) > 1:
        return np.asarray(every @ _facing_cell(cell))
    if points.shape[1] <= 2 or not every[: len(points)].any():
        return np.pad(every, ((0, 0), (0, 3)))[:, :3]
    return np.asarray(every @ _facing_solid(every[: len(points)]))


def _facing_solid(points: Array) -> Array:
    """From its broad side, a little askew."""
    unit = points / np.abs(points).max()
    variances, vectors = np.linalg.eigh(unit.T @ unit)
    (long, broad, thin), axes = np.sqrt(variances[::-1][:3].clip(1e-30)), vectors.T[::-1][:3]
    # Like items face the same way, up tends to stay up, and nothing is mirrored.
    axes[0] *= np.sign(((unit @ axes[0]) ** 3).sum()) or 1
    axes[1] *= np.sign(axes[1, np.abs(axes[1]).argmax()])
    if points.shape[1] == 3:
        axes[2] *= np.sign(np.linalg.det(axes))
    # From straight ahead, a bowl or a tube would look like a disc or a ring.
    pitch = 1.15 * (broad / long) ** 4 * min(1, 2 * thin / broad)
    yaw = -0.3 * min(1, 4 * thin / long)
    return np.asarray(axes.T @ _turn(yaw, 0) @ _turn(-pitch, 1))


def _facing_cell(cell: Array) -> Array:
    """Almost along its shortest vector, down which a crystal's rows and pores line up."""
    longest, second, *rest = cell[np.argsort(-np.linalg.norm(cell, axis=1), kind="stable")]
    eye = rest[0] if rest else np.cross(longest, second)
    up = np.cross(eye, longest)
    axes = np.array([np.cross(up, eye), up, eye])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return np.asarray(axes.T @ _turn(-0.09, 0) @ _turn(-0.07, 1))


def vertex_normals(points: Array, triangles: Labels) -> Array:
    """Unit normals. Faces are turned to the eye first, as files wind them either way."""
    first, second, third = (points / (np.abs(points).max() or 1))[triangles.T]
    faces = np.cross(second - first, third - first)
    faces[faces[:, 2] < 0] *= -1
    sums = [np.bincount(triangles.ravel(), each.repeat(3), len(points)) for each in faces.T]
    return np.asarray(sums / np.maximum(np.linalg.norm(sums, axis=0), 1e-300)).T


def lit(colours: Array, normals: Array) -> Array:
    """A matt surface with a little sheen."""
    facing = (normals @ _LIGHT).clip(0, 1)[:, None]
    return np.asarray(colours * (0.42 + 0.66 * facing) + 34 * facing**16).clip(max=255)


def _turn(angle: float, axis: int) -> Array:
    """Turns one axis towards the eye."""
    matrix = np.eye(3)
    cosine, sine = np.cos(angle), np.sin(angle)
    matrix[np.ix_([axis, 2], [axis, 2])] = [[cosine, sine], [-sine, cosine]]
    return matrix

"""Pictures of a whole volume, since one slice would miss most of its features."""

import math

import numpy as np

from topokern.plugin import Array, Labels, Sketch

_SMOOTHING_ROUNDS = 4


def projection(volume: Array) -> tuple[Labels, str]:
    """The slice in which each line of sight stands out most from the ground, and that in words."""
    ground = np.median(volume.ravel()[:: 1 + volume.size // 100_000])
    is_dark = ground - volume.min() > volume.max() - ground
    remark = (
        "A volume is seen through its slices: each pixel shows the "
        f"{'darkest' if is_dark else 'brightest'} voxel behind it."
    )
    return volume.argmin(axis=0) if is_dark else volume.argmax(axis=0), remark


def surface(volume: Array, most: int) -> Sketch | None:
    """The faces between a solid's voxels and the ground's, smoothed. None if there is no solid."""
    steps = 1 + np.array(volume.shape) // (1 + 2 * math.isqrt(most) // 3)
    coarse = volume[:: steps[0], :: steps[1], :: steps[2]]
    if min(coarse.shape) < 3 or (solid := _solid(coarse)) is None:
        return None
    padded, corners, voxels = np.pad(solid, 1), [], []
    lattice = np.array(padded.shape) + 1
    for axis, (normal, one, other) in enumerate(
        np.roll(np.eye(3, dtype=int), -k, 0) for k in range(3)
    ):
        before = np.argwhere(np.diff(padded, axis=axis))
        square = normal + np.array([0 * one, one, one + other, other])
        corners.append(np.ravel_multi_index(tuple((before[:, None] + square).T), lattice).T)
        voxels.append(np.where(padded[tuple(before.T)][:, None], before, before + normal))
    if sum(map(len, corners)) > 20 * most:
        return None
    used, firsts, rows = np.unique(np.vstack(corners), return_index=True, return_inverse=True)
    squares = rows.reshape(-1, 4)
    points = np.column_stack(np.unravel_index(used, lattice)).astype(np.float64)
    points = _smoothed(points, squares) - 1.5
    inside = (np.vstack(voxels)[firsts // 4] - 1) * steps
    return Sketch(
        points=points * steps,
        triangles=np.vstack([squares[:, :3], squares[:, [0, 2, 3]]]),
        places=np.ravel_multi_index(tuple(inside.T), volume.shape),
        unit="voxels",
        remark="A volume is shown by its surface. Marks inside or behind it show through.",
    )


def _solid(volume: Array) -> Labels | None:
    """A mask or a label map has an even ground, and a figure that is mostly even too."""
    rim = np.concatenate([volume.take([0, -1], axis).ravel() for axis in range(3)])
    low, high = volume.min(), volume.max()
    ground = low if (rim == low).sum() >= (rim == high).sum() else high
    offsets = np.abs(volume - ground)
    if low == high or (rim == ground).mean() < 0.3:
        return None
    solid = offsets >= np.median(offsets[offsets > 0]) / 2
    within = solid[..., 1:] & solid[..., :-1]
    steps = np.abs(np.diff(offsets))[within]
    is_even = not len(steps) or np.median(steps) <= (high - low) / 200
    return solid if is_even else None


def _smoothed(points: Array, squares: Labels) -> Array:
    """Each corner moves to the mean of the middles of its faces."""
    counts = np.bincount(squares.ravel())
    for _ in range(_SMOOTHING_ROUNDS):
        middles = points[squares].mean(axis=1).repeat(4, axis=0)
        points = np.column_stack([np.bincount(squares.ravel(), x) / counts for x in middles.T])
    return points

"""Writes 36 scans of three kinds of part into parts/, for the tutorial."""

from pathlib import Path

import numpy as np

from topokern.plugin import Array

POINTS = 400
rng = np.random.default_rng(0)


def ball() -> Array:
    points = rng.normal(size=(POINTS, 3))
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def bowl() -> Array:
    points = ball()
    points[:, 2] = -np.abs(points[:, 2])
    return points


def tube() -> Array:
    angles, heights = rng.uniform(0, 2 * np.pi, POINTS), rng.uniform(-0.7, 0.7, POINTS)
    return np.column_stack([np.cos(angles), np.sin(angles), heights])


for shape in (ball, bowl, tube):
    folder = Path("parts") / shape.__name__
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(12):
        scan = rng.uniform(0.5, 2) * (shape() + rng.normal(0, 0.02, (POINTS, 3)))
        np.savetxt(folder / f"scan-{number:02}.csv", scan, "%.5f", ",", header="x,y,z", comments="")

import numpy as np

import topokern as tk
from topokern_builtin.kinds.image import Image


def star(arms, side=90, turn=0.0):
    """A soft-edged star with the radius r = 1 + 0.4 cos(arms × angle)."""
    rows, columns = np.mgrid[:side, :side] - (side - 1) / 2
    edge = side / 3.2 * (1 + 0.4 * np.cos(arms * (np.arctan2(rows, columns) + turn)))
    return (edge - np.hypot(rows, columns) + 0.5).clip(0, 1)


def radii(side, axes):
    return np.linalg.norm(np.indices((side,) * axes) - (side - 1) / 2, axis=0)


def seen(lens, image):
    """A lens's diagrams by part, longest bar first."""
    image = Image().check(image)
    lens = lens.calibrate([image], "image")
    found = zip(lens.parts(), lens.diagrams(image, "image"), strict=True)
    return {part: bars[np.argsort(bars[:, 0] - bars[:, 1])] for part, bars in found}


def long_bars(bars, share=0.3):
    lengths = bars[:, 1] - bars[:, 0]
    return bars[lengths > share * lengths.max()]


def distance(first, second):
    return tk.distances([first, second], kernel="bottleneck", n_jobs=1)[0, 1]

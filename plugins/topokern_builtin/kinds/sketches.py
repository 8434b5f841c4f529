"""Small pictures of the built-in kinds."""

import math

import numpy as np

from topokern.plugin import Array, Sketch


def of_cloud(cloud: Array, most: int) -> Sketch:
    places = np.arange(0, len(cloud), 1 + len(cloud) // most)
    return Sketch(points=cloud[places], places=places)


def of_series(series: Array, most: int) -> Sketch:
    times, channels = np.arange(0, len(series), 1 + len(series) // most), series.shape[1]
    places = np.tile(times, channels)
    starts = np.flatnonzero(np.diff(places) > 0)
    return Sketch(
        points=np.column_stack([places, series[times].T.ravel()]),
        lines=np.column_stack([starts, starts + 1]),
        places=places,
        is_chart=True,
    )


def of_image(image: Array, most: int) -> Sketch:
    """A volume is shown by its middle slice."""
    middle = len(image) // 2 if image.ndim == 3 else 0
    picture = image[middle] if image.ndim == 3 else image
    # Pixels are far cheaper to store and draw than points.
    step = 1 + max(picture.shape) // (5 * math.isqrt(most))
    rows, columns = (np.arange(0, side, step) for side in picture.shape)
    places = middle * picture.size + np.add.outer(rows * picture.shape[1], columns)
    return Sketch(pixels=np.array(picture[::step, ::step]), places=places.ravel())


def of_matrix(matrix: Array, most: int) -> Sketch:
    return Sketch(pixels=of_image(matrix, most).pixels)

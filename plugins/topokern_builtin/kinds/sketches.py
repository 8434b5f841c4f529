"""Small pictures of the built-in kinds."""

import math

import numpy as np

from topokern.plugin import Array, Labels, Mesh, Sketch


def of_cloud(cloud: Array, most: int) -> Sketch:
    if isinstance(cloud, Mesh) and len(cloud.faces):
        return _of_mesh(np.asarray(cloud), cloud.faces, most)
    places = np.arange(len(cloud))
    if len(cloud) > most:
        # Every n-th row of a scan or a grid would draw stripes.
        places = np.sort(np.random.default_rng(0).choice(len(cloud), most, replace=False))
    return Sketch(points=np.asarray(cloud)[places], places=places, unit="")


def _of_mesh(vertices: Array, faces: Labels, most: int) -> Sketch:
    """A large mesh keeps one vertex in each cell of a grid (Rossignac and Borrel, 1993)."""
    cells = np.arange(len(vertices))
    if len(vertices) > most:
        unit = (vertices - vertices.min(axis=0)) / (np.ptp(vertices, axis=0).max() or 1)
        some = unit[faces[:: 1 + len(faces) // 1000].T]
        normals = np.cross(some[1] - some[0], some[2] - some[0]) if unit.shape[1] == 3 else 0
        area = len(faces) * np.linalg.norm(np.atleast_2d(normals), axis=1).mean() / 2 or 1
        steps = (unit / max(np.sqrt(1.4 * area / most), 1e-4)).astype(np.int64)[:, :3]
        cells = steps @ 20_000 ** np.arange(steps.shape[1])
    used = np.flatnonzero(np.bincount(faces.ravel(), minlength=len(vertices)))
    rows = np.zeros(len(vertices), dtype=np.int64)
    _, firsts, rows[used] = np.unique(cells[used], return_index=True, return_inverse=True)
    first, second, third = (triangles := rows[faces]).T
    whole = (first != second) & (second != third) & (third != first)
    places = used[firsts]
    return Sketch(points=vertices[places], triangles=triangles[whole], places=places, unit="")


def of_series(series: Array, most: int) -> Sketch:
    times, channels = np.arange(0, len(series), 1 + len(series) // most), series.shape[1]
    places = np.tile(times, channels)
    starts = np.flatnonzero(np.diff(places) > 0)
    return Sketch(
        points=np.column_stack([places, series[times].T.ravel()]),
        lines=np.column_stack([starts, starts + 1]),
        places=places,
        is_chart=True,
        unit="samples",
    )


def of_image(image: Array, most: int) -> Sketch:
    """A volume is shown by its middle slice."""
    middle = len(image) // 2 if image.ndim == 3 else 0
    picture = image[middle] if image.ndim == 3 else image
    # Pixels are far cheaper to store and draw than points.
    step = 1 + max(picture.shape) // (5 * math.isqrt(most))
    rows, columns = (np.arange(0, side, step) for side in picture.shape)
    places = middle * picture.size + np.add.outer(rows * picture.shape[1], columns)
    return Sketch(pixels=np.array(picture[::step, ::step]), places=places.ravel(), unit="pixels")


def of_matrix(matrix: Array, most: int) -> Sketch:
    return Sketch(pixels=of_image(matrix, most).pixels)

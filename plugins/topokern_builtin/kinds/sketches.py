"""Small pictures of the built-in kinds."""

import math

import numpy as np

from topokern.plugin import Array, ItemRecord, Labels, Mesh, Sketch
from topokern_builtin.kinds import volume_sketches

# Half the longest bond, in ångströms, which goes mostly by the row of the periodic table.
_REACHES = {"H": 0.45, **dict.fromkeys(("Be", "B", "C", "N", "O", "F"), 0.9)}
_HEAVY_REACH = 1.35


def of_cloud(cloud: Array, most: int) -> Sketch:
    if isinstance(cloud, Mesh) and len(cloud.faces):
        return _of_mesh(np.asarray(cloud), cloud.faces, most)
    places = np.arange(len(cloud))
    if len(cloud) > most:
        # Every n-th row of a scan or a grid would draw stripes.
        places = np.sort(np.random.default_rng(0).choice(len(cloud), most, replace=False))
    bonds = _bonds(ItemRecord.of(cloud)) if len(cloud) <= most else None
    return Sketch(points=np.asarray(cloud)[places], lines=bonds, places=places, unit="")


def _bonds(record: ItemRecord) -> Labels | None:
    """Guessed from the distances, for the picture alone."""
    if "element" not in record.categories or record.geometry.unit not in (None, "Å"):
        return None
    from scipy.spatial import KDTree

    # A few neighbours bound the cost, should the unit be another after all.
    gaps, nearest = KDTree(record.array).query(
        record.array, 8, distance_upper_bound=2 * _HEAVY_REACH
    )
    firsts, ranks = np.nonzero(np.isfinite(gaps))
    pairs, lengths = np.column_stack([firsts, nearest[firsts, ranks]]), gaps[firsts, ranks]
    names, kinds = np.unique(record.categories["element"], return_inverse=True)
    reaches = np.array([_REACHES.get(name, _HEAVY_REACH) for name in names])[kinds]
    pairs = pairs[lengths < reaches[pairs].sum(axis=1)]
    # So many would only blacken the picture, as in a metal.
    return None if len(pairs) > 7 * len(kinds) else pairs[pairs[:, 0] < pairs[:, 1]]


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
    """A volume is shown by its surface if it holds a solid, and is otherwise seen through."""
    image, depths, remark = np.asarray(image), None, None
    if image.ndim == 3 and (surface := volume_sketches.surface(image, most)):
        return surface
    # Pixels are far cheaper to store and draw than points.
    step = 1 + max(image.shape[-2:]) // (5 * math.isqrt(most))
    picture, (height, width) = image[..., ::step, ::step], image.shape[-2:]
    places = np.add.outer(np.arange(0, height, step) * width, np.arange(0, width, step))
    if image.ndim == 3:
        depths, remark = volume_sketches.projection(picture)
        picture = np.take_along_axis(picture, depths[None], axis=0)[0]
        places = places + depths * height * width
    return Sketch(
        pixels=np.array(picture),
        places=places.ravel(),
        unit="pixels" if depths is None else "voxels",
        spacing=np.full(2, float(step)),
        remark=remark,
    )


def of_matrix(matrix: Array, most: int) -> Sketch:
    return Sketch(pixels=of_image(matrix, most).pixels)

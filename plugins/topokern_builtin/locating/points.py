"""The points behind the bars of the alpha and Rips filtrations.

A component gives the points that it joins to the rest, a loop its points in order, and a void
the points of its wall.
"""

import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np

from topokern.plugin import Array, Kind, Labels, limits
from topokern_builtin.locating.reduction import Cells, cycles, nearest_rows, walk

_Complex = tuple[list[Labels], list[Cells]]
"""By dimension, the simplices as rows of vertices, and as cells."""


def in_alpha(cloud: Array, degree: int, bars: Array, unit: str) -> list[Labels]:
    """From the Delaunay–Čech complex, which has alpha's bars (Bauer and Edelsbrunner, 2017).

    Unlike alpha's, its values stay small on the flat simplices of grids and spheres.
    """
    cloud, bars = _normalised(cloud, in_diameters(bars, unit))
    cloud, rows = np.unique(cloud, axis=0, return_index=True)
    simplices, cells = _delaunay(_in_own_span(cloud))
    return [rows[places] for places in _places(simplices, cells, degree, bars)]


def in_rips(item: Array, kind: Kind, degree: int, bars: Array, unit: str) -> list[Labels]:
    from scipy.spatial.distance import pdist, squareform

    bars = in_diameters(bars, unit)
    if kind == "cloud":
        item, bars = _normalised(item, bars)
        item = squareform(pdist(item))
    edges = np.argwhere(np.triu(item <= bars[:, 1].max() * (1 + 1e-5), 1))
    lengths = item[tuple(edges.T)]
    if degree and importlib.util.find_spec("gudhi"):
        edges, lengths = _collapsed(edges, lengths, len(item))
    return _places(*_flag(edges, lengths, len(item), degree + 2 if degree else 1), degree, bars)


def in_diameters(bars: Array, unit: str) -> Array:
    return {"diameter": 1, "radius": 2, "squared_radius": 2}[unit] * (
        np.sqrt(bars) if unit == "squared_radius" else bars
    )


def _normalised(cloud: Array, bars: Array) -> tuple[Array, Array]:
    centred = np.asarray(cloud) - (cloud.min(axis=0) / 2 + cloud.max(axis=0) / 2)
    reach = np.abs(centred).max() or 1
    return centred / reach, bars / reach


def _in_own_span(cloud: Array) -> Array:
    centred = cloud - cloud.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(centred @ axes[: max(1, (extents > 1e-7 * extents[0]).sum())].T)


def _places(simplices: list[Labels], cells: list[Cells], degree: int, bars: Array) -> list[Labels]:
    if degree + 1 >= len(cells):
        return [np.empty(0, dtype=np.int64)] * len(bars)
    if degree == 0:
        return _components(simplices[1], cells[1].values, len(simplices[0]), bars)
    above = cells[degree + 2] if degree + 2 < len(cells) else None
    vertices: Callable[[Labels], Labels] = walk if degree == 1 else np.unique
    found = cycles(cells[degree].values, cells[degree + 1], above, bars)
    return [vertices(simplices[degree][cycle]) for cycle in found]


def _components(edges: Labels, lengths: Array, size: int, bars: Array) -> list[Labels]:
    """Single linkage: each bar is the smaller of the two groups that an edge joins."""
    groups = [[vertex] for vertex in range(size)]
    merges, order = [], np.argsort(lengths, kind="stable")
    for (first, second), length in zip(edges[order].tolist(), lengths[order], strict=True):
        small, large = sorted((groups[first], groups[second]), key=len)
        if small is not large:
            merges.append((length, small))
            large += small
            for vertex in small:
                groups[vertex] = large
    rows = nearest_rows(np.array([(0, length) for length, _ in merges]), bars)
    return [np.array([] if row is None else merges[row][1], dtype=np.int64) for row in rows]


def _delaunay(cloud: Array) -> _Complex:
    from scipy.spatial import Delaunay

    size, dimension = cloud.shape
    if dimension == 1:
        order = np.argsort(cloud[:, 0])
        top = np.column_stack([order[:-1], order[1:]])
    elif size <= dimension + 1:
        top = np.arange(size)[None]
    else:
        # A shake settles ties, and lets Qhull use every point.
        top = Delaunay(cloud + np.random.default_rng(0).normal(0, 1e-8, cloud.shape)).simplices
    simplices = [np.sort(top, axis=1).astype(np.int64)]
    facets: list[Labels] = []
    while simplices[0].shape[1] > 2:
        faces = _faces(simplices[0])
        _, first, rows = np.unique(_keys(faces, size), return_index=True, return_inverse=True)
        facets.insert(0, rows.reshape(simplices[0].shape))
        simplices.insert(0, faces[first])
    cells = [Cells(np.zeros(size), np.empty((size, 0), dtype=np.int64))]
    for each, boundary in zip(simplices, [simplices[0], *facets], strict=True):
        values = np.maximum(_enclosing(cloud[each]), cells[-1].values[boundary].max(axis=1))
        cells.append(Cells(values, boundary))
    return [np.arange(size)[:, None], *simplices], cells


def _enclosing(corners: Array) -> Array:
    """Each simplex's circumdiameter if it holds its circumcentre. Otherwise a facet decides."""
    sides = corners[:, 1:] - corners[:, :1]
    products = sides @ sides.transpose(0, 2, 1)
    squares = np.einsum("sii->si", products)
    ridge = 1e-13 * squares[:, :, None] * np.eye(squares.shape[1])
    shares = np.linalg.solve(products + ridge, squares[:, :, None] / 2)[:, :, 0]
    inside = (shares >= 0).all(axis=1) & (shares.sum(axis=1) <= 1)
    return np.where(inside, np.sqrt(2 * np.abs((shares * squares).sum(axis=1))), 0)


def _collapsed(edges: Labels, lengths: Array, size: int) -> tuple[Labels, Array]:
    """Far fewer edges, with the same bars (Boissonnat and Pritam, 2020)."""
    from gudhi.flag_filtration.edge_collapse import reduce_graph
    from scipy.sparse import coo_matrix

    graph = reduce_graph(coo_matrix((lengths, tuple(edges.T)), shape=(size, size)), 3)
    return np.sort(np.column_stack([graph.row, graph.col]), axis=1).astype(np.int64), graph.data


def _flag(edges: Labels, lengths: Array, size: int, top: int) -> _Complex:
    later = np.zeros((size, size), dtype=bool)
    later[tuple(edges.T)] = True
    simplices = [np.arange(size)[:, None], edges]
    cells = [Cells(np.zeros(size), np.empty((size, 0), dtype=np.int64)), Cells(lengths, edges)]
    for _ in range(1, top):
        below = simplices[-1]
        limits.MEMORY.check(below.size * size, "Subsample with max_points (--max-points)")
        rows, tips = np.nonzero(later[below].all(axis=1))
        simplices.append(np.column_stack([below[rows], tips]))
        keys = _keys(below, size)
        order = np.argsort(keys)
        found = np.searchsorted(keys[order], _keys(_faces(simplices[-1]), size))
        facets = order[found].reshape(simplices[-1].shape)
        cells.append(Cells(cells[-1].values[facets].max(axis=1), facets))
    return simplices, cells


def _faces(simplices: Labels) -> Labels:
    width = simplices.shape[1]
    kept = [np.delete(np.arange(width), corner) for corner in range(width)]
    return simplices[:, kept].reshape(-1, width - 1)


def _keys(simplices: Labels, size: int) -> Any:
    """One number for each simplex, a Python integer where 64 bits are too few."""
    powers = [size**k for k in range(simplices.shape[1])]
    return simplices @ np.array(powers, dtype=np.int64 if powers[-1] * size < 2**63 else object)

"""From an item to its patches: along the faces of a mesh, or between the neighbours of a cloud."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Item, Labels
from topokern_builtin.lenses.shapes import surface
from topokern_builtin.lenses.shapes.neighbours import nearest, neighbour_edges, without_strays
from topokern_builtin.lenses.shapes.networks import (
    edge_lengths,
    network,
    pieces_of,
    squared_lengths,
    standardised,
)
from topokern_builtin.lenses.shapes.patches import Patches, between, cells_of, centres_of, gathered
from topokern_builtin.preprocessors.subsample import Subsample

_POINTS_PER_PATCH = 3
_MOST_POINTS = 20_000
_MOST_DIMENSIONS = 32
# The smallest pieces of a mesh are left out up to this share of its area: each would be a limb.
_DUST = 0.005


def has_surface(item: Item) -> bool:
    return len(getattr(item, "faces", ())) > 0 and item.shape[1] <= 3


def mostly_meshes(items: Sequence[Item]) -> bool:
    """Where many items lack faces, all go without, or they would cluster by their file format."""
    return sum(map(has_surface, items)) >= 0.9 * len(items)


def patches_of(item: Item, count: int, follow_faces: bool) -> Patches:
    if follow_faces and has_surface(item):
        points, faces = surface.without_loose(_placed(item, follow_faces), item.faces)
        points, faces = surface.welded(points, faces)
        if (area := surface.areas(points, faces).sum()) > 1e-9:
            # Wires have hardly any area, so their length has to bound the refinement.
            longest = max(0.75 * np.sqrt(area / count), 0.02)
            return _of_surface(*surface.refined(points, faces, longest), count)
    return _of_cloud(_placed(item, follow_faces), count)


def cells_of_rows(item: Item, patches: Patches, follow_faces: bool) -> Labels:
    """The patch of each row of the item, also of those that were left out in making them."""
    return patches.cells[nearest(patches.points, _placed(item, follow_faces))]


def _placed(item: Item, follow_faces: bool) -> Array:
    """The points in the space of the patches."""
    points = np.asarray(item)
    if follow_faces and has_surface(item):
        used = np.bincount(item.faces.ravel(), minlength=len(points)) > 0
        # A loose vertex, however far off, is no part of the surface.
        points = np.where(used[:, None], points, points[item.faces[0, 0]])
        return np.pad(standardised(points, used), [(0, 0), (0, 3 - points.shape[1])])
    points = standardised(points)
    if points.shape[1] > _MOST_DIMENSIONS:
        axes = np.linalg.svd(_fewer(points), full_matrices=False)[2]
        points = points @ axes[:_MOST_DIMENSIONS].T
    return points


def _of_surface(points: Array, faces: Labels, count: int) -> Patches:
    areas, graph = surface.areas(points, faces), network(points, surface.sides_of(faces))
    pieces = pieces_of(graph)[faces[:, 0]]
    if not (kept := _is_solid(pieces, areas)).all():
        (points, faces), areas = surface.without_loose(points, faces[kept]), areas[kept]
        graph = network(points, surface.sides_of(faces))
    if np.count_nonzero(np.bincount(pieces[kept])) > count / 2:
        # Triangles that share no corners tell nothing of what lies next to what.
        return _of_cloud(points, count)
    area = float(areas.sum())
    masses = np.bincount(faces.ravel(), np.repeat(areas / (3 * area), 3)).astype(np.float64)
    cells = cells_of(points, masses, graph, count)
    edges, borders = _borders(points, faces, cells, centres_of(points, masses, cells))
    return gathered(points, masses, cells, edges, borders / area, area)


def _borders(points: Array, faces: Labels, cells: Labels, centres: Array) -> tuple[Labels, Array]:
    """The pairs of patches that meet, and each border's width across the line of their centres.

    Summed as vectors, a ragged border counts as the straight one would.
    """
    first, second, third = cells[faces].T
    shared = faces[(first != second) | (first != third)]
    sides = surface.sides_of(shared)
    signs = np.sign(np.diff(cells[sides]))
    edges, normals = between(cells, sides, signs * surface.borders(points, shared))
    steps = centres[edges[:, 1]] - centres[edges[:, 0]]
    return edges, np.abs((normals * steps).sum(axis=1)) / edge_lengths(centres, edges)


def _is_solid(pieces: Labels, areas: Array) -> NDArray[np.bool_]:
    """For each face, whether its piece is more than dust."""
    totals = np.bincount(pieces, areas)
    rising = np.sort(totals)
    return np.asarray(totals[pieces] >= rising[np.cumsum(rising) > _DUST * rising.sum()][0])


def _of_cloud(cloud: Array, count: int) -> Patches:
    cloud = _fewer(cloud)
    thinning = Subsample(n_points=_POINTS_PER_PATCH * count)
    points = without_strays(cloud[surface.coincident(cloud)[0]])
    points = thinning.apply(points, "cloud", np.random.default_rng(0))
    masses = np.full(len(points), 1 / len(points))
    graph = network(points, neighbour_edges(points))
    cells, links = cells_of(points, masses, graph, count), np.column_stack(graph.nonzero())
    edges, borders = between(cells, links, edge_lengths(points, links)[:, None])
    patches = gathered(points, masses, cells, edges, borders[:, 0], None)
    if len(points) == len(cloud):
        return patches
    crowds = np.bincount(cells[nearest(points, cloud)], minlength=len(patches.masses))
    return replace(patches, crowds=crowds / len(cloud))


def _fewer(points: Array) -> Array:
    """A fair sample that depends on neither the order of the points nor their rotation."""
    if len(points) <= _MOST_POINTS:
        return points
    # A fixed draw, since a stride could fall in step with a symmetry.
    ranks = np.random.default_rng(0).choice(len(points), _MOST_POINTS, replace=False)
    return points[np.argsort(squared_lengths(points))[ranks]]

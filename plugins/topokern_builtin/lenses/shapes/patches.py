"""Cuts a mesh or a cloud into a few hundred patches, on which all its lenses are computed.

A lens then costs the same for any item, and hardly depends on how finely it is meshed or sampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.lenses.shapes import walks
from topokern_builtin.lenses.shapes.heat_flow import staying_heat
from topokern_builtin.lenses.shapes.networks import (
    bridges,
    edge_lengths,
    network,
    pieces_of,
    squared_lengths,
)

# Centres of patches that are up to this many usual steps apart count as touching.
_TOUCHING = 1.2
# A patch far smaller, or an edge far shorter, than the rest would leave eigenvalues to rounding.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Patches:
    """A connected graph of patches."""

    centres: Array
    masses: Array
    """Each patch's share of the shape."""

    crowds: Array
    """Each patch's share of a cloud's points, which differs where they crowd."""

    edges: Labels
    borders: Array
    """For each edge, the length of the border between its patches, over the shape's area."""

    area: float | None
    """None for a cloud, whose borders are known only up to a common factor."""

    points: Array
    """The points that were shared out. ``cells`` has the patch of each."""

    cells: Labels

    @cached_property
    def geodesics(self) -> Array:
        """The distance through the shape between each two patches."""
        return walks.path_lengths(network(self.centres, self.edges))

    @cached_property
    def mean_geodesic(self) -> float:
        return float(self.masses @ self.geodesics @ self.masses) or 1.0

    @cached_property
    def offsets(self) -> Array:
        """The centres about the centroid, at a root mean square distance of 1 from it."""
        offsets = self.centres - self.masses @ self.centres
        return np.asarray(offsets / (np.sqrt(self.masses @ squared_lengths(offsets)) or 1))

    def heat_signature(self, times: Sequence[float]) -> Array:
        """(time, patch): the density of the heat that stays where it was put, at unit area."""
        laplacian, masses = self.laplacian()
        # No eigenvalue exceeds the sum of the rates at some edge's two ends.
        top_rate = laplacian.diagonal()[self.edges].sum(axis=1).max(initial=0)
        return np.asarray(staying_heat(laplacian, top_rate or 1, times) / masses)

    def laplacian(self) -> tuple[Any, Array]:
        """The finite-volume Laplacian at unit area, in its symmetric form, and its masses."""
        from scipy.sparse import csr_array

        size, (first, second) = len(self.masses), self.edges.T
        masses, own = np.maximum(self.masses, _LEAST_SHARE / size), np.arange(size)
        flows = self._conductances() if len(first) else np.empty(0)
        rates = np.bincount(self.edges.ravel(), np.repeat(flows, 2), size) / masses
        across = -flows / np.sqrt(masses[first] * masses[second])
        places = np.r_[first, second, own], np.r_[second, first, own]
        return csr_array((np.r_[across, across, rates], places), shape=(size, size)), masses

    def _conductances(self) -> Array:
        lengths = edge_lengths(self.centres, self.edges)
        flows = self.borders / np.maximum(lengths, _LEAST_SHARE * lengths.mean())
        if self.area is not None:
            return np.asarray(flows * self.area)
        # On a surface, flows times squared lengths add up to 2, and the side of a square of equal
        # area is about twice the mean geodesic.
        return np.asarray(flows * 2 / (flows @ lengths**2) * (2 * self.mean_geodesic) ** 2)


def cells_of(points: Array, masses: Array, graph: Any, count: int) -> Labels:
    """Each point's patch. The first seed is the outermost point, whatever their order."""
    if len(points) <= count:
        return np.arange(len(points))
    start = squared_lengths(points - masses @ points).argmax()
    return walks.farthest_cells(graph, int(start), count)


def sums(groups: Labels, rows: Array) -> Array:
    return np.column_stack([np.bincount(groups, column) for column in rows.T])


def centres_of(points: Array, masses: Array, cells: Labels) -> Array:
    # A patch of flat triangles has no area, and still needs a centre.
    masses = masses + 1e-12 / len(masses)
    return np.asarray(sums(cells, masses[:, None] * points) / np.bincount(cells, masses)[:, None])


def between(cells: Labels, edges: Labels, amounts: Array) -> tuple[Labels, Array]:
    """The pairs of patches that some edges join, and for each the sum of those edges' rows."""
    first, second = cells[edges].T
    crossing = first != second
    codes = np.minimum(first, second) * len(cells) + np.maximum(first, second)
    codes, groups = np.unique(codes[crossing], return_inverse=True)
    return np.column_stack(np.divmod(codes, len(cells))), sums(groups, amounts[crossing])


def gathered(
    points: Array, masses: Array, cells: Labels, edges: Labels, borders: Array, area: float | None
) -> Patches:
    """The patches of points whose masses add up to 1, with bridges between any separate pieces."""
    shares = np.asarray(np.bincount(cells, masses), dtype=np.float64)
    centres = centres_of(points, masses, cells)
    return _joined(Patches(centres, shares, shares, edges, borders, area, points, cells))


def _joined(patches: Patches) -> Patches:
    centres, edges, borders = patches.centres, patches.edges, patches.borders
    pieces = pieces_of(network(centres, edges))
    if not pieces.any():
        return patches
    step, border = 0.0, 1.0
    if len(edges):
        step, border = float(np.median(edge_lengths(centres, edges))), float(np.median(borders))
    added = bridges(centres, pieces, _TOUCHING * step)
    borders = np.concatenate([borders, np.full(len(added), border)])
    return replace(patches, edges=np.concatenate([edges, added]), borders=borders)

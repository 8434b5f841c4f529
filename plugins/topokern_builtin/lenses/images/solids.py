"""Lenses on the inside of a silhouette or a solid."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from topokern.plugin import (
    Array,
    Diagram,
    Diagrams,
    Item,
    Kind,
    Labels,
    VertexFunction,
    VertexLens,
)
from topokern_builtin.lenses.images.figures import FigureLens
from topokern_builtin.lenses.images.grids import Grid, GridLens
from topokern_builtin.lenses.images.outlines import without_jags
from topokern_builtin.lenses.images.tones import Mask

# Shorter bars, for a shape of area or volume 1, are within about a pixel of nothing.
_SHORTEST = {2: 0.02, 3: 0.06}


def signed_distances(mask: Mask) -> Array:
    """The distance, in pixels, from the edge between the tones. It is negative in the mask."""
    from scipy.ndimage import distance_transform_edt

    if mask.all() or not mask.any():
        return np.zeros(mask.shape)
    return np.where(mask, 0.5 - distance_transform_edt(mask), distance_transform_edt(~mask) - 0.5)


class Thickness(FigureLens, GridLens):
    """The signed distance from the edge of a silhouette or a solid, at an area or a volume of 1.

    It finds thick parts that narrow necks join, and holes with the thickness of their walls.
    """

    name = "thickness"
    phrase = "thick parts and holes"
    tolerance = 0.2

    def parts(self) -> Mapping[str, str]:
        last = ("cavities", "cavities") if self.axes == 3 else ("holes", "holes")
        return self.by_degree(("lumps", "thick parts"), ("tunnels", "tunnels"), last)

    def grids(self, item: Item) -> Sequence[Grid]:
        figure = self.figure(item)
        return [figure.grid.holding(signed_distances(figure.mask) / figure.unit)]

    def kept(self, bars: Diagram, degree: int) -> Diagram:
        # The oldest part ends at the edge. What is born outside is a bay, and no hole.
        bars = np.where(np.isinf(bars), 0.0, bars)
        return bars[(bars[:, 0] < 0) & (bars[:, 1] - bars[:, 0] > _SHORTEST[self.axes])]


class SolidLimbs(FigureLens, VertexLens):
    """The limbs of a solid: by the distance from its centroid, and by how exposed a place is.

    Exposure is the share of empty space under a Gaussian window, of 0.15 and 0.4 times the side of
    a cube as large as the solid. It hardly changes when a limb swings.
    """

    name = "solid_limbs"
    phrase = "limbs and bulges"
    tolerance = 0.15

    def parts(self) -> Mapping[str, str]:
        return {"tips": "tips", "fine": "small bulges", "coarse": "limbs"}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        from scipy.ndimage import gaussian_filter

        grid, _, mask, unit = self.figure(item)
        points = np.argwhere(mask).astype(np.float64)
        reach = np.linalg.norm(points - points.sum(axis=0) / max(1, len(points)), axis=1) / unit
        exposures = [
            1 - gaussian_filter(grid.values, width * unit, mode="constant", truncate=3)[mask]
            for width in (0.15, 0.4)
        ]
        edges, places = _touching(mask), grid.frame.places(points)
        return [VertexFunction(values, edges, "peaks", places) for values in (reach, *exposures)]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return without_jags(super().diagrams(item, kind))


def _touching(mask: Mask) -> Labels:
    """The pairs of a mask's pixels that share at least a corner. Its border must be empty."""
    own = np.flatnonzero(mask)
    numbers = np.full(mask.size, -1)
    numbers[own] = np.arange(len(own))
    strides = np.cumprod([1, *mask.shape[:0:-1]])
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=mask.ndim))) @ strides
    others = numbers[own[:, None] + steps[steps > 0]]
    return np.column_stack([np.nonzero(others >= 0)[0], others[others >= 0]])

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
    Quantity,
    VertexFunction,
    VertexLens,
    once,
)
from topokern_builtin.lenses.images.figures import (
    OF_ITS_SIZE,
    SIZE,
    STICKS_OUT,
    FigureLens,
)
from topokern_builtin.lenses.images.grids import Grid, GridLens
from topokern_builtin.lenses.images.measures import extents, solidity
from topokern_builtin.lenses.images.outlines import without_jags
from topokern_builtin.lenses.images.tones import Mask

# A narrower hole is a flaw of the picture, though its thick walls would give it a long bar.
_PINHOLE = 0.03


def signed_distances(mask: Mask, sizes: Array | None = None) -> Array:
    """The distance from the edge between the tones. It is negative in the mask."""
    from scipy.ndimage import distance_transform_edt

    if mask.all() or not mask.any():
        return np.zeros(mask.shape)
    half = 0.5 if sizes is None else sizes.min() / 2
    inwards, outwards = (distance_transform_edt(each, sizes) for each in (mask, ~mask))
    return np.asarray(np.where(mask, half - inwards, outwards - half))


class Holes(FigureLens, GridLens):
    """The holes of a silhouette, or the tunnels and cavities of a solid, at an area or volume of 1.

    The function is the signed distance from the edge, so a bar runs from minus half the thickness
    of a hole's thinnest wall to the hole's radius.
    """

    name = "holes"
    phrase = "holes and their walls"
    tolerance = 0.2
    first_degree = 1

    def parts(self) -> Mapping[str, str]:
        return {noun: noun for noun in (["holes"] if self.axes == 2 else ["tunnels", "cavities"])}

    def quantities(self) -> Sequence[Quantity]:
        phrases = {x: f"the number of {self.of_key(x)} wider than {{}}" for x in self.parts()}
        return [
            Quantity(phrase, part, OF_ITS_SIZE, lambda bars: 200 * bars[:, 1], meaning=SIZE)
            for part, phrase in phrases.items()
        ]

    def grids(self, item: Item) -> Sequence[Grid]:
        figure = self.figure(item)
        return [figure.grid.holding(signed_distances(figure.mask) / figure.unit)]

    def kept(self, bars: Diagram) -> Diagram:
        # What closes only outside the shape is a bay.
        return bars[(bars[:, 0] < 0) & (bars[:, 1] > _PINHOLE)]


class SolidLimbs(FigureLens, VertexLens):
    """The limbs of a silhouette or a solid: by distance from the centroid, and by exposure.

    Exposure is the share of empty space under a Gaussian window, of 0.15 and 0.4 times the side of
    a square or a cube as large as the shape.
    """

    name = "solid_limbs"
    phrase = "limbs and bulges"
    tolerance = 0.15

    def parts(self) -> Mapping[str, str]:
        return {"tips": "tips", "fine": "small bulges", "coarse": "limbs"}

    def quantities(self) -> Sequence[Quantity]:
        shape, limbs = self.of_key("shape"), self.of_key("tips")

        def length(item: Item) -> float:
            figure = self.figure(item)
            return float(once(extents, figure.mask).max() * figure.grid.frame.sizes[0])

        def slenderness(item: Item) -> float:
            sides = once(extents, self.figure(item).mask)
            return float(sides.max() / sides.min())

        return [
            Quantity(
                f"the length of the {shape}", "tips", "times its breadth", of_item=slenderness
            ),
            Quantity(
                f"the share of its convex hull that the {shape} fills",
                "coarse",
                "%",
                of_item=lambda item: solidity(self.figure(item).mask),
                meaning="The convex hull is what a film stretched round the shape would enclose.",
            ),
            Quantity(
                f"the number of {limbs} that stick out by more than {{}}",
                "tips",
                OF_ITS_SIZE,
                _beyond_notches,
                ramp=("central", "far out"),
                meaning=STICKS_OUT,
            ),
            Quantity(f"the full length of the {shape}", "tips", self.length_unit(), of_item=length),
        ]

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


def _beyond_notches(bars: Diagram) -> Array:
    """The farthest tip's bar runs on to the centre, which would give even a ball a long tip."""
    ends = np.sort(bars[:, 1])
    last_notch = ends[-2] if len(ends) > 1 else -np.inf
    return np.asarray(100 * np.maximum(0, np.minimum(bars[:, 1], last_notch) - bars[:, 0]))


def _touching(mask: Mask) -> Labels:
    """The pairs of a mask's pixels that share at least a corner. Its border must be empty."""
    own = np.flatnonzero(mask)
    numbers = np.full(mask.size, -1)
    numbers[own] = np.arange(len(own))
    strides = np.cumprod([1, *mask.shape[:0:-1]])
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=mask.ndim))) @ strides
    others = numbers[own[:, None] + steps[steps > 0]]
    return np.column_stack([np.nonzero(others >= 0)[0], others[others >= 0]])

"""Lenses that see how a shape lies in space."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array, Diagram, Quantity
from topokern_builtin.lenses.shapes.base import Part, PatchLens, in_percent
from topokern_builtin.lenses.shapes.networks import squared_lengths
from topokern_builtin.lenses.shapes.patches import Patches

_BANDWIDTH = 0.3


class Protrusions(PatchLens):
    """The distance from the centroid, over its root mean square."""

    name = "protrusions"
    phrase = "what sticks out from their centre"
    table = {"peaks": Part("protrusions"), "dents": Part("dents", 0, "valleys", needs_faces=True)}

    def quantities(self) -> Sequence[Quantity]:
        ramp, radius = ("near the centre", "far from it"), "times its radius"
        meaning = "The radius is the root mean square distance from the centre."
        return [
            Quantity(
                "the number of protrusions that stick out by over {}",
                "peaks",
                "% of the shape's radius",
                of_bars=in_percent,
                ramp=ramp,
                meaning="A protrusion sticks out by as much as its tip is farther from the centre "
                f"than its base. {meaning}",
            ),
            Quantity(
                "the distance from the centre to its farthest part",
                "peaks",
                radius,
                of_bars=lambda bars: -bars[:, 0],
                marked="the farthest part",
                ramp=ramp,
                meaning=meaning,
            ),
        ]

    def on(self, patches: Patches) -> Sequence[Array]:
        return [np.sqrt(squared_lengths(patches.offsets))]


class Crowding(PatchLens):
    """The log of the share of points nearby, under a Gaussian of 0.3 of the cloud's radius."""

    name = "crowding"
    phrase = "where their points crowd"
    table = {"clumps": Part("clumps"), "fringes": Part("sparse regions", 0, "valleys")}

    def quantities(self) -> Sequence[Quantity]:
        ramp = ("sparse", "crowded")
        meaning = f"Density is smoothed over {_BANDWIDTH:.0%} of the cloud's radius."
        return [
            Quantity(
                "the number of clumps over {} denser than their surroundings",
                "clumps",
                "%",
                of_bars=lambda bars: 100 * np.expm1(bars[:, 1] - bars[:, 0]),
                ramp=ramp,
                meaning=meaning,
            ),
            Quantity(
                "the share of its points that lie near its densest spot",
                "clumps",
                "%",
                of_bars=_shares_nearby,
                marked="the clump with the densest spot",
                ramp=ramp,
                meaning=f"A point counts as near by a bell curve, {_BANDWIDTH:.0%} of the cloud's "
                "radius wide.",
            ),
        ]

    def on(self, patches: Patches) -> Sequence[Array]:
        from scipy.spatial.distance import cdist

        squares = cdist(patches.offsets, patches.offsets, "sqeuclidean")
        # The floor is for a patch that no point of a sample fell in.
        return [np.log(np.exp(-squares / _BANDWIDTH**2) @ patches.crowds + 1e-12)]


def _shares_nearby(bars: Diagram) -> Array:
    return np.asarray(100 * np.exp(-bars[:, 0]))

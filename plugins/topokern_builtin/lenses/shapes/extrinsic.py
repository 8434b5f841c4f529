"""Lenses that see how a shape lies in space."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array
from topokern_builtin.lenses.shapes.base import Part, PatchLens
from topokern_builtin.lenses.shapes.networks import squared_lengths
from topokern_builtin.lenses.shapes.patches import Patches

_BANDWIDTH = 0.3


class Protrusions(PatchLens):
    """The distance from the centroid, over its root mean square."""

    name = "protrusions"
    phrase = "what sticks out from their centre"
    table = {"peaks": Part("protrusions"), "dents": Part("dents", 0, "valleys", needs_faces=True)}

    def on(self, patches: Patches) -> Sequence[Array]:
        return [np.sqrt(squared_lengths(patches.offsets))]


class Crowding(PatchLens):
    """The log of the share of points nearby, under a Gaussian of 0.3 of the cloud's radius."""

    name = "crowding"
    phrase = "where their points crowd"
    table = {"clumps": Part("clumps"), "fringes": Part("sparse regions", 0, "valleys")}

    def on(self, patches: Patches) -> Sequence[Array]:
        from scipy.spatial.distance import cdist

        squares = cdist(patches.offsets, patches.offsets, "sqeuclidean")
        # The floor is for a patch that no point of a sample fell in.
        return [np.log(np.exp(-squares / _BANDWIDTH**2) @ patches.crowds + 1e-12)]

"""Lenses that measure within a shape, and so hardly change when its limbs bend."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array
from topokern_builtin.lenses.shapes.base import Part, PatchLens
from topokern_builtin.lenses.shapes.patches import Patches

_NEARBY = 0.4
_HEAT_TIMES = (0.003, 0.01, 0.03)


class Geodesic(PatchLens):
    """The mean distance through the shape to its other points, and how much of it lies nearby.

    The first is the function of Hilaga and others (2001), here divided by its own mean.
    """

    name = "geodesic"
    phrase = "their limbs and how far these reach"
    table = {
        "limbs": Part("limbs"),
        "ends": Part("thin ends", 1, "valleys"),
        "cores": Part("cores", 0, "valleys", needs_faces=True),
    }

    def on(self, patches: Patches) -> Sequence[Array]:
        lengths = patches.geodesics / patches.mean_geodesic
        nearby = np.exp(-np.square(lengths / _NEARBY)) @ patches.masses
        return [lengths @ patches.masses, np.log(nearby)]


class Heat(PatchLens):
    """The log of the heat that stays at each point, after a short, a middling and a long time.

    This is the heat kernel signature of Sun, Ovsjanikov and Guibas (2009), at unit area.
    """

    name = "heat"
    phrase = "their thin and thick parts"
    table = {
        "tips": Part("sharp tips", 0, needs_faces=True),
        "prongs": Part("thin parts", 1),
        "lobes": Part("lobes", 2),
        "saddles": Part("saddles", 0, "valleys", needs_faces=True),
        "joints": Part("joints", 1, "valleys"),
        "trunks": Part("trunks", 2, "valleys"),
    }

    def on(self, patches: Patches) -> Sequence[Array]:
        rates, functions = patches.modes
        return list(np.log(np.exp(-np.outer(_HEAT_TIMES, rates)) @ np.square(functions).T))

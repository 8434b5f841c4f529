"""Lenses that measure within a shape, and so hardly change when its limbs bend."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from topokern.plugin import Array, Item, Quantity, once
from topokern_builtin.lenses.shapes.base import Part, PatchLens, in_percent
from topokern_builtin.lenses.shapes.networks import squared_lengths
from topokern_builtin.lenses.shapes.patches import Patches

_NEARBY = 0.4
_MOST_AXES = 32
_MOST_OPEN = 0.01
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

    def quantities(self) -> Sequence[Quantity]:
        # A bare cloud may be a patch of tissue, whose corners are no limbs.
        one, many = ("A limb", "limbs") if self.faces else ("An extremity", "extremities")
        return [
            Quantity(
                f"the number of {many} that reach over {{}}",
                "limbs",
                "% of the shape's size",
                of_bars=in_percent,
                ramp=("central", "remote"),
                meaning=f"{one} reaches as far as its tip is more remote than its base from the "
                "rest. Size is the mean distance between two points, through the shape.",
            )
        ]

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

    def quantities(self) -> Sequence[Quantity]:
        """How heat lingers cannot be seen in a picture, but how thin the whole shape is can."""
        extent = partial(
            Quantity,
            part="lobes",
            unit="% of its length",
            meaning="Length, width and thickness are its extents along its principal axes.",
        )
        meaning = "Bulk is its volume, as a share of that of a ball with the same surface area."
        bulk = Quantity("the bulk of the shape", "lobes", "%", of_item=_bulk, meaning=meaning)
        return [
            extent("the width of the whole", of_item=partial(_extent, 1)),
            extent("the thickness of the whole", of_item=partial(_extent, 2)),
            *[bulk] * bool(self.faces),
        ]

    def on(self, patches: Patches) -> Sequence[Array]:
        return list(np.log(patches.heat_signature(_HEAT_TIMES)))


def _extent(rank: int, item: Item) -> float:
    if not rank < item.shape[1] <= _MOST_AXES:
        return np.nan
    extents = once(_extents, item)
    return float(100 * extents[rank] / extents[0]) if extents[0] else np.nan


def _extents(item: Item) -> Array:
    """The longest first."""
    offsets = _offsets(item)
    return np.asarray(
        np.sort(np.ptp(np.linalg.eigh(offsets.T @ offsets)[1].T @ offsets.T, axis=1))[::-1]
    )


def _bulk(item: Item) -> float:
    """NaN unless the faces all but close, and point the same way: their normals then cancel."""
    if not (len(getattr(item, "faces", ())) and item.shape[1] == 3):
        return np.nan
    first, second, third = _offsets(item).take(item.faces.T, axis=0)
    normals = np.cross(second - first, third - first)
    area = np.sqrt(squared_lengths(normals)).sum() / 2
    if np.linalg.norm(normals.sum(axis=0)) / 2 >= _MOST_OPEN * area:
        return np.nan
    return float(100 * abs(np.vdot(first, normals)) * np.sqrt(np.pi) / area**1.5)


def _offsets(item: Item) -> Array:
    offsets = np.asarray(item) - np.asarray(item).mean(axis=0)
    return np.asarray(offsets / (np.abs(offsets).max() or 1))

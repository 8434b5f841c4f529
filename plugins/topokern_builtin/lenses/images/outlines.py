"""Lenses on the outline of a silhouette."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import (
    Array,
    Diagrams,
    InputError,
    Item,
    Kind,
    Labels,
    Quantity,
    Shape,
    VertexFunction,
    VertexLens,
    once,
)
from topokern_builtin.lenses.images.figures import (
    OF_ITS_SIZE,
    SIZE,
    STICKS_OUT,
    Figure,
    FigureLens,
    percentages,
)

Curve: TypeAlias = NDArray[np.complex128]
"""Evenly spaced points round a closed curve, as column + i row. A hole's runs the other way."""

_POINTS = 512
_FEWEST_POINTS = 16
# A piece or a hole with less than this share of the largest piece's area is a speck.
_SPECK = 0.01
# Bars shorter than this share of the longest come from the steps between pixels.
_JAGS = 0.02
_CIRCLE = 2 * np.sqrt(np.pi)


class Outline(NamedTuple):
    """The edge of each piece and hole, about the centroid, for a shape of area 1."""

    curves: list[Curve]
    centroid: complex
    length: float


def outline_of(figure: Figure) -> Outline:
    from contourpy import contour_generator

    if not figure.mask.any():
        return Outline([], 0j, 0.0)
    centroid = complex(np.argwhere(figure.mask).mean(axis=0) @ [1j, 1])
    lines = contour_generator(z=figure.grid.values, line_type="Separate").lines(figure.edge)
    rings = [(np.asarray(line) @ [1, 1j] - centroid) / figure.unit for line in lines]
    areas = np.abs([(ring[:-1].conj() @ ring[1:]).imag for ring in rings])
    rings = [ring for ring, area in zip(rings, areas, strict=True) if area > _SPECK * areas.max()]
    length = sum(float(np.abs(np.diff(ring)).sum()) for ring in rings)
    return Outline([_evenly(ring, length / _POINTS) for ring in rings], centroid, length)


def _evenly(ring: Curve, spacing: float) -> Curve:
    along = np.append(0, np.abs(np.diff(ring)).cumsum())
    count = max(_FEWEST_POINTS, round(along[-1] / spacing))
    return np.interp(np.linspace(0, along[-1], count, endpoint=False), along, ring)


def _places(curve: Curve, figure: Figure) -> Labels:
    """The image's pixels just inside a curve on the figure's grid."""
    frame = figure.grid.frame
    inwards = 1j * np.exp(1j * np.angle(np.roll(curve, -1) - np.roll(curve, 1)))
    points = curve + inwards * (0.25 + 0.75 / frame.step.min())
    return frame.places(np.column_stack([points.imag, points.real]))


class OutlineLens(FigureLens, VertexLens):
    """The peaks of functions along the outline."""

    @abstractmethod
    def along(self, curve: Curve, length: float) -> Sequence[Array]:
        """Each part's values on one curve of an outline of this whole length."""

    def check(self, shape: Shape, kind: Kind) -> None:
        if len(shape) != 2:
            raise InputError("a volume has no outline; use the lens solid_limbs")
        super().check(shape, kind)

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        figure = self.figure(item)
        curves, centroid, length = once(outline_of, figure)
        if not curves:
            return [VertexFunction(np.empty(0), np.empty((0, 2), np.int64))] * len(self.parts())
        places = np.concatenate(
            [_places(curve * figure.unit + centroid, figure) for curve in curves]
        )
        sizes = np.array([len(curve) for curve in curves])
        following = np.arange(1, len(places) + 1)
        following[sizes.cumsum() - 1] -= sizes
        edges = np.column_stack([np.arange(len(places)), following])
        by_part = zip(*(self.along(curve, length) for curve in curves), strict=True)
        return [VertexFunction(np.concatenate(each), edges, "peaks", places) for each in by_part]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return without_jags(super().diagrams(item, kind))


def without_jags(diagrams: Diagrams) -> Diagrams:
    lengths = [bars[:, 1] - bars[:, 0] for bars in diagrams]
    return [
        bars[each > _JAGS * each.max(initial=0)]
        for bars, each in zip(diagrams, lengths, strict=True)
    ]


class OutlineTips(OutlineLens):
    """How far a silhouette's outline lies from its centroid. Each limb or corner is a bar."""

    name = "outline_tips"
    phrase = "limbs and tips"

    def parts(self) -> Mapping[str, str]:
        return {"tips": "tips"}

    def quantities(self) -> Sequence[Quantity]:
        tips = f"the number of {self.of_key('tips')} that stick out by more than {{}}"
        return [
            Quantity(
                tips,
                "tips",
                OF_ITS_SIZE,
                percentages,
                ramp=("central", "far out"),
                meaning=STICKS_OUT,
            ),
            Quantity(
                f"the length of the {self.of_key('outline')}",
                "tips",
                "times that of a disc as large",
                of_item=lambda item: once(outline_of, self.figure(item)).length / _CIRCLE or np.nan,
            ),
        ]

    def along(self, curve: Curve, length: float) -> Sequence[Array]:
        return [np.abs(curve)]


class OutlineBends(OutlineLens):
    """How far a silhouette's outline bulges out of a smoothed copy of itself, at three scales.

    The copy is smoothed over 1/80, 1/20 and 1/5 of the outline. A bar runs from the top of a bulge
    to the bottom of a dent, and hardly changes when a limb swings.
    """

    name = "outline_bends"
    phrase = "bulges and dents of the outline"
    tolerance = 0.15

    def parts(self) -> Mapping[str, str]:
        return {"fine": "sharp corners", "medium": "bulges", "coarse": "broad lobes"}

    def quantities(self) -> Sequence[Quantity]:
        """A bar of the coarsest part may be a whole side or a pointed end, so it has no word."""
        return [
            Quantity(
                f"the number of {self.of_key(noun)} that stand out by more than {{}}",
                part,
                "% of the outline's length",
                percentages,
                ramp=("dented", "bulging"),
                meaning=f"The {noun} are where the outline lies outside a copy that is smoothed "
                f"over {share} of its length. Each stands out from its top to the next dent.",
            )
            for part, noun, share in (
                ("medium", "protrusions", "1/20"),
                ("fine", "corners", "1/80"),
            )
        ]

    def along(self, curve: Curve, length: float) -> Sequence[Array]:
        own_length = np.abs(curve - np.roll(curve, 1)).sum()
        waves = np.fft.fftfreq(len(curve), 1 / len(curve))
        # A small piece is never smoothed to a point, where it would have no direction.
        widths = np.minimum(np.array([[1 / 80], [1 / 20], [1 / 5]]) * length / own_length, 1 / 4)
        damped = np.fft.fft(curve) * np.exp(-2 * (np.pi * widths * waves) ** 2)
        outwards = np.exp(-1j * np.angle(np.fft.ifft(damped * waves)))
        return list(((curve - np.fft.ifft(damped)) * outwards).real / length)


class OutlineHeights(OutlineLens):
    """How far a silhouette's outline reaches in four directions, for shapes that stand upright.

    This is the persistent homology transform of Turner, Mukherjee and Boyer (2014). It tells a 6
    from a 9.
    """

    name = "outline_heights"
    phrase = "which way the parts point"
    ignores = ("position", "size", "offset")

    def parts(self) -> Mapping[str, str]:
        return {
            "up": "upward tips",
            "up_right": "tips to the upper right",
            "right": "tips to the right",
            "down_right": "tips to the lower right",
        }

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                f"the number of {self.of_key('tips')} that reach {way} by more than {{}}",
                part,
                OF_ITS_SIZE,
                percentages,
                meaning=f"A tip's reach counts from the notch beside it. {SIZE}",
            )
            for part, way in (("up", "upwards"), ("right", "to the right"))
        ]

    def along(self, curve: Curve, length: float) -> Sequence[Array]:
        return [(curve * np.exp(1j * np.pi * turn / 4)).real for turn in (2, 1, 0, -1)]

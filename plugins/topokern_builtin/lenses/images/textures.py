"""Lenses for textures, grey images and grey volumes."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Item, Kind, Quantity, once
from topokern_builtin.lenses.images import measures
from topokern_builtin.lenses.images.base import Picture
from topokern_builtin.lenses.images.blurs import blurred
from topokern_builtin.lenses.images.grids import Grid, GridLens
from topokern_builtin.lenses.images.solids import signed_distances
from topokern_builtin.lenses.images.tones import Mask, tones_of
from topokern_builtin.pictures.spacing import spacing_of

_SIZES = ("fine", "medium", "coarse")
# Less than this share of an image's contrast is rounding.
_ROUNDING = 1e-9
_REGION = (
    "Each picture is split into a dark tone and a light one. In a label map, the objects are "
    "light, and the background and the borders between them are dark."
)


def _standardised(image: Array) -> Array:
    offsets = np.asarray(image) - image.min()
    offsets /= offsets.max() or 1
    offsets -= offsets.mean()
    return np.asarray(offsets / (offsets.std() or 1))


def _blurred(values: Array, widths: Array) -> Array:
    return once(blurred, values, tuple(widths.tolist()))


class TextureLens(GridLens):
    """A lens that is blind to brightness and contrast, with scales that suit the set."""

    ignores = ("rotation", "offset")

    coarsest: float | None = Field(
        default=None,
        ge=1,
        le=10_000,
        description="The widest blur, in pixels. Default: 1/32 of a typical side, and at least 4.",
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        lens = super().calibrate(items, kind)
        if self.coarsest:
            return lens
        some = (items[k] for k in range(0, len(items), 1 + len(items) // 10))
        sides = [(x.size * spacing_of(x, lens.spacing).prod()) ** (1 / x.ndim) for x in some]
        side = np.median(sides) / min(lens.spacing or [1])
        return lens.replace(coarsest=max(4, round(side / 32)))

    def scales(self) -> tuple[float, float, float]:
        widest = self.coarsest or 4.0
        return 1.0, math.sqrt(widest), widest

    def reduced(self, picture: Picture, scale: float) -> tuple[Grid, Array]:
        """The standardised image on a grid just fine enough for a scale, and the scale on it."""
        scales = scale * (min(self.spacing or picture.sizes) / picture.sizes)
        steps = np.maximum(1.0, scales / 2)
        grid = Grid.of(picture).holding(once(_standardised, picture.values))
        return grid.resampled(steps), scales / steps

    def band(self, picture: Picture, scale: float) -> Grid:
        grid, widths = self.reduced(picture, scale)
        sharp = grid.values if scale <= 1 else _blurred(grid.values, widths / 2)
        return grid.holding(sharp - _blurred(grid.values, widths))


def counted(
    lens: GridLens, noun: str, part: str, find: Callable[[Item], measures.Patches], meaning: str
) -> Quantity:
    """The number of the large ones among the patches that are found."""
    return Quantity(
        f"the number of {noun} larger than {{}}",
        part,
        lens.length_unit(lens.axes),
        of_item=lambda item: find(item).sizes(),
        places=lambda item: find(item).places(),
        meaning=meaning,
    )


class Spots(TextureLens):
    """Dark and bright spots of three sizes, as differences of Gaussians.

    The fine and the medium ones are each at unit contrast, which shows their pattern alone. The
    coarse ones keep their share of the image's contrast, which shows how coarse the image is.
    """

    name = "spots"
    phrase = "dark and bright spots"

    def parts(self) -> Mapping[str, str]:
        parts: dict[str, str] = {}
        for size in _SIZES:
            parts |= self.by_degree(
                (f"{size}_dark", f"{size} dark spots"),
                (f"{size}_loops", f"{size} dark loops"),
                (f"{size}_bright", f"{size} bright spots"),
            )
        return parts

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                f"the mean width of the dark and light {self.of_key('patches')}",
                "coarse_dark",
                self.length_unit(),
                of_item=lambda item: measures.patch_width(self.picture(item)),
                meaning="A patch's width is the distance along a row or a column for which the "
                "brightness stays on one side of its mean.",
            ),
            self._patches("dark", -1),
            self._patches("bright", 1),
            Quantity(
                f"the share of the {self.of_key('picture')} that is darker than its mean",
                "fine_dark",
                "%",
                of_item=lambda item: measures.dark_share(self.picture(item)),
            ),
        ]

    def _patches(self, tone: str, sign: int) -> Quantity:
        def find(item: Item) -> measures.Patches:
            return measures.standing_out(self.picture(item), sign)

        return counted(self, self.of_key(f"{tone} patches"), f"medium_{tone}", find, measures.PATCH)

    def grids(self, item: Item) -> Sequence[Grid]:
        fine, medium, coarse = (self.band(self.picture(item), scale) for scale in self.scales())
        return [_at_unit_contrast(fine), _at_unit_contrast(medium), coarse]


def _at_unit_contrast(band: Grid) -> Grid:
    contrast = band.values.std()
    return band.holding(band.values / contrast if contrast > _ROUNDING else 0 * band.values)


class Streaks(TextureLens):
    """Where the edges run in one direction, as in fibres or stripes, whichever direction it is.

    The function is the coherence of the structure tensor, from 0 to 1.
    """

    name = "streaks"
    phrase = "streaks and fibres"

    def parts(self) -> Mapping[str, str]:
        return self.by_degree(
            ("breaks", "breaks in the grain"),
            ("loops", "loops round streaks"),
            ("patches", "streaked patches"),
        )

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                f"the alignment of the {self.of_key('edges')}",
                "patches",
                "%",
                of_item=lambda item: measures.alignment(self.picture(item)),
                meaning="Edges are aligned 100% if all are parallel, and 0% if they favour no "
                "direction.",
            )
        ]

    def grids(self, item: Item) -> Sequence[Grid]:
        grid, scale = self.reduced(self.picture(item), self.scales()[1])
        smooth, axes = _blurred(grid.values, scale / 3), range(self.axes)
        slopes = [_across(smooth, axis) * (0.5 * scale[axis] / scale.max()) for axis in axes]
        trace, squares = np.zeros((2, *smooth.shape))
        for one, other in itertools.combinations_with_replacement(axes, 2):
            entry = blurred(slopes[one] * slopes[other], tuple(scale.tolist()))
            if one == other:
                trace += entry
            squares += entry**2 if one == other else 2 * entry**2
        spread = np.sqrt(np.maximum(0, self.axes * squares - trace**2) / (self.axes - 1))
        # Flat places have no direction.
        return [grid.holding(spread / (trace + 1e-3 * trace.mean() + _ROUNDING))]


def _across(values: Array, axis: int) -> Array:
    """The difference between each pixel's two neighbours. At the edge, it is its own neighbour."""
    rows = np.arange(values.shape[axis])
    return values.take(rows + 1, axis, mode="clip") - values.take(rows - 1, axis, mode="clip")


class Grains(GridLens):
    """The sizes of the dark and the light regions of a two-tone pattern.

    The function is the signed distance from the edge between the tones, as is usual for porous
    materials (Robins, Saadatfar, Delgado-Friedrichs and Sheppard, 2016).
    """

    name = "grains"
    phrase = "sizes of grains and pores"
    ignores = ("rotation", "offset")
    most_bars = 600

    def parts(self) -> Mapping[str, str]:
        return self.by_degree(
            ("dark", "dark grains"), ("loops", "dark loops"), ("light", "light grains")
        )

    def grids(self, item: Item) -> Sequence[Grid]:
        picture = self.picture(item)
        return [Grid.of(picture).holding(signed_distances(_dark(picture), picture.sizes))]

    def quantities(self) -> Sequence[Quantity]:
        def regions(tone: str) -> Quantity:
            def find(item: Item) -> measures.Patches:
                picture = self.picture(item)
                return measures.Patches.of(once(_dark, picture) == (tone == "dark"), picture)

            return counted(self, self.of_key(f"{tone} regions"), tone, find, _REGION)

        share = Quantity(
            f"the share of the {self.of_key('picture')} that is dark",
            "dark",
            "%",
            of_item=lambda item: 100 * once(_dark, self.picture(item)).mean(),
            meaning=_REGION,
        )
        return [share, regions("light"), regions("dark")]


def _dark(picture: Picture) -> Mask:
    """In a label map, that is the background and the borders between labels."""
    return picture.values < 1 if picture.is_labelled else tones_of(picture.values).lightness < 0.5

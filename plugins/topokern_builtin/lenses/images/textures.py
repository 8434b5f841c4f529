"""Lenses for textures, grey images and grey volumes."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Item, Kind, once
from topokern_builtin.lenses.images.grids import Grid, GridLens
from topokern_builtin.lenses.images.solids import signed_distances
from topokern_builtin.lenses.images.tones import tones_of

_SIZES = ("fine", "medium", "coarse")
# Less than this share of an image's contrast is rounding.
_ROUNDING = 1e-9


def _standardised(image: Array) -> Array:
    offsets = np.asarray(image) - image.min()
    offsets /= offsets.max() or 1
    offsets -= offsets.mean()
    return np.asarray(offsets / (offsets.std() or 1))


def _blurred(values: Array, width: float) -> Array:
    from scipy.ndimage import gaussian_filter

    return np.asarray(gaussian_filter(values, width, truncate=3))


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
        side = np.median([item.size ** (1 / item.ndim) for item in some])
        return lens.replace(coarsest=max(4, round(side / 32)))

    def scales(self) -> tuple[float, float, float]:
        widest = self.coarsest or 4.0
        return 1.0, math.sqrt(widest), widest

    def reduced(self, item: Item, scale: float) -> tuple[Grid, float]:
        """The standardised image on a grid just fine enough for a scale, and the scale on it."""
        step = max(1.0, scale / 2)
        return Grid.of(once(_standardised, item)).resampled(step), scale / step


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

    def grids(self, item: Item) -> Sequence[Grid]:
        fine, medium, coarse = (_band(*self.reduced(item, scale)) for scale in self.scales())
        return [_at_unit_contrast(fine), _at_unit_contrast(medium), coarse]


def _band(grid: Grid, scale: float) -> Grid:
    sharp = grid.values if scale <= 1 else _blurred(grid.values, scale / 2)
    return grid.holding(sharp - _blurred(grid.values, scale))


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

    def grids(self, item: Item) -> Sequence[Grid]:
        from scipy.ndimage import correlate1d

        grid, scale = self.reduced(item, self.scales()[1])
        smooth, axes = _blurred(grid.values, scale / 3), range(self.axes)
        slopes = [correlate1d(smooth, [-0.5, 0, 0.5], axis) for axis in axes]
        trace, squares = np.zeros((2, *smooth.shape))
        for one, other in itertools.combinations_with_replacement(axes, 2):
            entry = _blurred(slopes[one] * slopes[other], scale)
            trace += entry * (one == other)
            squares += entry**2 * (1 + (one != other))
        spread = np.sqrt(np.maximum(0, self.axes * squares - trace**2) / (self.axes - 1))
        # Flat places have no direction.
        return [grid.holding(spread / (trace + 1e-3 * trace.mean() + _ROUNDING))]


class Grains(GridLens):
    """The sizes, in pixels, of the dark and the light regions of a two-tone pattern.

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
        return [Grid.of(signed_distances(tones_of(item).lightness < 0.5))]

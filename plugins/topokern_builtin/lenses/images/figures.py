"""The shape in a two-tone image, cut out and redrawn at one size."""

import math
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Change, Item, Kind, Lens, Shape, limits, once
from topokern_builtin.lenses.images.grids import Frame, Grid
from topokern_builtin.lenses.images.recognition import background_of
from topokern_builtin.lenses.images.tones import Background, Mask, coverage

# The pixels that a shape gets, by the number of axes, and the most that its box may have.
_AREA = {2: 3_000, 3: 5_000}
_BOX = 250_000
# Just under a half, so that a thin limb outlasts a thin crack.
_EDGE = 0.4
_MARGIN = 2


class Figure(NamedTuple):
    grid: Grid
    """How much of each pixel the shape covers. Its border is empty."""

    edge: float
    """The coverage at which the shape ends."""

    mask: Mask
    unit: float
    """The side, in pixels, of a square or a cube as large as the shape."""


def figure_of(image: Array, background: Background) -> Figure:
    covered = coverage(image, background)
    inside = covered > 0.5
    if not inside.any():
        empty = np.zeros((3,) * image.ndim)
        return Figure(Grid.of(image).holding(empty), _EDGE, empty > 0, 1.0)
    box = _box(inside)
    area, axes = inside.sum(), image.ndim
    step = max(area / _AREA[axes], covered[box].size / _BOX) ** (1 / axes)
    corner = np.array([side.start - 1.0 for side in box])
    # The padding lets an enlarged shape fade to nothing, and the margin a reduced one.
    cut_out = Grid(np.pad(covered[box], 1), Frame(image.shape, corner))
    grid = cut_out.resampled(step, _MARGIN)
    # Strokes thinner than the new pixels are faint and uneven. A far lower edge keeps them whole.
    fullest = math.ceil(area / step**axes / 4)
    edge = _EDGE * float(np.partition(grid.values.ravel(), -fullest)[-fullest]) ** 2
    mask = grid.values > edge
    return Figure(grid, edge, mask, max(1, mask.sum()) ** (1 / axes))


def _box(mask: Mask) -> tuple[slice, ...]:
    box = []
    for axis in range(mask.ndim):
        used = np.flatnonzero(mask.any(axis=tuple(k for k in range(mask.ndim) if k != axis)))
        box.append(slice(used[0], used[-1] + 1))
    return tuple(box)


class FigureLens(Lens):
    """A lens on the shape that stands out from an image's background."""

    kinds = ("image",)
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "size", "offset")
    # Pixels resample a shape that is turned or resized.
    tolerance = 0.1

    background: Background | None = Field(
        default=None,
        description="The tone around the shapes. With either, each image's own rim tells. "
        "Default: what the rims of the set show.",
    )

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        lens = super().calibrate(items, kind)
        return lens if self.background else lens.replace(background=background_of(items))

    def check(self, shape: Shape, kind: Kind) -> None:
        limits.POINTS.check(math.prod(shape), "Scale the image down")

    def figure(self, item: Item) -> Figure:
        return once(figure_of, item, self.background or "either")

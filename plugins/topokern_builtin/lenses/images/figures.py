"""The shape in a two-tone image, cut out and redrawn at one size."""

import math
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Change, Diagram, Item, Kind, Shape, limits, once
from topokern_builtin.lenses.images.base import ImageLens, Picture
from topokern_builtin.lenses.images.grids import Grid
from topokern_builtin.lenses.images.recognition import background_of
from topokern_builtin.lenses.images.tones import Background, Mask, coverage

# The pixels that a shape gets, by the number of axes, and the most that its box may have.
_AREA = {2: 3_000, 3: 5_000}
_BOX = 250_000
# Just under a half, so that a thin limb outlasts a thin crack.
_EDGE = 0.4
_MARGIN = 2

OF_ITS_SIZE = "% of the shape's size"
SIZE = "A shape's size is the side of a square, or a cube, as large as the shape."
STICKS_OUT = (
    "A tip sticks out by how much farther it is from the shape's centre than the notch that parts "
    f"it from the next. {SIZE}"
)


class Figure(NamedTuple):
    grid: Grid
    """How much of each pixel the shape covers. Its border is empty."""

    edge: float
    """The coverage at which the shape ends."""

    mask: Mask
    unit: float
    """The side, in pixels, of a square or a cube as large as the shape."""


def figure_of(picture: Picture, background: Background) -> Figure:
    whole, axes = Grid.of(picture), picture.values.ndim
    covered = np.ceil(whole.values) if picture.is_labelled else coverage(whole.values, background)
    inside = covered > 0.5
    if not inside.any():
        empty = np.zeros((3,) * axes)
        return Figure(whole.holding(empty), _EDGE, empty > 0, 1.0)
    box, area = _box(inside), inside.sum()
    step = max(area / _AREA[axes], covered[box].size / _BOX) ** (1 / axes)
    # The new pixels are squares, whatever shape the old ones had.
    sides = picture.sizes / picture.sizes.max()
    steps = step * sides.prod() ** (1 / axes) / sides
    corner = np.array([side.start - 1.0 for side in box])
    # The padding lets an enlarged shape fade to nothing, and the margin a reduced one.
    cut_out = Grid(np.pad(covered[box], 1), whole.frame._replace(origin=corner))
    grid = cut_out.resampled(steps, _MARGIN + math.ceil(1 / steps.min()) * bool(np.ptp(sides)))
    # Strokes thinner than the new pixels are faint and uneven. A far lower edge keeps them whole.
    fullest = math.ceil(area / step**axes / 4)
    edge = _EDGE * float(np.partition(grid.values.ravel(), -fullest)[-fullest]) ** 2
    mask = grid.values > edge
    return Figure(grid, edge, mask, max(1, mask.sum()) ** (1 / axes))


def percentages(bars: Diagram) -> Array:
    return 100 * (bars[:, 1] - bars[:, 0])


def _box(mask: Mask) -> tuple[slice, ...]:
    box = []
    for axis in range(mask.ndim):
        used = np.flatnonzero(mask.any(axis=tuple(k for k in range(mask.ndim) if k != axis)))
        box.append(slice(used[0], used[-1] + 1))
    return tuple(box)


class FigureLens(ImageLens):
    """A lens on the shape that stands out from an image's background."""

    to_scale = False
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "size", "offset")
    # Pixels resample a shape that is turned or resized.
    tolerance = 0.1

    background: Background | None = Field(
        default=None,
        description="The tone around the shapes. With either, each image's own rim tells. "
        "Default: what the rims of the set show.",
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        lens = super().calibrate(items, kind)
        return lens if self.background else lens.replace(background=background_of(items, self.key))

    def check(self, shape: Shape, kind: Kind) -> None:
        limits.POINTS.check(math.prod(shape), "Scale the image down")

    def figure(self, item: Item) -> Figure:
        return once(figure_of, self.picture(item), self.background or "either")

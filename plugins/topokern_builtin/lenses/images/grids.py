"""Functions on a grid of pixels, and the lenses that take their cubical persistence."""

import functools
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Diagram,
    Diagrams,
    InputError,
    Item,
    Kind,
    Labels,
    Shape,
    limits,
    once,
)
from topokern_builtin.lenses.images.base import ImageLens, Picture


class Frame(NamedTuple):
    """Where a grid lies in its picture, in that picture's pixels along each axis."""

    picture: Picture
    origin: Array
    step: Array

    @property
    def sizes(self) -> Array:
        """Of one of the grid's own pixels."""
        return self.step * self.picture.sizes

    def places(self, points: Array) -> Labels:
        """The flat index of the image's pixel nearest to each row of grid coordinates."""
        nearest = np.rint(self.origin + self.step * points).astype(np.int64)
        flat = np.ravel_multi_index(tuple(nearest.T), self.picture.values.shape, mode="clip")
        return self.picture.sampling.places(flat)


class Grid(NamedTuple):
    values: Array
    frame: Frame

    @classmethod
    def of(cls, picture: Picture) -> "Grid":
        axes = picture.values.ndim
        return cls(picture.values, Frame(picture, np.zeros(axes), np.ones(axes)))

    def holding(self, values: Array) -> "Grid":
        return Grid(values, self.frame)

    def places(self, indices: Labels) -> Labels:
        return self.frame.places(np.column_stack(np.unravel_index(indices, self.values.shape)))

    def resampled(self, steps: Array, margin: int | None = None) -> "Grid":
        """Averages at points ``steps`` pixels apart along each axis, laid evenly about the centre.

        With a margin, the grid reaches that many points past the pixels, into zeros.
        """
        if margin is None and (steps == 1).all():
            return self
        values, starts = self.values, []
        for axis, (side, step) in enumerate(zip(values.shape, steps.tolist(), strict=True)):
            window, start = _window(side, step, margin)
            rows = np.moveaxis(values, axis, 0)
            averages = (window @ rows.reshape(side, -1)).reshape(-1, *rows.shape[1:])
            values = np.moveaxis(averages, 0, axis)
            starts.append(start)
        picture, origin, old = self.frame
        return Grid(values, Frame(picture, origin + old * np.array(starts), old * steps))


@functools.lru_cache(maxsize=16)
def _window(side: int, step: float, margin: int | None) -> tuple[Any, float]:
    """The matrix of means under a triangular window around each point, and the first point."""
    from scipy.sparse import csr_array

    count, reach = math.ceil(side / step) + 2 * (margin or 0), max(1, step)
    points = (np.arange(count) - (count - 1) / 2) * step + (side - 1) / 2
    near = np.floor(points)[:, None] + np.arange(1 - math.ceil(reach), math.ceil(reach) + 1)
    weights = np.maximum(0, reach - np.abs(near - points[:, None]))
    weights /= weights.sum(axis=1, keepdims=True)
    inside = near.clip(0, side - 1).astype(np.int64)
    if margin is not None:
        weights[inside != near] = 0
    starts = np.arange(0, near.size + 1, near.shape[1])
    return csr_array((weights.ravel(), inside.ravel(), starts), shape=(count, side)), points[0]


class GridLens(ImageLens):
    """A lens with one diagram for each of its grids and each degree below the number of axes."""

    most_bars: ClassVar[int] = 200
    """Only the longest are kept."""

    first_degree: ClassVar[int] = 0

    axes: Literal[2, 3] = Field(default=2, description="3 for volumes. It is set from the items.")

    @abstractmethod
    def grids(self, item: Item) -> Sequence[Grid]:
        """The functions whose sublevel sets are taken."""

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        return super().calibrate(items, kind).replace(axes=items[0].ndim)

    def check(self, shape: Shape, kind: Kind) -> None:
        if len(shape) != self.axes:
            raise InputError(f"has {len(shape)} axes, and the lens is set for {self.axes}")
        limits.SIMPLICES.check(math.prod(2 * side + 1 for side in shape), "Scale the image down")

    def by_degree(self, *parts: tuple[str, str]) -> Mapping[str, str]:
        """Of the names for pieces, tunnels and enclosures, those that the number of axes allows."""
        return dict(parts if self.axes == 3 else parts[::2])

    def kept(self, bars: Diagram) -> Diagram:
        """The bars that count, of all that a grid has in a degree."""
        return bars[np.isfinite(bars[:, 1])]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        from topokern_builtin.filtrations.cubes import cubical_diagrams

        return [
            _longest(self.kept(bars), self.most_bars)
            for grid in self.grids(item)
            for bars in cubical_diagrams(grid.values, self.axes - 1)[self.first_degree :]
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        grid = self._behind(item, part)[0]
        return grid.places(np.arange(grid.values.size)), grid.values.ravel()

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        from topokern_builtin.locating.grids import in_image

        grid, degree = self._behind(item, part)
        return [grid.places(each) for each in in_image(grid.values, degree, bars)]

    def _behind(self, item: Item, part: str) -> tuple[Grid, int]:
        number, degree = divmod(list(self.parts()).index(part), self.axes - self.first_degree)
        return once(self.grids, item)[number], self.first_degree + degree


def _longest(bars: Diagram, most: int) -> Diagram:
    if len(bars) <= most:
        return bars
    return bars[np.argpartition(bars[:, 0] - bars[:, 1], most)[:most]]

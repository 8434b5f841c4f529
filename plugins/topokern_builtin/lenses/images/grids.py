"""Functions on a grid of pixels, and the lenses that take their cubical persistence."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Self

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
    Lens,
    Shape,
    limits,
    once,
)


class Frame(NamedTuple):
    """Where a grid lies in its image."""

    image_shape: Shape
    origin: Array
    step: float = 1.0

    def places(self, points: Array) -> Labels:
        """The flat index of the image's pixel nearest to each row of grid coordinates."""
        nearest = np.rint(self.origin + self.step * points).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(nearest.T), self.image_shape, mode="clip"))


class Grid(NamedTuple):
    values: Array
    frame: Frame

    @classmethod
    def of(cls, image: Array) -> "Grid":
        return cls(image, Frame(image.shape, np.zeros(image.ndim)))

    def holding(self, values: Array) -> "Grid":
        return Grid(values, self.frame)

    def places(self, indices: Labels) -> Labels:
        return self.frame.places(np.column_stack(np.unravel_index(indices, self.values.shape)))

    def resampled(self, step: float, margin: int | None = None) -> "Grid":
        """Averages at points ``step`` pixels apart, laid evenly about the centre.

        With a margin, the grid reaches that many points past the pixels, into zeros.
        """
        if step == 1 and margin is None:
            return self
        values, starts = self.values, []
        for axis, side in enumerate(self.values.shape):
            count = math.ceil(side / step) + 2 * (margin or 0)
            points = (np.arange(count) - (count - 1) / 2) * step + (side - 1) / 2
            averages = _averaged(np.moveaxis(values, axis, 0), points, max(1, step), margin is None)
            values = np.moveaxis(averages, 0, axis)
            starts.append(points[0])
        shape, origin, old_step = self.frame
        return Grid(values, Frame(shape, origin + old_step * np.array(starts), old_step * step))


def _averaged(rows: Array, points: Array, reach: float, extends_edge: bool) -> Array:
    """The mean of the rows around each point, under a triangular window."""
    from scipy.sparse import csr_array

    near = np.floor(points)[:, None] + np.arange(1 - math.ceil(reach), math.ceil(reach) + 1)
    weights = np.maximum(0, reach - np.abs(near - points[:, None]))
    weights /= weights.sum(axis=1, keepdims=True)
    inside = near.clip(0, len(rows) - 1).astype(np.int64)
    if not extends_edge:
        weights[inside != near] = 0
    starts = np.arange(0, near.size + 1, near.shape[1])
    window = csr_array((weights.ravel(), inside.ravel(), starts), shape=(len(points), len(rows)))
    return np.reshape(window @ rows.reshape(len(rows), -1), (len(points), *rows.shape[1:]))


class GridLens(Lens):
    """A lens with one diagram for each of its grids and each degree below the number of axes."""

    kinds = ("image",)
    most_bars: ClassVar[int] = 200
    """Only the longest are kept."""

    first_degree: ClassVar[int] = 0

    axes: Literal[2, 3] = Field(default=2, description="3 for volumes. It is set from the items.")

    @abstractmethod
    def grids(self, item: Item) -> Sequence[Grid]:
        """The functions whose sublevel sets are taken."""

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        return self.replace(axes=items[0].ndim)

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

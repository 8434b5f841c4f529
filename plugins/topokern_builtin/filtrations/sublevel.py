"""Filtrations by a function's values: on the pixels of an image, or along a series."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import Array, Diagrams, Filtration, Item, Kind, Labels, Shape, limits
from topokern_builtin.filtrations.components import component_bars
from topokern_builtin.filtrations.cubes import cubical_diagrams
from topokern_builtin.locating.grids import in_image, in_series
from topokern_builtin.pictures.label_maps import labels_of
from topokern_builtin.pictures.spacing import Sampling, common_spacing, spacing_of


class LevelSets(Filtration):
    """A filtration that adds the lowest values first."""

    superlevel: bool = Field(
        default=False, description="Add the highest values first. Bars are then in negated values."
    )

    def runs_in_threads(self) -> bool:
        return True

    def heights(self, item: Array) -> Array:
        return -np.asarray(item) if self.superlevel else np.asarray(item)


class Cubical(LevelSets):
    """Sublevel persistence of an image or a volume, with each pixel as a closed cube."""

    name = "cubical"
    kinds = ("image",)
    honours = ("fields", "spacing", "unit")

    spacing: tuple[PositiveFloat, ...] | None = Field(
        default=None,
        description="The size of a pixel along each axis, at which finer images are sampled. "
        "Default: the set's coarsest, where its files state one.",
    )
    as_mask: bool = Field(
        default=False,
        description="See only whether a pixel is 0. Among other lenses, true for label maps.",
    )

    def heights(self, item: Array) -> Array:
        return super().heights(1.0 * (np.asarray(item) != 0) if self.as_mask else item)

    def adapted(self, items: Sequence[Item]) -> Self:
        """Stretching the pixels moves no bar, but more slices of the same thing give more bars."""
        as_mask = self.as_mask or any(labels_of(item) is not None for item in items[:1])
        return self.replace(spacing=self.spacing or common_spacing(items), as_mask=as_mask)

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        limits.SIMPLICES.check(math.prod(2 * side + 1 for side in shape), "Scale the image down")

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        return cubical_diagrams(self._sampling(item).taken(self.heights(item)), max_degree)

    def locate(self, item: Array, kind: Kind, degree: int, bars: Array) -> list[Labels]:
        sampling = self._sampling(item)
        found = in_image(sampling.taken(self.heights(item)), degree, bars)
        return list(map(sampling.places, found))

    def _sampling(self, item: Item) -> Sampling:
        return Sampling.of(item.shape, spacing_of(item, self.spacing), self.spacing)


class Sublevel(LevelSets):
    """The valleys of a series, in H0, with no embedding. The bars of all channels are pooled."""

    name = "sublevel"
    kinds = ("series",)

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        steps = np.arange(len(item) - 1)
        bars = np.concatenate(
            [
                component_bars(channel, steps, steps + 1, np.maximum(channel[:-1], channel[1:]))
                for channel in self.heights(item).T
            ]
        )
        # Each channel has an essential bar, and an item has just one.
        essential = [[self.heights(item).min(), np.inf]]
        return [np.vstack([bars[np.isfinite(bars[:, 1])], essential])] + [
            np.empty((0, 2))
        ] * max_degree

    def locate(self, item: Array, kind: Kind, degree: int, bars: Array) -> list[Labels]:
        return in_series(self.heights(item), bars)

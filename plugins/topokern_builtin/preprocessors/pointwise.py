"""Steps that move the points and keep their number."""

from typing import cast

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from topokern.plugin import Array, InputError, ItemRecord, Kind, Preprocessor
from topokern_builtin.lattices import Crystal


class NumpyStep(Preprocessor):
    """A step too quick to be worth a process."""

    def runs_in_threads(self) -> bool:
        return True


class PointwiseStep(NumpyStep):
    """Arithmetic on an item moves its cell along, and keeps its fields."""

    keeps_order = True
    honours = ("fields", "spacing", "cell", "unit")


class Center(PointwiseStep):
    """Move the mean of each column, or of a whole image, to 0."""

    name = "center"
    kinds = ("cloud", "series", "image")
    deterministic = True

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        return cast(Array, item - item.mean(axis=None if kind == "image" else 0))


class Scale(PointwiseStep):
    """Divide each item by one number, its global standard deviation, so that size plays no part.

    For a cloud or a series the deviation is taken about the centroid, so position plays none
    either. Points in a periodic cell are divided by their mean spacing.
    """

    name = "scale"
    kinds = ("cloud", "series", "image", "distances")
    deterministic = True

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        if spacing := mean_spacing(item):
            return item / spacing
        if kind == "distances":
            offsets = item[np.isfinite(item)]
        else:
            offsets = item - item.mean(axis=None if kind == "image" else 0)
        reach = np.abs(offsets).max()
        if reach == 0:
            return item
        return cast(Array, item / (reach * np.sqrt(np.mean((offsets / reach) ** 2))))


def mean_spacing(item: Array) -> float | None:
    """The size of a periodic item, whose spread would depend on where its cell is cut."""
    if not (geometry := ItemRecord.of(item).geometry).cell:
        return None
    crystal = Crystal.of(item, geometry)
    return float((crystal.volume / len(item)) ** (1 / crystal.n_periodic))


class UniformNoise(PointwiseStep):
    """Add noise from [−level/2, level/2] to each coordinate."""

    name = "uniform_noise"
    kinds = ("cloud", "series", "image")

    level: NonNegativeFloat = Field(default=1.0, description="The width of the interval.")
    keep_flat: tuple[NonNegativeInt, ...] = Field(
        default=(),
        description="Columns, from 0, that get no noise in items where they are constant.",
    )

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        noise = self.level * rng.uniform(-0.5, 0.5, item.shape)
        for column in self.keep_flat:
            if column >= item.shape[1]:
                raise InputError(f"keep_flat names column {column} of {item.shape[1]}")
            if np.ptp(item[:, column]) == 0:
                noise[:, column] = 0
        return item + noise


class RandomRotation(PointwiseStep):
    """Turn each cloud about the origin, by a rotation drawn uniformly."""

    name = "random_rotation"

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        from scipy.stats import special_ortho_group

        if item.shape[1] == 1:
            return item
        return cast(Array, item @ special_ortho_group.rvs(item.shape[1], random_state=rng))

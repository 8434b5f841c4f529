"""What the lenses for series share."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, FiniteFloat, PositiveFloat

from topokern.plugin import (
    Array,
    Change,
    InputError,
    Item,
    Kind,
    Labels,
    Quantity,
    Shape,
    VertexFunction,
    VertexLens,
    limits,
    once,
)
from topokern_builtin.lenses.series import columns, curves
from topokern_builtin.lenses.series.quantities import Reading, by_channel

_BYTES_PER_VALUE = 400


class Part(NamedTuple):
    """One diagram: a curve made from the series, and the features to find in it."""

    noun: str
    curve: Callable[[Array], Array]
    features: Callable[[Array], VertexFunction]


class SeriesLens(VertexLens):
    """A lens whose diagrams pool a series' channels, so that their number stays the same."""

    kinds = ("series",)
    ignores: ClassVar[tuple[Change, ...]] = ("size", "offset")
    most_bars = 300
    table: ClassVar[Mapping[str, Part]]
    readings: ClassVar[Sequence[Reading]] = ()

    centres: tuple[FiniteFloat, ...] = Field(
        default=(), description="Each channel's mean in the set. Measured if empty."
    )
    scales: tuple[PositiveFloat, ...] = Field(
        default=(), description="Each channel's deviation in the set. Measured if empty."
    )
    axes: tuple[tuple[FiniteFloat, ...], ...] = Field(
        default=(),
        description="Mixtures of the scaled channels, seen in their place. The principal axes, "
        f"where there are over {columns.MOST_CHANNELS} channels.",
    )

    def runs_in_threads(self) -> bool:
        return True

    def parts(self) -> Mapping[str, str]:
        return {name: part.noun for name, part in self.table.items()}

    def quantities(self) -> Sequence[Quantity]:
        return by_channel(self.readings, len(self.centres))

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        if self.centres and self.scales:
            return self
        found = columns.measured(items)
        return self.replace(**{name: getattr(self, name) or found[name] for name in found})

    def check(self, shape: Shape, kind: Kind) -> None:
        if {len(each) for each in (self.centres, self.scales, *self.axes) if each} - {shape[1]}:
            raise InputError(f"centres, scales and each axis need {shape[1]} values, one a channel")
        size = shape[0] * (len(self.axes) or shape[1])
        limits.MEMORY.check(_BYTES_PER_VALUE * size, "Cut the series into pieces or resample it")

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        return [part.features(self._curve(item, part)) for part in self.table.values()]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        """The part's curve at every sample, as a mean over the channels."""
        curve, rows = self._curve(item, self.table[part]).mean(axis=1), np.arange(len(item))
        return rows, np.interp(rows, _times(len(curve), len(item)), curve)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        times = _times(len(self._curve(item, self.table[part])), len(item))
        found = super().locate(item, kind, part, bars)
        return [np.rint(times[rows]).astype(np.int64) for rows in found]

    def _curve(self, item: Item, part: Part) -> Array:
        return once(part.curve, self._seen(item))

    def _seen(self, item: Item) -> Array:
        return once(curves.standardised, self._on_one_scale(item) if self.axes else item)

    def _on_one_scale(self, item: Item) -> Array:
        centres, scales = self.centres or (0.0,), self.scales or (1.0,)
        return once(_on_one_scale, item, centres, scales, self.axes)


def _on_one_scale(item: Item, *measures: Sequence[object]) -> Array:
    return columns.on_one_scale(item, *map(np.array, measures))


def _times(count: int, length: int) -> Array:
    """Where in a series of this length each row of a derived curve stands."""
    if length - count <= 2:
        return np.arange(count, dtype=np.float64) + (length - count) / 2
    return np.linspace(0, length - 1, count + 2)[1:-1]

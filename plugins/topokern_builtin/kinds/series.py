"""Time series."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from topokern.plugin import Array, Change, InputError, Item, Measure, Shape, Sketch, as_floats
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import TableKind, spread
from topokern_builtin.lenses.series import COMPONENTS, columns

_MOST_CHANNELS = 16


class Series(TableKind):
    """A (time, channel) array. The plain lens sees its delay embedding."""

    name = "series"
    nouns = ("series", "series")
    point_noun = "samples"
    width_noun = "channels"
    precedence = 1
    also_read_as = ("cloud",)
    conversion = "takens"
    measures = {
        "amplitude": Measure("amplitude", "--preprocess scale"),
        "level": Measure("the mean level", "--preprocess center"),
        "length": Measure("length"),
    }

    def recognises(self, value: Any) -> bool:
        return (
            getattr(value, "shape", ())[1:] == (1,)
            or getattr(value, "ndim", None) == 1
            or (isinstance(value, list | tuple) and bool(value) and np.isscalar(value[0]))
        )

    def arranged(self, value: Any, decide: Callable[..., Any], note: Callable[[str], None]) -> Any:
        """As in a file of arrays, a much longer last axis is time, where aeon and sktime put it."""
        if type(value) is not np.ndarray or value.ndim != 2 or value.shape[1] == 1:
            return value
        rows, columns = value.shape
        # A model's number of channels settles it, unless both axes fit.
        if (width := decide("width", None)) in value.shape and rows != columns:
            return value if columns == width else value.T
        is_longer = rows == 1 or rows <= _MOST_CHANNELS < columns or 4 * rows <= columns
        axes = ["item", "channel", "time"] if is_longer else ["item", "time", "channel"]
        if decide("array axes", axes)[1] == "time":
            return value
        if rows > 1:
            note("its rows were taken for channels; if they are times, pass a named data frame")
        return value.T

    def array_of(self, value: Any) -> Array:
        return super().array_of(_without_padding(value))

    def suspicion(self, item: Item) -> str | None:
        samples, width = item.shape
        if width <= max(2 * samples, 12):
            return None
        return f"is read as {samples} samples in {width} channels; is it transposed?"

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        # Measured here once, as each lens would otherwise read the sample again.
        measures = columns.measured(items)
        return ["plain", *(lens(**measures) for lens in COMPONENTS)]

    def usual_degree(self, shape: Shape) -> int:
        return 0

    def measure(self, item: Item) -> Mapping[str, float]:
        return {"amplitude": spread(item), "level": float(item.mean()), "length": len(item)}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_series(item, most)

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        return [rng.normal(size=(length, 2)).cumsum(axis=0) * (1, 50) for length in (9, 60, 200)]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        if change == "size":
            return item * rng.uniform(2, 5)
        return item + rng.normal(0, 10, item.shape[1]) if change == "offset" else None


def _without_padding(value: Any) -> Any:
    """Series of unequal lengths share an array by ending in rows of NaN."""
    try:
        array = as_floats(value)
    except InputError:
        # The table's own check says better what is wrong.
        return value
    if array.ndim not in (1, 2) or not array.size or not np.isnan(array[-1]).all():
        return value
    filled = np.flatnonzero(~np.isnan(array.reshape(len(array), -1)).all(axis=1))
    if not len(filled):
        raise InputError("holds only NaN")
    return getattr(value, "iloc", array)[: filled[-1] + 1]

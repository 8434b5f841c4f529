"""What the kinds whose items are one array share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from topokern.plugin import (
    Array,
    ComponentError,
    InputError,
    Item,
    ItemKind,
    ItemRecord,
    Preprocessor,
    Shape,
    as_floats,
    limits,
    marked,
    read_only,
)


class ArrayKind(ItemKind):
    filtration = "auto"

    @abstractmethod
    def array_of(self, value: Any) -> Array:
        """``check``, for a value that has no fields or geometry."""

    def check(self, value: Any) -> Item:
        if type(value) is np.ndarray:
            return self.array_of(value)
        record = ItemRecord.of(value)
        return record.moved(self.array_of(record.array)).item()

    def marked(self, item: Item) -> Item:
        return marked(item, self.name)

    def changed(self, before: Item, after: Any, step: Preprocessor) -> Item:
        item = read_only(np.asarray(after, dtype=np.float64))
        if not item.size or not np.isfinite(item).all():
            raise ComponentError(f"preprocessor {step.name!r} returned no points, or NaN")
        record = ItemRecord.of(after)
        return ItemRecord(item, record.fields, record.geometry).item() if step.honours else item


class TableKind(ArrayKind):
    """Items with a row for each point."""

    def array_of(self, value: Any) -> Array:
        array = as_floats(value)
        if array.size == 0:
            raise InputError("is empty")
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim != 2:
            raise InputError(
                f"a {self.name} is a table with a row for each point; got shape {array.shape}. "
                "Pass a list of items, or set kind"
            )
        limits.POINTS.check(len(array), "Thin the item out")
        return finite(array)

    def width(self, shape: Shape) -> int:
        return shape[1]

    def sizes(self, shapes: Sequence[Shape]) -> str:
        width = shapes[0][1]
        noun = self.width_noun.removesuffix("s") if width == 1 else self.width_noun
        return f"{super().sizes(shapes)} in {width} {noun}"


def finite(array: Array) -> Array:
    """The array, read-only, unless it holds NaN or an infinite value."""
    if np.count_nonzero(np.isfinite(array)) < array.size:
        place = np.argwhere(~np.isfinite(array))[0]
        value = "NaN" if np.isnan(array[tuple(place)]) else "an infinite value"
        raise InputError(f"row {place[0]} (counting from 0) holds {value}")
    return read_only(array)


def spread(table: Array) -> float:
    """The root mean square distance of the rows from their mean."""
    offsets = np.asarray(table) - np.asarray(table).mean(axis=0)
    reach = float(np.abs(offsets).max())
    return reach and reach * float(np.sqrt(np.square(offsets / reach).sum() / len(table)))

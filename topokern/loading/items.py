"""Turns what callers pass in Python into checked, read-only float64 items."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from topokern.common import limits
from topokern.common.numeric import as_floats, read_only
from topokern.common.types import Array, Item, Kind, Shape
from topokern.data.files.column_names import column_role
from topokern.errors import InputError
from topokern.loading.foreign_diagrams import as_diagrams
from topokern.loading.matrices import as_distances


def as_item(value: Any, kind: Kind) -> Item:
    """Check one item. The caller's object is never changed, nor can a component change it."""
    if kind == "diagrams":
        return [read_only(diagram) for diagram in as_diagrams(value)]
    array = as_floats(_coordinate_columns(value) if kind in ("cloud", "series") else value)
    if kind == "distances":
        return read_only(as_distances(array))
    if array.size == 0:
        raise InputError("is empty")
    if kind == "image":
        if array.ndim not in (2, 3):
            raise InputError(f"an image has 2 or 3 axes; got shape {array.shape}")
    else:
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim != 2:
            raise InputError(
                f"a {kind} is a table with a row for each point; got shape {array.shape}. "
                "Pass a list of items, or set kind"
            )
        limits.POINTS.check(len(array), "Thin the item out")
    _refuse_non_finite(array)
    return read_only(array)


def shape_of(item: Item) -> Shape:
    return tuple(len(diagram) for diagram in item) if isinstance(item, list) else item.shape


def width_of(shape: Shape, kind: Kind) -> int | None:
    """What all items of a set must agree in: dimension, channels or axes."""
    if kind == "image":
        return len(shape)
    return shape[1] if kind in ("cloud", "series") else None


def odd_widths(shapes: Sequence[Shape], kind: Kind) -> dict[int, str]:
    """The position of each item that differs in dimension from most others, with the cause."""
    widths = [width_of(shape, kind) for shape in shapes]
    usual, count = Counter(widths).most_common(1)[0]
    noun = {"image": "axes", "series": "channels"}.get(kind, "dimensions")
    others = "1 other item has" if count == 1 else f"{count} other items have"
    return {
        position: f"mixed dimensions: it has {width} {noun} where {others} {usual}"
        for position, width in enumerate(widths)
        if width != usual
    }


def describe_all(causes: Mapping[str, str], total: int, noun: str = "items") -> str:
    """One message for every bad item."""
    lines = [f"{name}: {cause}" for name, cause in causes.items()]
    if len(lines) == 1:
        return lines[0]
    return "\n  ".join([f"{len(lines)} of {total} {noun} cannot be used:", *lines])


def _coordinate_columns(value: Any) -> Any:
    """Refuse a data frame in which a column would become a coordinate by mistake."""
    if not hasattr(value, "columns"):
        return value
    for column in value.columns:
        if role := column_role(column):
            raise InputError(
                f"column {column!r} looks like {role} data. Drop it, or pass "
                "frame.to_numpy() to use it as a coordinate"
            )
    return value


def _refuse_non_finite(array: Array) -> None:
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        value = "NaN" if np.isnan(array[tuple(place)]) else "an infinite value"
        raise InputError(f"row {place[0]} (counting from 0) holds {value}")

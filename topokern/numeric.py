"""Conversion of arrays, lists and data frames to float64, with the reason where that fails."""

from typing import Any

import numpy as np

from topokern.errors import InputError
from topokern.types import Array


def as_floats(value: Any) -> Array:
    if hasattr(value, "columns"):
        columns = [_column(value[name], name) for name in dict.fromkeys(value.columns)]
        return np.column_stack(columns) if columns else np.empty((0, 0))
    if hasattr(value, "toarray"):
        raise InputError("is a sparse matrix, whose gaps could mean 0 or unknown; pass a dense one")
    if np.ma.is_masked(value):
        raise InputError("has masked values; drop or fill them")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError("has rows of unequal length") from None
    if array.dtype.kind in "biufO":
        try:
            return np.asarray(array, dtype=np.float64)
        except (TypeError, ValueError):
            pass
    raise InputError(f"must hold real numbers; got {value!r:.60} of type {array.dtype}")


def read_only(array: Array) -> Array:
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def _column(values: Any, name: object) -> Array:
    try:
        return as_floats(np.asarray(values))
    except InputError:
        raise InputError(f"column {name!r} does not hold numbers; drop it") from None

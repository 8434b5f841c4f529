"""Conversion of arrays, lists and data frames to float64, with the reason where that fails."""

import io
import math
import tokenize
from typing import Any

import numpy as np

from topokern.common.types import Array
from topokern.errors import InputError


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


def read_npy(content: bytes) -> Any:
    """The array in a ``.npy`` file, never unpickled and never larger than the file."""
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        major = npy.read_magic(stream)[0]
        header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            raise InputError(
                "holds pickled Python objects, which topokern never opens. Save plain arrays, "
                "as in np.savez(path, *arrays)"
            )
        if math.prod(shape) * max(dtype.itemsize, 1) > len(content) - stream.tell():
            raise InputError(f"is cut short: too few bytes for an array of shape {shape}")
        return npy.read_array(io.BytesIO(content), allow_pickle=False)
    except InputError:
        raise
    except (ValueError, TypeError, SyntaxError, OverflowError, tokenize.TokenError) as error:
        raise InputError(f"is not a NumPy array file: {error}") from None


def read_only(array: Array) -> Array:
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def _column(values: Any, name: object) -> Array:
    try:
        return as_floats(np.asarray(values))
    except InputError:
        raise InputError(f"column {name!r} does not hold numbers; drop it") from None

"""Cache keys, from the content of arrays and from any other facts."""

import hashlib
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from topokern.common.version import __version__

_LARGEST_EXACT = 2**53
UNSHARED = "unshared-"
"""Starts the key of a result whose code has no version, and which must not outlive the process."""


def of_arrays(arrays: Iterable[NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        digest.update(str(array.shape).encode())
        if _fits_floats(array):
            digest.update(np.ascontiguousarray(array, dtype=np.float64).data)
        else:
            content = pickle.dumps(array.tolist()) if array.dtype.hasobject else array.tobytes()
            digest.update(str(array.dtype).encode() + content)
    return digest.hexdigest()


def _fits_floats(array: NDArray[Any]) -> bool:
    """A plugin's items may hold text, complex numbers, or integers that floats would round."""
    if array.dtype.kind in "iu" and array.size:
        return max(int(array.max()), -int(array.min())) <= _LARGEST_EXACT
    return array.dtype.kind in "biuf"


def key(*parts: object) -> str:
    text = repr((__version__, *parts))
    prefix = UNSHARED if UNSHARED in text else ""
    return prefix + hashlib.sha256(text.encode()).hexdigest()

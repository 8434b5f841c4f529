"""Cache keys, from the content of arrays and from any other facts."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from topokern.common.version import __version__

UNSHARED = "unshared-"
"""Starts the key of a result whose code has no version, and which must not outlive the process."""


def of_arrays(arrays: Iterable[NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(str(array.shape).encode())
        digest.update(np.ascontiguousarray(array, dtype=np.float64).data)
    return digest.hexdigest()


def key(*parts: object) -> str:
    text = repr((__version__, *parts))
    prefix = UNSHARED if UNSHARED in text else ""
    return prefix + hashlib.sha256(text.encode()).hexdigest()

"""A sort for projections, which are spread evenly enough to be placed by value.

Sorting is half of the sliced Wasserstein sweep's time, and comparison sorts take several times as
long as this one.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array

_SHORT_RUN = 24


def sort_by_key(keys: Array, tags: NDArray[np.int32]) -> None:
    """Sort finite ``keys`` in place, stably, and move ``tags`` with them."""
    size = len(keys)
    crowded = np.empty((size // _SHORT_RUN + 1, 2), np.int64)
    _sort(keys, tags, np.empty(size), np.empty_like(tags), np.empty(size + 1, np.uint32), crowded)


@numba.njit(cache=True, nogil=True)
def _sort(
    keys: Array,
    tags: NDArray[np.int32],
    spare_keys: Array,
    spare_tags: NDArray[np.int32],
    ends: NDArray[np.uint32],
    crowded: NDArray[np.int64],
) -> None:
    """``crowded`` is a stack of the runs that are still too long for an insertion sort."""
    crowded[0, 0], crowded[0, 1], waiting = 0, len(keys), 1
    while waiting:
        waiting -= 1
        start, stop = crowded[waiting, 0], crowded[waiting, 1]
        if _scatter(keys[start:stop], tags[start:stop], spare_keys, spare_tags, ends):
            begin = start
            for bucket in range(stop - start):
                end = start + ends[bucket]
                if end - begin > _SHORT_RUN:
                    crowded[waiting, 0], crowded[waiting, 1] = begin, end
                    waiting += 1
                begin = end
    for k in range(1, len(keys)):
        key, tag = keys[k], tags[k]
        place = k
        while place and keys[place - 1] > key:
            keys[place], tags[place] = keys[place - 1], tags[place - 1]
            place -= 1
        keys[place], tags[place] = key, tag


@numba.njit(cache=True, nogil=True)
def _scatter(
    keys: Array,
    tags: NDArray[np.int32],
    spare_keys: Array,
    spare_tags: NDArray[np.int32],
    ends: NDArray[np.uint32],
) -> bool:
    """Group the keys into as many equal-width buckets, and record where each bucket ends."""
    size = len(keys)
    low, high = np.inf, -np.inf
    for k in range(size):
        spare_keys[k], spare_tags[k] = keys[k], tags[k]
        low, high = min(low, keys[k]), max(high, keys[k])
    if not 1e-290 < high - low < np.inf:
        return False
    density = (size - 0.5) / (high - low)
    for k in range(size + 1):
        ends[k] = 0
    for k in range(size):
        ends[np.uint32((keys[k] - low) * density) + np.uint32(1)] += 1
    for bucket in range(size):
        ends[bucket + 1] += ends[bucket]
    for k in range(size):
        home = np.uint32((spare_keys[k] - low) * density)
        place = ends[home]
        ends[home] = place + 1
        keys[place], tags[place] = spare_keys[k], spare_tags[k]
    return True

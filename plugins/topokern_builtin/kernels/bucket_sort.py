"""A sort for projections, which are spread evenly enough to be placed by value.

Sorting is half of the sliced Wasserstein sweep's time, and comparison sorts take several times as
long as this one.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array

_SHORT_RUN = 24


@numba.njit(cache=True, nogil=True)
def sort_by_key(keys: Array, tags: NDArray[np.int32]) -> None:
    """Sort finite ``keys`` in place, stably, and move ``tags`` with them."""
    spare_keys, spare_tags = np.empty_like(keys), np.empty_like(tags)
    ends = np.empty(len(keys) + 1, np.uint32)
    crowded = [(np.int64(0), np.int64(len(keys)))]
    while crowded:
        start, stop = crowded.pop()
        run_keys, run_tags = keys[start:stop], tags[start:stop]
        if _scatter(run_keys, run_tags, spare_keys, spare_tags, ends):
            begin = np.int64(0)
            for end in ends[: stop - start]:
                if end - begin > _SHORT_RUN:
                    crowded.append((start + begin, start + np.int64(end)))
                begin = np.int64(end)
    _insertion_sort(keys, tags)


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
    ends[: size + 1] = 0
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


@numba.njit(cache=True, nogil=True)
def _insertion_sort(keys: Array, tags: NDArray[np.int32]) -> None:
    for k in range(1, len(keys)):
        key, tag = keys[k], tags[k]
        place = k
        while place and keys[place - 1] > key:
            keys[place], tags[place] = keys[place - 1], tags[place - 1]
            place -= 1
        keys[place], tags[place] = key, tag

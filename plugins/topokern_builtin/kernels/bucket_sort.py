"""A sort for projections, which are spread evenly enough to be placed by value.

Sorting is half of the sliced Wasserstein sweep's time, and comparison sorts take several times as
long as this one.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, compiled

_SHORT_RUN = 24


def sort_by_key(keys: Array, tags: NDArray[np.int32]) -> None:
    """Sort finite ``keys`` in place, stably, and move ``tags`` with them."""
    sort_in(keys, tags, len(keys), room_to_sort(len(keys)))


def room_to_sort(size: int) -> tuple[Any, ...]:
    crowded = np.empty(2 * (size // _SHORT_RUN + 1), np.uint64)
    return np.empty(size), np.empty(size, np.int32), np.empty(size + 2, np.uint32), crowded


@compiled
def sort_in(keys: Array, tags: NDArray[np.int32], size: int, room: Any) -> None:
    """Sort the first ``size`` keys. A run too long for an insertion sort is cut into buckets."""
    # Indices are unsigned to spare numba's test for negative ones.
    u: Any = np.uint64
    spare_keys, spare_tags, ends, crowded = room
    crowded[0], crowded[1], waiting = 0, size, 2
    while waiting:
        waiting -= 2
        start, stop = crowded[waiting], crowded[waiting + 1]
        count, low, high = stop - start, np.inf, -np.inf
        for k in range(start, stop):
            low, high = min(low, keys[k]), max(high, keys[k])
        if not 1e-290 < high - low < np.inf:
            continue
        density = (count - 0.5) / (high - low)
        for k in range(count + u(1)):
            ends[k] = 0
        for k in range(start, stop):
            spare_keys[k], spare_tags[k] = keys[k], tags[k]
            ends[np.uint32((keys[k] - low) * density)] += 1
        begin = start
        for bucket in range(count):
            end = begin + ends[bucket]
            if ends[bucket] > _SHORT_RUN:
                crowded[waiting], crowded[waiting + 1] = begin, end
                waiting += 2
            ends[bucket], begin = begin, end
        for k in range(start, stop):
            home = np.uint32((spare_keys[k] - low) * density)
            place = ends[home]
            ends[home] = place + 1
            keys[place], tags[place] = spare_keys[k], spare_tags[k]
    for k in range(u(1), u(size)):
        key, tag, spot = keys[k], tags[k], k
        while spot and keys[spot - u(1)] > key:
            keys[spot], tags[spot] = keys[spot - u(1)], tags[spot - u(1)]
            spot -= u(1)
        keys[spot], tags[spot] = key, tag

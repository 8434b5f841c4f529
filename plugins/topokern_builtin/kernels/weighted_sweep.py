"""The sliced Wasserstein distances of diagrams whose bars have any positive weights.

Along a direction, F(t) is now the weight of a diagram's projected points below t, less that of its
projected diagonal points, and the distance is still ∫|F − G|. F no longer moves between whole
levels, so bit masks do not serve. All diagrams' steps are sorted together, and each step closes,
for every other diagram at once, the interval since the last step of either. No term is negative,
so nothing cancels.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, compiled, thread_map
from topokern_builtin.kernels.bucket_sort import sort_by_key


def weighted_distances(bars: Array, sizes: Sequence[int], n_left: int, directions: Array) -> Array:
    """``bars`` has the rows (birth, death, weight) of the left diagrams, and then of the right.

    With no right diagrams, the left ones are compared with each other.
    """
    count = len(sizes)
    owners = np.tile(np.repeat(np.arange(count), sizes), 2)
    steps, midpoints = np.concatenate([bars[:, 2], -bars[:, 2]]), (bars[:, 0] + bars[:, 1]) / 2

    def along(direction: Array) -> Array:
        cos, sin = direction
        places = np.concatenate([bars[:, 0] * cos + bars[:, 1] * sin, midpoints * (cos + sin)])
        order, areas = np.arange(len(places), dtype=np.int32), np.zeros((count, count))
        sort_by_key(places, order)
        heights, since = np.zeros(count), np.full(count, places[0])
        _sweep(places, owners[order], steps[order], n_left, heights, since, areas)
        return areas

    areas = np.asarray(sum(thread_map(along, directions)))
    distances: Array = (areas + areas.T) / len(directions)
    return distances if n_left == count else distances[:n_left, n_left:]


@compiled
def _sweep(
    places: Array,
    owners: NDArray[np.int64],
    steps: Array,
    n_left: int,
    heights: Array,
    since: Array,
    areas: Array,
) -> None:
    count = len(heights)
    for k in range(len(places)):
        own, place = owners[k], places[k]
        start = n_left if own < n_left < count else 0
        stop = count if own < n_left else n_left
        height, last, row = heights[own], since[own], areas[own]
        # An unsigned index spares numba's test for negative ones, which would stop vectorising.
        for other in range(np.uint64(start), np.uint64(stop)):
            row[other] += abs(height - heights[other]) * (place - max(last, since[other]))
        heights[own], since[own] = height + steps[k], place

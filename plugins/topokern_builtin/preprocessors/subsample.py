"""Farthest-point subsampling."""

import numba
import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, InputError, ItemRecord, Kind, Labels
from topokern_builtin.filtrations.metric import normalised_cloud, power_of_two
from topokern_builtin.preprocessors.pointwise import NumpyStep


class Subsample(NumpyStep):
    """Keep points that cover the item evenly: each is the farthest from those before it."""

    name = "subsample"
    kinds = ("cloud", "distances")
    deterministic = True
    honours = ("fields", "cell", "unit")

    n_points: PositiveInt = Field(default=1000, description="Smaller items are left whole.")

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        if len(item) <= self.n_points:
            return item
        if kind == "distances":
            chosen = _farthest_in_matrix(item, self.n_points)
            sample = item[np.ix_(chosen, chosen)]
            _check_pieces(item, sample)
            return sample
        # Sorted, and started farthest from the centroid, the sample is the same for any order of
        # rows and, ties aside, any rotation.
        record = ItemRecord.of(item)
        order = np.lexsort(record.array.T)
        columns = np.ascontiguousarray(normalised_cloud(record.array[order])[0].T)
        start = np.square(columns - columns.mean(axis=1, keepdims=True)).sum(axis=0).argmax()
        farthest: Array = record.take(order[_farthest(columns, start, self.n_points)]).item()
        return farthest

    def origins(self, item: Array, kind: Kind) -> Labels | None:
        if kind != "distances":
            return None
        whole = len(item) <= self.n_points
        return np.arange(len(item)) if whole else _farthest_in_matrix(item, self.n_points)


@numba.njit(cache=True, nogil=True)
def _farthest(columns: Array, start: int, count: int) -> Labels:
    size = columns.shape[1]
    chosen = np.full(count, start)
    gaps, to_newest = np.full(size, np.inf), np.zeros(size)
    # Squares are not negative, so their bits order as they do, and an integer maximum vectorises.
    gap_bits, newest_bits = gaps.view(np.int64), to_newest.view(np.int64)
    for found in range(1, count):
        for axis in range(len(columns)):
            column = columns[axis]
            newest = column[chosen[found - 1]]
            for point in range(size):
                to_newest[point] += (column[point] - newest) ** 2
        widest = 0
        for point in range(size):
            gap_bits[point] = min(gap_bits[point], newest_bits[point])
            widest = max(widest, gap_bits[point])
            newest_bits[point] = 0
        if widest == 0:
            return chosen[:found]
        farthest = 0
        while gap_bits[farthest] != widest:
            farthest += 1
        chosen[found] = farthest
    return chosen


def _farthest_in_matrix(distances: Array, count: int) -> Labels:
    """Of equally far points, such as those with no edge to the sample, it takes the most remote."""
    present = np.isfinite(distances)
    lengths = np.where(present, distances, 0)
    remoteness = np.square(lengths / power_of_two(lengths.max())).sum(axis=1)
    ranked = np.lexsort([-remoteness, present.sum(axis=1)])
    order = np.arange(len(distances)) if present.all() else ranked
    chosen = [ranked[0]]
    gaps = distances[chosen[0], order]
    while len(chosen) < count and gaps.any():
        chosen.append(order[gaps.argmax()])
        gaps = np.minimum(gaps, distances[chosen[-1], order])
    return np.array(chosen)


def _check_pieces(distances: Array, sample: Array) -> None:
    """Points that are far apart have no edges, so a sample of a sparse matrix can fall apart."""
    if np.isfinite(distances).all():
        return
    from scipy.sparse.csgraph import connected_components

    whole, left = (connected_components(np.isfinite(each))[0] for each in (distances, sample))
    if left != whole:
        raise InputError(
            f"its finite distances join the points into {whole} piece(s), but a sample of "
            f"{len(sample)} points has {left}. Keep more with max_points (--max-points), or keep "
            "all and set the rips filtration's threshold"
        )

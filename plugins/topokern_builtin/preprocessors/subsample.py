"""Farthest-point subsampling."""

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, InputError, ItemRecord, Kind, Labels, compiled
from topokern_builtin.filtrations.metric import normalised_cloud, power_of_two
from topokern_builtin.preprocessors.pointwise import NumpyStep

_BLOCK = 128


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


def _farthest(columns: Array, start: int, count: int) -> Labels:
    """The points are in order of their last coordinate."""
    size = columns.shape[1]
    chosen, gaps, to_newest = np.full(count, start), np.full(size, np.inf), np.zeros(_BLOCK)
    # Squares are not negative, so their bits order as they do, and an integer maximum vectorises.
    widest = np.full(-(-size // _BLOCK), np.inf)
    bits = gaps.view(np.int64), to_newest.view(np.int64), widest.view(np.int64)
    return chosen[: _choose(columns, chosen, to_newest, widest, *bits)]


@compiled
def _choose(
    columns: Array,
    chosen: Labels,
    to_newest: Array,
    widest: Array,
    gap_bits: Labels,
    newest_bits: Labels,
    widest_bits: Labels,
) -> int:
    """A block is passed over where its last coordinate alone is farther off than its widest gap."""
    u, size, last = np.uint64, columns.shape[1], len(columns) - 1
    for found in range(1, len(chosen)):
        newest, best = chosen[found - 1], 0
        height = columns[last, newest]
        for block in range(len(widest)):
            start, count = u(block * _BLOCK), u(min(_BLOCK, size - block * _BLOCK))
            off = max(columns[last, start] - height, height - columns[last, start + count - u(1)])
            if off <= 0 or off * off < widest[block]:
                for axis in range(last + 1):
                    own = columns[axis, newest]
                    for k in range(count):
                        to_newest[k] += (columns[axis, start + k] - own) ** 2
                most = 0
                for k in range(count):
                    gap = gap_bits[start + k] = min(gap_bits[start + k], newest_bits[k])
                    most, newest_bits[k] = max(most, gap), 0
                widest_bits[block] = most
            best = block if widest_bits[block] > widest_bits[best] else best
        if widest_bits[best] == 0:
            return found
        chosen[found] = best * _BLOCK
        while gap_bits[chosen[found]] != widest_bits[best]:
            chosen[found] += 1
    return len(chosen)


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

"""The sliced Wasserstein kernel on persistence diagrams."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import Array, DistanceKernel, InputError, Labels, thread_map
from topokern_builtin.kernels.bucket_sort import sort_by_key
from topokern_builtin.kernels.level_sweep import MOST_DIAGRAMS, overlaps
from topokern_builtin.kernels.weighted_sweep import weighted_distances

# The sweep subtracts large sums. A distance below this share of them has too few digits left.
_CANCELLATION = 2e-5
# Bars × directions in one call: enough to be worth a thread, and few enough to share out and stop.
_LEAST_WORK, _MOST_WORK = 50_000, 400_000
_MOST_PROJECTIONS = 100_000


class SlicedWasserstein(DistanceKernel):
    """The sliced Wasserstein kernel of Carrière, Cuturi and Oudot (2017), exact to rounding.

    The distance is the mean, over the directions θ = −π/2 + π(l + ½)/L, of the 1-Wasserstein
    distance between the projections of D₁ ∪ Δ(D₂) and D₂ ∪ Δ(D₁), where Δ moves each point to the
    diagonal. Bars may have weights, and these are then measures.
    """

    name = "sliced_wasserstein"
    weighs_bars = True
    block_size = MOST_DIAGRAMS

    n_directions: int = Field(
        default=48,
        ge=1,
        le=100_000,
        description="L. Prefer a multiple of 4: at 10 or 50, one direction is the diagonal and "
        "sees nothing.",
    )

    def runs_in_threads(self) -> bool:
        return True

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        size = MOST_DIAGRAMS
        if max(len(left), len(right)) <= size:
            return _tile(left, right, midpoint_directions(self.n_directions))
        rows, columns = range(0, len(left), size), range(0, len(right), size)
        return np.block(
            [
                [self.distances(left[i : i + size], right[j : j + size]) for j in columns]
                for i in rows
            ]
        )


def midpoint_directions(count: int) -> Array:
    angles = np.pi * ((np.arange(count) + 0.5) / count - 0.5)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    # The opposite direction gives the same distance, and the sweep wants this one.
    return np.where(directions.sum(axis=1, keepdims=True) < 0, -directions, directions)


def _tile(left: Sequence[Array], right: Sequence[Array], directions: Array) -> Array:
    """Equal diagrams, which small graphs and high degrees often have, are swept once."""
    first, rows = _distinct(left)
    second, columns = (first, rows) if right is left else _distinct(right)
    is_weighted = any(bars.shape[-1] == 3 for bars in (*first, *second))
    distances = (_weighted if is_weighted else _swept)(first, second, directions)
    if distances.shape == (len(left), len(right)):
        return distances
    return distances.take(rows, axis=0).take(columns, axis=1)


def _distinct(diagrams: Sequence[Array]) -> tuple[list[Array], list[int]]:
    """The distinct diagrams, and the place of each given one among them."""
    distinct: list[Array] = []
    places: dict[tuple[int, bytes], int] = {}
    numbers = []
    for diagram in diagrams:
        bars = np.asarray(diagram, dtype=np.float64)
        numbers.append(places.setdefault((len(bars), bars.tobytes()), len(places)))
        if len(distinct) < len(places):
            distinct.append(bars)
    return distinct, numbers


def _weighted(left: list[Array], right: list[Array], directions: Array) -> Array:
    diagrams = left if right is left else left + right
    bars = np.concatenate([with_weights(diagram) for diagram in diagrams])
    if not len(bars) or not np.ptp(bars[:, 2]):
        first = [diagram[:, :2] for diagram in left]
        second = first if right is left else [diagram[:, :2] for diagram in right]
        return np.asarray(bars[:, 2].max(initial=0) * _swept(first, second, directions))
    bars[:, :2] -= _shift(bars[:, :2])
    return weighted_distances(bars, list(map(len, diagrams)), len(left), directions)


def with_weights(bars: Array) -> Array:
    return bars if bars.shape[-1] == 3 else np.column_stack([bars, np.ones(len(bars))])


def _shift(bars: Array) -> float:
    """A shift along the diagonal changes no distance, and this one rounds nothing (Sterbenz)."""
    low, high = bars.min(), bars.max()
    if not (low > -1e300 and high < 1e300):
        raise InputError("a diagram holds NaN, an infinite bar, or a value above 1e300")
    return float(low) if 0 < high <= 2 * low or 2 * high <= low < 0 else 0.0


def _swept(left: list[Array], right: list[Array], directions: Array) -> Array:
    n_right = 0 if right is left else len(right)
    diagrams = left + right[:n_right]
    bars = np.concatenate([np.empty((0, 2)), *diagrams])
    if not (len(bars) and len(left) and len(right)):
        return np.zeros((len(left), len(right)))
    bars -= _shift(bars)
    sizes = np.array([len(diagram) for diagram in diagrams])
    owners = np.repeat(np.arange(len(diagrams), dtype=np.int32), sizes)

    def over_pairs(per_bar: Array) -> Array:
        totals = np.bincount(owners, per_bar, len(diagrams)).astype(np.float64)
        return totals[: len(left), None] + totals[-len(right) :]

    # ∫F is the sum of each bar's diagonal projection less its own.
    area_per_length = (directions[:, 0] - directions[:, 1]).mean() / 2
    distances = over_pairs((bars[:, 1] - bars[:, 0]) * area_per_length)
    distances -= 2 * _mean_overlaps(bars, owners, len(left), n_right, directions)
    doubtful = distances < over_pairs(_CANCELLATION * np.maximum(*np.abs(bars.T)))
    if not n_right:
        np.fill_diagonal(distances, 0)
        np.fill_diagonal(doubtful, False)
    if doubtful.any():
        rows, columns = np.nonzero(doubtful if n_right else np.triu(doubtful))
        pairs = np.column_stack([rows, columns + len(diagrams) - len(right)])
        distances[rows, columns] = _by_sorting(bars, sizes, pairs, directions)
        if not n_right:
            distances[columns, rows] = distances[rows, columns]
    return distances


def _mean_overlaps(
    bars: Array, owners: np.ndarray, n_left: int, n_right: int, directions: Array
) -> Array:
    order, midpoints = np.arange(len(bars), dtype=np.int32), (bars[:, 0] + bars[:, 1]) / 2
    sort_by_key(midpoints, order)
    points, owners = (
        np.stack([bars[:, 0].take(order), bars[:, 1].take(order), midpoints]),
        owners.take(order),
    )
    # The split depends on the data alone, so that the sum rounds alike on any number of cores.
    work = min(max(len(bars) * len(directions) // 4, _LEAST_WORK), _MOST_WORK)
    step = max(1, work // len(bars))
    parts = (thread_map if step < len(directions) else map)(
        lambda start: overlaps(points, owners, n_left, n_right, directions[start : start + step]),
        range(0, len(directions), step),
    )
    return np.asarray(sum(parts) / len(directions))


def _by_sorting(bars: Array, sizes: Labels, pairs: Labels, directions: Array) -> Array:
    """The definition, for pairs of nearly equal diagrams. Pairs of one total size go together."""
    stops, totals = sizes.cumsum(), sizes[pairs].sum(axis=1)
    # Elementwise, so that equal bars get equal projections.
    along = directions[:, :, None, None]
    distances = np.zeros(len(pairs))
    for total in np.unique(totals):
        alike, places = np.flatnonzero(totals == total), np.arange(total)
        step = 1 + _MOST_PROJECTIONS // (1 + total * len(directions))
        for batch in np.split(alike, range(step, len(alike), step)):
            first, second = pairs[batch].T[..., None]
            in_first = places < sizes[first]
            rows = places + np.where(in_first, stops[first] - sizes[first], stops[second] - total)
            births, deaths = bars[rows, 0], bars[rows, 1]
            own = along[:, 0] * births + along[:, 1] * deaths
            diagonal = (along[:, 0] + along[:, 1]) * ((births + deaths) / 2)
            one, other = np.where(in_first, own, diagonal), np.where(in_first, diagonal, own)
            distances[batch] = np.abs(np.sort(one) - np.sort(other)).sum(axis=(0, 2))
    return distances / len(directions)

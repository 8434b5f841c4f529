"""The sliced Wasserstein kernel on persistence diagrams."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import Array, DistanceKernel, InputError, thread_map
from topokern_builtin.kernels.level_sweep import MOST_DIAGRAMS, overlaps

# The sweep subtracts large sums. A distance below this share of them has too few digits left.
_CANCELLATION = 2e-5
# Bars × directions in one call: enough to be worth a thread, and few enough to share out and stop.
_LEAST_WORK, _MOST_WORK = 20_000, 200_000


class SlicedWasserstein(DistanceKernel):
    """The sliced Wasserstein kernel of Carrière, Cuturi and Oudot (2017), exact to rounding.

    The distance is the mean, over the directions θ = −π/2 + π(l + ½)/L, of the 1-Wasserstein
    distance between the projections of D₁ ∪ Δ(D₂) and D₂ ∪ Δ(D₁), where Δ moves each point to the
    diagonal.
    """

    name = "sliced_wasserstein"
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
    n_right = 0 if right is left else len(right)
    diagrams = [*left, *right[:n_right]]
    bars = np.concatenate([np.empty((0, 2)), *diagrams])
    if not (len(bars) and len(left) and len(right)):
        return np.zeros((len(left), len(right)))
    if not np.abs(bars).max() < 1e300:
        raise InputError("a diagram holds NaN, an infinite bar, or a value above 1e300")
    owners = np.repeat(np.arange(len(diagrams), dtype=np.int32), [len(d) for d in diagrams])

    def over_pairs(per_bar: Array) -> Array:
        totals = np.bincount(owners, per_bar, len(diagrams)).astype(np.float64)
        return totals[: len(left), None] + totals[-len(right) :]

    # ∫F is the sum of each bar's diagonal projection less its own.
    area_per_length = (directions[:, 0] - directions[:, 1]).mean() / 2
    areas = over_pairs((bars[:, 1] - bars[:, 0]) * area_per_length)
    distances = areas - 2 * _mean_overlaps(bars, owners, len(left), n_right, directions)
    if not n_right:
        np.fill_diagonal(distances, 0)
    doubtful = distances < _CANCELLATION * over_pairs(np.abs(bars).max(axis=1))
    for i, j in np.argwhere(doubtful if n_right else np.triu(doubtful, 1)):
        distances[i, j] = _by_sorting(left[i], right[j], directions)
        if not n_right:
            distances[j, i] = distances[i, j]
    return distances


def _mean_overlaps(
    bars: Array, owners: np.ndarray, n_left: int, n_right: int, directions: Array
) -> Array:
    midpoints = (bars[:, 0] + bars[:, 1]) / 2
    order = np.argsort(midpoints)
    points, owners = np.stack([bars[order, 0], bars[order, 1], midpoints[order]]), owners[order]
    # The split depends on the data alone, so that the sum rounds alike on any number of cores.
    work = min(max(len(bars) * len(directions) // 4, _LEAST_WORK), _MOST_WORK)
    step = max(1, work // len(bars))
    parts = thread_map(
        lambda start: overlaps(points, owners, n_left, n_right, directions[start : start + step]),
        range(0, len(directions), step),
    )
    return np.asarray(sum(parts) / len(directions))


def _by_sorting(first: Array, second: Array, directions: Array) -> float:
    """The definition, for nearly equal diagrams."""
    if np.array_equal(first, second):
        return 0.0

    def projections(own: Array, other: Array) -> Array:
        diagonal = np.repeat(other.mean(axis=1, keepdims=True), 2, axis=1)
        return np.sort(directions @ np.concatenate([own, diagonal]).T, axis=1)

    gaps = np.abs(projections(first, second) - projections(second, first))
    return float(gaps.sum() / len(directions))

"""Finds the few numbers, read off the bars, that best tell some items from others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.results.bars import STATISTICS

Mask = NDArray[np.bool_]

# How readily a person takes in each statistic. A plainer one wins unless it fits clearly worse.
_PLAINNESS = {"count": 1.0, "longest": 0.85, "total": 0.72, "centre": 0.68}
_WIDEST_EXACT_COUNT = 2
# Among hundreds of numbers, some band fits any small cluster by chance.
_COST_OF_A_BAND = 0.15
_WORTH_A_SECOND = 0.1
_STRICTEST = 3
_FIRST_CHOICES = 3


class Band(NamedTuple):
    """The items whose value in a column lies from ``low`` to ``high``."""

    column: int
    low: float
    high: float

    def holds(self, values: Array) -> Mask:
        return (self.low <= values) & (values <= self.high)


@dataclass(frozen=True)
class Table:
    values: Array
    """(item, column), with a column for each channel and statistic in turn."""

    favour: Array
    """A small bonus for each column, which settles ties."""

    def rows(self, kept: Mask) -> "Table":
        return Table(self.values[kept], self.favour)

    def best(self, weights: Array, most: int) -> list[Band]:
        """Up to ``most`` bands that hold the members and few other items.

        Members have positive ``weights`` that sum to 1, and the others' sum to −1.
        """
        plainness, exact = self._plainness(weights > 0)
        order = np.argsort(self.values, axis=0)
        tries = []
        # A pair of exact counts is looked for on its own, as neither need fit well alone.
        for allowed in (plainness, plainness * exact)[:most]:
            for _ in range(_FIRST_CHOICES if most > 1 else 1):
                tries.append(self._greedy(weights, order, allowed, exact, most))
                allowed = allowed.copy()
                allowed[[band.column for band in tries[-1][0][:1]]] = 0
        return max(tries, key=lambda found: found[1])[0]

    def _plainness(self, members: Mask) -> tuple[Array, Mask]:
        """Each column's plainness, and whether it is a count on which the members agree."""
        channels = self.values.shape[1] // len(STATISTICS)
        names = np.tile(STATISTICS, channels)
        low, high = central(self.values[members])
        exact = (names == "count") & (high - low <= _WIDEST_EXACT_COUNT)
        plainness = np.tile([_PLAINNESS[name] for name in STATISTICS], channels)
        plainness[(names == "count") & ~exact] = _PLAINNESS["longest"]
        all_noise = (self.values[:, names == "count"] > 0).mean(axis=0) < members.mean() / 2
        plainness[np.repeat(all_noise, len(STATISTICS)) & (names != "count")] *= 0.8
        return plainness, exact

    def _greedy(
        self, weights: Array, order: Labels, plainness: Array, exact: Mask, most: int
    ) -> tuple[list[Band], float]:
        """The bands, and the share of members in them all less that of others, by plainness."""
        bands: list[Band] = []
        fit, merit, allowed = 0.0, -np.inf, plainness > 0
        # Among many clusters, a small share of the others can still outnumber the members.
        strictness = np.clip(np.sqrt((weights < 0).sum() / (weights > 0).sum()), 1, _STRICTEST)
        ordered = np.take_along_axis(self.values, order, axis=0)
        while len(bands) < most and allowed.any():
            gains, starts, ends = _best_bands(ordered, weights[order], exact)
            merits = np.where(allowed, gains * (plainness + self.favour), -np.inf)
            column = int(merits.argmax())
            if gains[column] < max(fit + _WORTH_A_SECOND * bool(bands), 1e-9):
                break
            band = Band(column, *(_cut(ordered[:, column], k[column]) for k in (starts, ends)))
            bands.append(band)
            weights = weights * band.holds(self.values[:, column])
            if len(bands) == 1:
                weights = np.where(weights < 0, strictness * weights, weights)
            fit, allowed[column] = float(weights.sum()), False
            merit = fit * np.mean([(plainness + self.favour)[each.column] for each in bands])
        return bands, merit


def central(values: Array) -> tuple[Array, Array]:
    """The range of the middle four fifths."""
    ordered, skipped = np.sort(values, axis=0), len(values) // 10
    return ordered[skipped], ordered[-1 - skipped]


def _best_bands(ordered: Array, weights: Array, exact: Mask) -> tuple[Array, Array, Array]:
    """For each sorted column, the run of rows with the largest sum: its gain, start and end."""
    size, columns = len(ordered), np.arange(ordered.shape[1])
    sums = np.vstack([np.zeros(len(columns)), np.cumsum(weights, axis=0)])
    # A cut falls between values that differ by more than rounding.
    open_ = np.ones(sums.shape, dtype=bool)
    open_[1:-1] = np.diff(ordered, axis=0) > 1e-6 * np.abs(ordered[1:])
    tops, bottoms = np.where(open_, sums, -np.inf), np.where(open_, sums, np.inf)
    band_ends = (tops - np.minimum.accumulate(bottoms)).argmax(axis=0)
    before_end = np.arange(size + 1)[:, None] <= band_ends
    band_starts = np.where(before_end, bottoms, np.inf).argmin(axis=0)
    starts = np.array([0 * columns, bottoms.argmin(axis=0), band_starts])
    ends = np.array([tops.argmax(axis=0), 0 * columns + size, band_ends])
    gains = sums[ends, columns] - sums[starts, columns]
    gains[2] -= np.where(exact, 1e-9, _COST_OF_A_BAND)
    best = gains.argmax(axis=0)
    return gains[best, columns], starts[best, columns], ends[best, columns]


def _cut(ordered: Array, rank: int) -> float:
    if rank in (0, len(ordered)):
        return np.inf if rank else -np.inf
    return float(ordered[rank - 1] / 2 + ordered[rank] / 2)

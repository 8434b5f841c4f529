"""The design of a comparison: what is permuted whole, among what, and in how many ways."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships

ENUMERATED_UP_TO = 50_000
_MANY_DRAWS, _FEWER_DRAWS = 9_999, 999
_CHEAP_DRAW = 100_000
_NUMBERS_AT_ONCE, _NUMBERS_ENUMERATED = 2_000_000, 10_000_000


@dataclass(frozen=True)
class Design:
    """A *cell* is one unit's items at one level. Levels are exchanged among a stratum's cells."""

    cell_of: Labels
    """For each item."""

    levels: Labels
    strata: Labels
    """These two are for each cell."""

    numbers: Array | None
    """Each level's value, where a trend is tested and not a difference between groups."""

    is_paired: bool = False
    """Whether some unit has several levels, so that each unit is compared with itself."""

    @classmethod
    def of(
        cls,
        levels: Labels,
        numbers: Array | None = None,
        units: Labels | None = None,
        blocks: Labels | None = None,
    ) -> Self:
        """From each item's codes. A cell is exchanged only with those in the very same blocks."""
        cell_of = np.arange(len(levels)) if units is None else joint_codes(units, levels)
        first = np.unique(cell_of, return_index=True)[1]
        strata = np.zeros(len(first), dtype=np.int64)
        if blocks is not None:
            strata = _blocks_spanned(cell_of, blocks)
        is_paired = units is not None and len(np.unique(units)) < len(first)
        if units is not None and is_paired:
            strata = joint_codes(units[first], strata)
        return cls(cell_of, levels[first], strata, numbers, is_paired)

    def among(self, items: Labels) -> Self:
        cells, cell_of = np.unique(self.cell_of[items], return_inverse=True)
        strata = np.unique(self.strata[cells], return_inverse=True)[1]
        return type(self)(cell_of, self.levels[cells], strata, self.numbers, self.is_paired)

    def __len__(self) -> int:
        return len(self.levels)

    def centred(self, rows: Array) -> Array:
        """Rows for the cells, less their stratum's mean."""
        return np.asarray(rows - means_by(rows, self.strata)[self.strata])

    def span_of(self, columns: Array) -> Array:
        """Orthonormal columns for all that these tell of the cells within the strata."""
        size = np.abs(columns - columns.mean(axis=0)).max() or 1
        vectors, values, _ = np.linalg.svd(self.centred(columns) / size, full_matrices=False)
        return np.asarray(vectors[:, values > 1e-8])

    @functools.cached_property
    def basis(self) -> Array:
        if self.numbers is not None:
            return self.span_of(self.numbers[self.levels, None])
        return self.span_of(memberships(np.unique(self.levels, return_inverse=True)[1]))

    @property
    def freedom(self) -> tuple[int, int]:
        """The degrees of freedom of the fact, and those that are left."""
        own = self.basis.shape[1]
        return own, len(self) - int(self.strata.max()) - 1 - own

    @property
    def chance(self) -> float:
        """The mean share of the variation that permuted levels explain."""
        return self.freedom[0] / (sum(self.freedom) or 1)

    @functools.cached_property
    def is_exact(self) -> bool:
        def log_orders(codes: Labels) -> float:
            return sum(math.lgamma(count + 1) for count in np.bincount(codes).tolist())

        ways = log_orders(self.strata) - log_orders(joint_codes(self.strata, self.levels))
        return ways <= math.log(min(ENUMERATED_UP_TO, _NUMBERS_ENUMERATED / len(self)))

    @property
    def n_arrangements(self) -> int:
        """How many are tried, with the observed one."""
        if self.is_exact:
            return len(self._all_orders)
        is_cheap = len(self) ** 2 * self.freedom[0] <= _CHEAP_DRAW
        return 1 + (_MANY_DRAWS if is_cheap else _FEWER_DRAWS)

    @functools.cached_property
    def smallest_p(self) -> float:
        """An arrangement that only renames the groups ties with the observed, whatever the data."""
        if not min(self.freedom):
            return 1.0
        if not self.is_exact:
            return 1 / self.n_arrangements
        overlaps = [((self.basis.T @ each) ** 2).sum(axis=(1, 2)) for each in self.bases(0)]
        return float((np.concatenate(overlaps) > self.freedom[0] - 1e-9).mean())

    def bases(self, seed: int) -> Iterator[Array]:
        """``basis`` under each arrangement, in stacks. The observed comes first."""
        step = max(1, _NUMBERS_AT_ONCE // max(1, self.basis.size))
        rng, total = np.random.default_rng(seed), self.n_arrangements
        for start in range(0, total, step):
            if self.is_exact:
                orders = self._all_orders[start : start + step]
            else:
                orders = self._drawn_orders(min(step, total - start), rng)
                if not start:
                    orders[0] = np.arange(len(self))
            yield self.basis[orders]

    def _drawn_orders(self, count: int, rng: np.random.Generator) -> Labels:
        orders = rng.permuted(np.tile(np.arange(len(self)), (count, 1)), axis=1)
        if self.strata.any():
            # A stable sort of small integers takes linear time.
            strata = self.strata.astype(np.min_scalar_type(self.strata.max()))
            by_stratum = np.argsort(strata[orders], axis=1, kind="stable")
            orders[:, np.argsort(strata, kind="stable")] = np.take_along_axis(orders, by_stratum, 1)
        return orders

    @functools.cached_property
    def _all_orders(self) -> Labels:
        """For each distinct arrangement and cell, a cell of its stratum that has its new level."""
        codes = joint_codes(self.strata, self.levels)
        _, donors, counts = np.unique(codes, return_index=True, return_counts=True)
        varied = np.bincount(self.strata[donors]) > 1
        orders = donors[codes][None]
        for stratum in np.flatnonzero(varied):
            own = np.flatnonzero(self.strata[donors] == stratum)
            ways = donors[own][_distinct_orders(counts[own])]
            orders = np.repeat(orders, len(ways), axis=0)
            orders[:, self.strata == stratum] = np.tile(ways, (len(orders) // len(ways), 1))
        observed = np.flatnonzero((orders == donors[codes]).all(axis=1))[0]
        orders[[0, observed]] = orders[[observed, 0]]
        return orders


def joint_codes(first: Labels, second: Labels) -> Labels:
    """A code from 0 for each pair that occurs."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def means_by(rows: Array, codes: Labels) -> Array:
    """The mean row for each code. Every code from 0 to the last must occur."""
    sizes = np.bincount(codes)
    sums = np.add.reduceat(
        rows[np.argsort(codes, kind="stable")], np.cumsum(sizes) - sizes, dtype=np.float64
    )
    return np.asarray((sums.T / sizes).T)


def _blocks_spanned(cell_of: Labels, blocks: Labels) -> Labels:
    spanned: list[set[int]] = [set() for _ in range(cell_of.max() + 1)]
    for cell, block in zip(cell_of.tolist(), blocks.tolist(), strict=True):
        spanned[cell].add(block)
    codes: dict[frozenset[int], int] = {}
    return np.array([codes.setdefault(frozenset(each), len(codes)) for each in spanned])


def _distinct_orders(counts: Labels) -> Labels:
    """Every sequence that holds each code as often as ``counts`` says."""
    left, steps = counts[None], []
    for _ in range(counts.sum()):
        rows, codes = np.nonzero(left)
        left = left[rows] - np.eye(len(counts), dtype=np.int64)[codes]
        steps.append((rows, codes))
    orders, at = np.empty((len(left), len(steps)), dtype=np.int64), np.arange(len(left))
    for place, (rows, codes) in reversed(list(enumerate(steps))):
        orders[:, place], at = codes[at], rows[at]
    return orders

"""Finds the ranges of a few columns that best tell some rows from the others."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels

Mask = NDArray[np.bool_]
Judge = Callable[[Array, Mask], tuple[Array, Mask]]
"""From values and who is a member, how plain each column is, and whether it is an exact count."""

WIDEST_EXACT_COUNT = 2
# Among hundreds of columns, some stretch in the middle fits any small group by chance.
_COST_OF_TWO_ENDS = 0.15
_COST_OF_A_SECOND = 0.1
_HALF_OF_A_PAIR = 0.3
_STRICTEST = 3
_FIRST_CHOICES = 3
_FINEST_SHARE = 0.02


class Band(NamedTuple):
    """The rows whose value in a column lies from ``low`` to ``high``, which are round numbers."""

    column: int
    low: float
    high: float

    def holds(self, values: Array) -> Mask:
        return (self.low <= values) & (values <= self.high)


class Search:
    """Each column's best band: the one whose share of members most exceeds its share of others."""

    def __init__(self, values: Array, whole: Mask) -> None:
        self.values, self.whole = values, whole
        self.order = np.argsort(values, axis=0)
        self.ordered = np.take_along_axis(values, self.order, axis=0)
        self.known = ~np.isnan(self.ordered)
        # A cut falls between values that differ by more than rounding.
        self.cuts = np.ones((len(values) + 1, values.shape[1]), dtype=bool)
        self.cuts[1:-1] = np.diff(self.ordered, axis=0) > 1e-6 * np.abs(self.ordered[1:])

    def scan(self, weights: Array, exact: Mask) -> tuple[Array, Labels, Labels]:
        """For each column, the sorted run with the most weight: its gain, start and end."""
        size, columns = len(weights), np.arange(self.values.shape[1])
        sums = np.zeros(self.cuts.shape)
        np.cumsum(weights[self.order] * self.known, axis=0, out=sums[1:])
        tops, bottoms = np.where(self.cuts, sums, -np.inf), np.where(self.cuts, sums, np.inf)
        ends = (tops - np.minimum.accumulate(bottoms)).argmax(axis=0)
        starts = np.where(np.arange(size + 1)[:, None] <= ends, bottoms, np.inf).argmin(axis=0)
        starts = np.array([0 * columns, bottoms.argmin(axis=0), starts])
        ends = np.array([tops.argmax(axis=0), 0 * columns + size, ends])
        gains = sums[ends, columns] - sums[starts, columns]
        gains[2] -= np.where(exact, 1e-9, _COST_OF_TWO_ENDS)
        best = gains.argmax(axis=0)
        return gains[best, columns], starts[best, columns], ends[best, columns]

    def band(self, column: int, start: int, end: int, members: Mask) -> Band:
        ordered = self.ordered[self.known[:, column], column]
        own = self.ordered[start:end, column][members[self.order[start:end, column]]]
        own, end = own[~np.isnan(own)], min(end, len(ordered))
        is_one_value = (len(own) > 2 or not own[0]) and own[0] == own[-1] == float(f"{own[0]:.3g}")
        if is_one_value or (self.whole[column] and own[-1] - own[0] <= WIDEST_EXACT_COUNT):
            return Band(column, own[0], own[-1])
        spread = ordered[-1 - len(ordered) // 10] - ordered[len(ordered) // 10]
        finest = max(_FINEST_SHARE * (spread or np.ptp(ordered)), float(self.whole[column]))
        low = _rounded_down(own[0], ordered[start - 1], finest) if start else -np.inf
        high = -_rounded_down(-own[-1], -ordered[end], finest) if end < len(ordered) else np.inf
        if np.isinf(low) and np.isinf(high):
            # The others have no value at all.
            low = _rounded_down(own[0], -np.inf, finest)
        return Band(column, low + 0.0, high + 0.0)

    def best(self, members: Mask, judge: Judge, most: int) -> list[Band]:
        """One band, or two that hold together, if any holds more of the members than of others."""
        weights = members / members.sum() - ~members / (~members).sum()
        plainness, exact = judge(self.values, members)
        gains, starts, ends = self.scan(weights, exact)
        merits = gains * plainness
        firsts = np.argsort(-merits, kind="stable")[: _FIRST_CHOICES if most > 1 else 1].tolist()
        # A pair of exact counts is looked for too, as neither need fit well alone.
        if most > 1 and exact.any():
            plainest = exact * plainness * (gains > _HALF_OF_A_PAIR)
            firsts += [int((merits * exact).argmax()), int(plainest.argmax())]
        # Among many clusters, a small share of the others can still outnumber the members.
        strictness = np.clip(np.sqrt((~members).sum() / members.sum()), 1, _STRICTEST)
        weights = np.where(members, weights, strictness * weights)
        tries: list[tuple[float, list[Band]]] = []
        for column in (k for k in dict.fromkeys(firsts) if gains[k] > 1e-9):
            first = self.band(column, starts[column], ends[column], members)
            within = first.holds(self.values[:, column])
            tries.append((weights[within].sum() * plainness[column], [first]))
            if most > 1 and -weights[within & ~members].sum() > _COST_OF_A_SECOND:
                tries += self._with_second(first, within, weights, plainness[column], judge)
        return max(tries, key=lambda found: found[0], default=(0, []))[1]

    def _with_second(
        self, first: Band, within: Mask, weights: Array, firsts_plainness: float, judge: Judge
    ) -> list[tuple[float, list[Band]]]:
        rest, weights = Search(self.values[within], self.whole), weights[within]
        plainness, exact = judge(rest.values, weights > 0)
        gains, starts, ends = rest.scan(weights, exact)
        both = np.minimum(plainness, (plainness + firsts_plainness) / 2)
        merits = (gains - _COST_OF_A_SECOND) * both
        merits[first.column] = -np.inf
        k = int(merits.argmax())
        if merits[k] <= 0:
            return []
        return [(merits[k], [first, rest.band(k, starts[k], ends[k], weights > 0)])]


def central(values: Array) -> tuple[Array, Array, Array]:
    """Each column's median, and the ends of its middle four fifths. NaN counts as the largest."""
    ordered, skipped = np.sort(values, axis=0), len(values) // 10
    return ordered[len(values) // 2], ordered[skipped], ordered[-1 - skipped]


def _rounded_down(value: float, beyond: float, finest: float) -> float:
    """The roundest number up to ``value`` and above ``beyond``, in steps of ``finest`` or more."""
    if not value:
        return 0.0
    power = math.floor(math.log10(abs(value)))
    for step in (float(f"{first}e{power - k}") for k in range(9) for first in (1, 0.5)):
        if step < 1 <= finest:
            return float(math.floor(value))
        found = float(f"{math.floor(value / step + 1e-12) * step:.10g}")
        found = found if found <= value else float(f"{found - step:.10g}")
        if found > beyond or step <= finest:
            break
    return found

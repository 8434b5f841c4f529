"""Permutation tests of how much of the items' variation a design explains (Anderson, 2001)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.designs import Design, means_by

_ROUNDING = 1e-9


class Scatter(NamedTuple):
    """Points in a kernel's space: their Gram matrix, or for a large set their coordinates."""

    values: Array
    own: Array
    """What each point's squared norm has beyond ``values``, in a direction that no other has."""

    is_gram: bool

    @classmethod
    def of_gram(cls, gram: Array) -> "Scatter":
        return cls(gram, np.zeros(len(gram)), True)

    @classmethod
    def of_coordinates(cls, coordinates: Array, squared_norms: Array) -> "Scatter":
        return cls(coordinates, squared_norms - _squares(coordinates), False)

    def take(self, rows: Labels) -> "Scatter":
        values = self.values[np.ix_(rows, rows)] if self.is_gram else self.values[rows]
        return Scatter(values, self.own[rows], self.is_gram)

    def gram(self) -> Array:
        products = self.values if self.is_gram else self.values @ self.values.T
        return np.asarray(products + np.diag(self.own))

    def squared_norms(self) -> Array:
        return self.own + (self.values.diagonal() if self.is_gram else _squares(self.values))

    def means(self, codes: Labels) -> "Scatter":
        values = means_by(self.values, codes)
        values = means_by(values.T, codes) if self.is_gram else values
        return Scatter(values, means_by(self.own, codes) / np.bincount(codes), self.is_gram)

    def within(self, codes: Labels) -> Array:
        """For each code, the sum of its points' squared distances from their mean."""
        means = self.means(codes).squared_norms()
        return np.asarray(np.bincount(codes, self.squared_norms()) - np.bincount(codes) * means)

    def of_cells(self, design: Design) -> "Scatter":
        """Each cell's mean. It counts once, however many items it has.

        A mean of few items strays farther, which would pass for a difference where one group's
        units are all small. So each is given the sampling noise of the average cell.
        """
        sizes = np.bincount(design.cell_of)
        if len(sizes) == len(self.own):
            is_in_order = (np.diff(design.cell_of) > 0).all()
            return self if is_in_order else self.take(np.argsort(design.cell_of))
        means = self.means(design.cell_of)
        noise = self.within(design.cell_of).sum() / (sizes - 1).sum() / sizes
        return means._replace(own=means.own + noise.mean() - noise)

    def explained(self, bases: Array) -> Array:
        """The sum of squares along each of a stack of orthonormal bases."""
        rows = bases.transpose(0, 2, 1).reshape(-1, len(self.own))
        images = rows.astype(self.values.dtype, copy=False) @ self.values
        sums = np.einsum("ij,ij->i", images, rows if self.is_gram else images, dtype=np.float64)
        sums += np.einsum("ij,ij,j->i", rows, rows, self.own) if self.own.any() else 0
        return np.asarray(sums.reshape(len(bases), -1).sum(axis=1))


def shares(scatters: Sequence[Scatter], design: Design, seed: int) -> Array:
    """(arrangement, scatter) R² among the cells, within strata. The first row is the observed."""
    if not design.freedom[0]:
        return np.zeros((1, len(scatters)))
    cells = [each.of_cells(design) for each in scatters]
    totals = np.array([each.within(design.strata).sum() for each in cells])
    sizes = np.array([np.abs(each.squared_norms()).sum() for each in cells])
    totals[totals <= _ROUNDING * sizes] = np.inf
    sums = [np.column_stack([x.explained(bases) for x in cells]) for bases in design.bases(seed)]
    return np.asarray(np.concatenate(sums) / totals)


def rank_shares(columns: Array, design: Design, seed: int) -> Array:
    """The same for the ranks of each (cell, measure) column, as in Kruskal and Wallis's test.

    Ranks give all measures one null distribution. A gap counts as the middle of its stratum.
    """
    known = np.isfinite(columns)
    filled = np.where(known, columns, 0)
    middles = means_by(filled, design.strata) / means_by(known * 1.0, design.strata).clip(1e-12)
    offsets = np.where(known, filled - middles[design.strata], 0)
    offsets = (offsets / np.abs(filled).max(axis=0).clip(1e-300)).round(9)
    ranks = design.centred(np.column_stack([mid_ranks(each) for each in offsets.T]))
    ranks /= np.linalg.norm(ranks, axis=0).clip(1e-6)
    found = []
    for bases in design.bases(seed):
        images = bases.transpose(0, 2, 1).reshape(-1, len(design)) @ ranks
        found.append((images**2).reshape(len(bases), -1, ranks.shape[1]).sum(axis=1))
    return np.concatenate(found)


def p_values(statistics: Array) -> Array:
    """For each column, the share of all arrangements that reach the observed one."""
    return np.asarray((statistics >= statistics[0] - _ROUNDING).mean(axis=0))


def standardised(statistics: Array) -> Array:
    """Each column on one scale. All arrangements count alike, which keeps a test exact."""
    spread = statistics.std(axis=0)
    scores = (statistics - statistics.mean(axis=0)) / spread.clip(_ROUNDING)
    return np.where(spread > _ROUNDING, scores, -np.inf)


def corrected(statistics: Array) -> Array:
    """p-values that hold for all columns at once: Westfall and Young's (1993) step-down maximum."""
    rising = np.argsort(statistics[0])
    maxima = np.maximum.accumulate(statistics[:, rising], axis=1)
    steps = (maxima >= statistics[0, rising] - _ROUNDING).mean(axis=0)
    found = np.empty(len(rising))
    found[rising] = np.maximum.accumulate(steps[::-1])[::-1]
    return found


def corrected_pairs(raw: Array, overall: float, n_groups: int) -> Array:
    """Holm's correction, after a test of all groups (Shaffer, 1986).

    Once the groups are known not to be all alike, no more pairs can be than all but one make.
    """
    order = np.argsort(raw)
    factors = np.minimum(np.arange(len(raw), 0, -1), (n_groups - 1) * (n_groups - 2) // 2)
    found = np.empty(len(raw))
    found[order] = np.maximum.accumulate(raw[order] * factors).clip(overall, 1)
    return found


def mid_ranks(values: Array) -> Array:
    """Ties share their mean rank. ``scipy.stats`` takes longer to import than a test to run."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2


def _squares(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows, dtype=np.float64))

"""Optimal partial matchings between two diagrams."""

import numpy as np

from topokern.plugin import Array, Diagram, Labels, compiled

# Savings are differences of large costs. A total below this share of them has too few digits left.
_CANCELLATION = 1e-6
_FEW_PAIRS = 400


def transport_costs(
    first: Diagram, second: Diagram, order: float, euclidean: bool
) -> tuple[Array, Array, Array]:
    """The cost of matching each pair, and of sending each side's points to the diagonal."""
    from scipy.spatial.distance import cdist

    pairs = cdist(first, second, "sqeuclidean" if euclidean else "chebyshev")
    pairs **= order / 2 if euclidean else order
    reach = np.sqrt(2) if euclidean else 2
    return pairs, (np.diff(first)[:, 0] / reach) ** order, (np.diff(second)[:, 0] / reach) ** order


def best_matching(
    first: Diagram, second: Diagram, order: float, euclidean: bool
) -> tuple[Labels, Labels, float]:
    """The matched rows of each diagram, and the Wasserstein distance to the power ``order``."""
    costs = pairs, first_alone, second_alone = transport_costs(first, second, order, euclidean)
    if pairs.size > _FEW_PAIRS and _keeps_order(first, second, euclidean and order == 2):
        rows, columns = _in_order(first[:, 1].argsort(), second[:, 1].argsort(), *costs)
    else:
        rows, columns = _by_savings(*costs)
        total = _total(rows, columns, *costs)
        if not 0 < total < _CANCELLATION * (first_alone.sum() + second_alone.sum()):
            return rows, columns, total
        rows, columns = _with_diagonal(*costs)
    return rows, columns, _total(rows, columns, *costs)


def _total(
    rows: Labels, columns: Labels, pairs: Array, first_alone: Array, second_alone: Array
) -> float:
    unmatched = np.delete(first_alone, rows).sum() + np.delete(second_alone, columns).sum()
    return float(pairs[rows, columns].sum() + unmatched)


def _by_savings(pairs: Array, first_alone: Array, second_alone: Array) -> tuple[Labels, Labels]:
    """Pricing a pair by what it saves needs no rows for the diagonal: a quarter of the matrix."""
    from scipy.optimize import linear_sum_assignment

    savings = np.maximum(np.add.outer(first_alone, second_alone) - pairs, 0)
    rows, columns = linear_sum_assignment(savings, maximize=True)
    worthwhile = savings[rows, columns] > 0
    return rows[worthwhile], columns[worthwhile]


def _with_diagonal(pairs: Array, first_alone: Array, second_alone: Array) -> tuple[Labels, Labels]:
    from scipy.optimize import linear_sum_assignment

    n, m = pairs.shape
    costs = np.zeros((n + m, m + n))
    costs[:n, :m], costs[:n, m:], costs[n:, :m] = pairs, first_alone[:, None], second_alone
    rows, columns = linear_sum_assignment(costs)
    matched = (rows < n) & (columns < m)
    return rows[matched], columns[matched]


def _keeps_order(first: Diagram, second: Diagram, squared: bool) -> bool:
    """Whether some best matching pairs the bars in order of death, as in the H0 of clouds.

    It does if a pair costs a convex function of the gap between its deaths, plus a price for each
    bar. That holds if all births are equal and, for squared distances, if those of one side are.
    """
    sides = [first, second] if squared else [np.concatenate([first, second])]
    return any(np.ptp(bars[:, 0]) == 0 for bars in sides)


def _in_order(
    rows: Labels, columns: Labels, pairs: Array, first_alone: Array, second_alone: Array
) -> tuple[Labels, Labels]:
    least, matched = np.empty((len(rows) + 1, len(columns) + 1)), np.full(len(rows), -1)
    _align(rows, columns, pairs, first_alone, second_alone[columns], least, matched)
    return np.flatnonzero(matched >= 0), matched[matched >= 0]


@compiled
def _align(
    rows: Labels,
    columns: Labels,
    pairs: Array,
    row_alone: Array,
    skips: Array,
    least: Array,
    matched: Labels,
) -> None:
    """An edit distance: ``least[i, j]`` is the cost of the first i rows and the first j columns."""
    least[0, 0] = 0
    for j in range(len(columns)):
        least[0, j + 1] = least[0, j] + skips[j]
    for i in range(len(rows)):
        before, now, costs, alone = least[i], least[i + 1], pairs[rows[i]], row_alone[rows[i]]
        now[0] = cheapest = before[0] + alone
        for j in range(len(columns)):
            by_row = min(before[j] + costs[columns[j]], before[j + 1] + alone)
            now[j + 1] = cheapest = min(by_row, cheapest + skips[j])
    i, j = len(rows) - 1, len(columns) - 1
    while i >= 0 and j >= 0:
        if least[i + 1, j + 1] == least[i, j + 1] + row_alone[rows[i]]:
            i -= 1
        elif least[i + 1, j + 1] == least[i + 1, j] + skips[j]:
            j -= 1
        else:
            matched[rows[i]] = columns[j]
            i, j = i - 1, j - 1

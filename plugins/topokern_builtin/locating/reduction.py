"""Cycles that stand for bars, by reducing a boundary matrix over Z/2."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array, Labels

# The bits of an integer add far faster than a set, but take room for every row.
_MOST_BITS = 40_000


class Cells(NamedTuple):
    """The cells of one dimension."""

    values: Array
    facets: Labels
    """Each cell's boundary, as rows of the cells one dimension down."""


def cycles(births: Array, fillers: Cells, above: Cells | None, bars: Array) -> list[Labels]:
    """For each bar, the cells of a cycle that is born and filled with it, the youngest first.

    ``births`` are those cells' values, and ``fillers`` are one dimension up. The cells ``above``
    those only save time: what they fill needs no reducing (Chen and Kerber, 2011).
    """
    last = bars[:, 1].max() + 1e-5 * np.abs(bars).max()
    idle = {pivot for pivot, _, _ in _reduced(fillers.values, above, last, set())}
    columns = _reduced(births, fillers, last, idle)
    own = np.array([(births[pivot], fillers.values[cell]) for pivot, cell, _ in columns])
    rising = np.argsort(births, kind="stable")
    return [
        rising[[] if row is None else _entries(columns[row][2])] for row in nearest_rows(own, bars)
    ]


def nearest_rows(own: Array, bars: Array) -> list[int | None]:
    """A different row of ``own`` for each bar, or None where none is near enough to be it."""
    rows: list[int | None] = []
    free = np.ones(len(own), dtype=bool)
    for bar in bars:
        gaps = np.where(free, np.abs(own.reshape(-1, 2) - bar).max(axis=1), np.inf)
        rows.append(int(gaps.argmin()) if (gaps < (bar[1] - bar[0]) / 2).any() else None)
        if rows[-1] is not None:
            free[rows[-1]] = False
    return rows


def walk(edges: Labels) -> Labels:
    """The vertices in order round the closed walk that holds the first edge (Hierholzer)."""
    ends = defaultdict(list)
    for first, second in edges.tolist():
        ends[first].append(second)
        ends[second].append(first)
    trail, done = edges[:1, 0].tolist(), []
    while trail:
        if ends[trail[-1]]:
            following = ends[trail[-1]].pop()
            ends[following].remove(trail[-1])
            trail.append(following)
        else:
            done.append(trail.pop())
    return np.array(list(dict.fromkeys(done)), dtype=np.int64)


def _reduced(
    below: Array, cells: Cells | None, last: float, idle: set[int]
) -> list[tuple[int, int, Any]]:
    """Of each column that does not vanish: its youngest entry, its cell, its entries' ranks."""
    if cells is None:
        return []
    rising, as_bits = np.argsort(below, kind="stable"), len(below) <= _MOST_BITS
    order = np.argsort(cells.values, kind="stable")[: (cells.values <= last).sum()]
    by_pivot: dict[int, Any] = {}
    found, boundaries = [], np.argsort(rising)[cells.facets[order]].tolist()
    for cell, boundary in zip(order.tolist(), boundaries, strict=True):
        if cell in idle:
            continue
        column: Any = sum(1 << rank for rank in boundary) if as_bits else set(boundary)
        while column and (pivot := column.bit_length() - 1 if as_bits else max(column)) in by_pivot:
            column ^= by_pivot[pivot]
        if column:
            by_pivot[pivot] = column
            found.append((int(rising[pivot]), cell, column))
    return found


def _entries(column: int | set[int]) -> list[int]:
    if isinstance(column, int):
        column = {rank for rank, bit in enumerate(reversed(f"{column:b}")) if bit == "1"}
    return sorted(column, reverse=True)

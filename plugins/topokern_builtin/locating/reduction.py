"""Cycles that stand for bars, by reducing a boundary matrix over Z/2."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Labels


class Cells(NamedTuple):
    """The cells of one dimension."""

    values: Array
    facets: Labels
    """Each cell's boundary, as rows of the cells one dimension down."""


def cycles(births: Array, fillers: Cells, above: Cells | None, bars: Array) -> list[list[int]]:
    """For each bar, the cells of a cycle that is born and filled with it, the youngest first.

    ``births`` are those cells' values, and ``fillers`` are one dimension up. The cells ``above``
    those only save time: what they fill needs no reducing (Chen and Kerber, 2011).
    """
    last = bars[:, 1].max() + 1e-5 * np.abs(bars).max()
    idle = {column[0] for column in _reduced(fillers.values, above, last, set()).values()}
    columns = _reduced(births, fillers, last, idle)
    own = np.array([(births[cells[0]], fillers.values[k]) for k, cells in columns.items()])
    found = list(columns.values())
    return [[] if row is None else found[row] for row in nearest_rows(own, bars)]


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
) -> dict[int, list[int]]:
    """The columns that do not vanish, by cell, each from its youngest entry down."""
    if cells is None:
        return {}
    rising = np.argsort(below, kind="stable")
    order = np.argsort(cells.values, kind="stable")[: (cells.values <= last).sum()]
    by_pivot: dict[int, set[int]] = {}
    owners = {}
    boundaries = np.argsort(rising)[cells.facets[order]].tolist()
    for cell, boundary in zip(order.tolist(), boundaries, strict=True):
        if cell in idle:
            continue
        column = set(boundary)
        while column and (pivot := max(column)) in by_pivot:
            column ^= by_pivot[pivot]
        if column:
            by_pivot[pivot] = owners[cell] = column
    names = rising.tolist()
    return {k: [names[r] for r in sorted(column, reverse=True)] for k, column in owners.items()}

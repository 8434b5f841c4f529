"""What the lenses for graphs share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from topokern.plugin import (
    Array,
    Change,
    Diagram,
    Diagrams,
    Item,
    Kind,
    Labels,
    Lens,
    Shape,
    VertexFunction,
    VertexLens,
    limits,
    once,
)
from topokern_builtin.adjacency import edges_of

GRAPH_SIZE = limits.Limit("TOPOKERN_MAX_GRAPH_SIZE", 5_000_000, "nodes and edges in one graph")
SHARES = (np.arange(24) + 0.5) / 24
LEVELS = "levels"


class GraphLens(Lens):
    kinds = ("graph",)
    ignores: ClassVar[tuple[Change, ...]] = ("order", "size")

    def runs_in_threads(self) -> bool:
        return True

    def check(self, shape: Shape, kind: Kind) -> None:
        GRAPH_SIZE.check(sum(shape), "Drop its weakest edges, use --lens plain")


class NodeLens(GraphLens, VertexLens):
    """One number at each node, seen by its ``cycles``, its ``peaks`` and its ``levels``.

    The first two grow with the graph. The levels are 24 bars from 0 to the number's quantiles, so
    they compare graphs of any size, and still speak where the number is the same at every node.
    """

    @abstractmethod
    def values(self, item: Item) -> Array:
        """None is negative."""

    def edges(self, item: Item) -> Labels:
        return once(edges_of, item)

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        values, edges = once(self.values, item), self.edges(item)
        return [
            VertexFunction(values, edges, "cycles" if part == "cycles" else "peaks")
            if part != LEVELS
            else VertexFunction(values, edges[:0])
            for part in self.parts()
        ]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        levels = from_zero(_quantiles(once(self.values, item)))
        found = zip(self.parts(), super().diagrams(item, kind), strict=True)
        return [levels if part == LEVELS else bars for part, bars in found]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        if part != LEVELS:
            return super().locate(item, kind, part, bars)
        values = once(self.values, item)
        return [np.abs(values - level).argmin(keepdims=True) for level in bars[:, 1]]


def from_zero(levels: Array) -> Diagram:
    levels = levels[levels > 0]
    return np.column_stack([np.zeros(len(levels)), levels])


def edge_levels(graph: Item, points: Array) -> Diagram:
    """Bars from 0 to the quantiles of the edges' lengths, given a point for each node."""
    first, second = once(edges_of, graph).T
    lengths = np.linalg.norm(points[first] - points[second], axis=1)
    return from_zero(_quantiles(lengths) if len(lengths) else lengths)


def highest_peak(bars: Diagram) -> float:
    """Peaks are the bars of the negated values. A constant has none."""
    return float(-bars[:, 0].min()) if len(bars) else np.nan


def tidied(values: Array) -> Array:
    """Numbers near 1 without their rounding errors, which would make bars in a regular graph."""
    return values.clip(min=0).round(10)


def _quantiles(values: Array) -> Array:
    ranks = np.arange(len(values))
    return np.asarray(np.interp(SHARES * ranks[-1], ranks, np.sort(values)))

"""The lens that sees where a graph's nodes lie."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import (
    Array,
    Diagrams,
    InputError,
    Item,
    Kind,
    Labels,
    Quantity,
    VertexFunction,
    VertexLens,
    census,
    once,
)
from topokern_builtin.adjacency import edges_of
from topokern_builtin.lenses.graphs.base import edge_levels
from topokern_builtin.lenses.graphs.by_type import ByTypeLens, numbers_of
from topokern_builtin.node_fields import position_names

_TURNING_ALIKE = {"peaks": "outlying parts", "cycles": "rings", "lengths": "edge lengths"}


class NodePositions(ByTypeLens, VertexLens):
    """Each node's distance from the centre, the edges' lengths, and where each type lies.

    The parts x, y and z are the quantiles along those axes, and alone depend on how a graph is
    turned.
    """

    name = "node_positions"
    phrase = "where their nodes lie"
    ignores = ("order", "size", "offset")

    scale: PositiveFloat | None = Field(
        default=None, description="Learned: a usual graph's radius."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        numbers = census(items).numbers
        keys = self.attributes or position_names(numbers) or numbers
        if not 1 <= len(keys) <= 3:
            raise InputError(
                "needs node attributes named pos, or x and y, or else up to three attributes; "
                f"the nodes have {', '.join(numbers) or 'no numbers':.200}"
            )
        lens = self.replace(attributes=keys, **self.learned_types(items))
        radii = [np.linalg.norm(lens._offsets(item), axis=1).mean() for item in items]
        return lens.replace(scale=self.scale or float(np.mean(radii)) or 1.0)

    def parts(self) -> Mapping[str, str]:
        axes = "xyz"[: len(self.attributes or "xy")]
        return _TURNING_ALIKE | {axis: f"positions along {axis}" for axis in axes}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        radii = (np.linalg.norm(once(self._offsets, item), axis=1) / (self.scale or 1)).round(10)
        edges = once(edges_of, item)
        return [VertexFunction(radii, edges), VertexFunction(radii, edges, "cycles")]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        scores = once(self._offsets, item) / (self.scale or 1)
        return [
            *super().diagrams(item, kind),
            edge_levels(item, scores),
            *self.levels(item, scores),
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        return super().colours(item, kind, "peaks")

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        if part in ("peaks", "cycles"):
            return super().locate(item, kind, part, bars)
        return [self.colours(item, kind, part)[1].argmax(axis=0, keepdims=True)] * len(bars)

    def quantities(self) -> Sequence[Quantity]:
        extents = [
            Quantity(f"the extent along {key}", axis, "{length}", of_item=partial(_extent, key))
            for key, axis in zip(self.attributes or (), "xyz", strict=False)
        ]
        longest = Quantity(
            "the length of the longest edge",
            "lengths",
            "{length}",
            of_item=self._lengths,
            places=_edge_ends,
            marked="the ends of the longest edge",
        )
        mean = Quantity("the mean length of an edge", "lengths", "{length}", of_item=self._mean)
        return [*extents, mean, longest]

    def _offsets(self, item: Item) -> Array:
        """From the centre, where a node with no position is taken to lie."""
        points = numbers_of(item, self.attributes or ())
        known = np.isfinite(points)
        centre = points.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
        return np.where(known, points - centre, 0)

    def _lengths(self, item: Item) -> Array:
        ends = once(self._offsets, item)[once(edges_of, item)]
        return np.asarray(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1))

    def _mean(self, item: Item) -> float:
        return float(self._lengths(item).mean()) if item.nnz else np.nan


def _extent(key: str, item: Item) -> float:
    column = numbers_of(item, [key])[:, 0]
    return float(np.fmax.reduce(column) - np.fmin.reduce(column))


def _edge_ends(item: Item) -> list[Labels]:
    return list(edges_of(item))

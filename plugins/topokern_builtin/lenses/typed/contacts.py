"""The lens of where two types meet."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    VertexFunction,
    VertexLens,
)
from topokern_builtin.lenses.typed.base import TypedLens, distinctly_named
from topokern_builtin.lenses.typed.points import TypedPoints
from topokern_builtin.preprocessors.subsample import Subsample


class TypeContacts(TypedLens, VertexLens):
    """The places where two types come close: H0 of their Dowker complex (Dowker, 1952).

    Each point is joined to those of the other type within a growing distance. A bar starts where
    the two types first meet, and ends where that contact joins an older one.
    """

    name = "type_contacts"
    phrase = "where their types meet"

    n_points: int = Field(
        default=64, ge=2, le=2000, description="How many points, evenly spread, stand for a type."
    )

    def parts(self) -> Mapping[str, str]:
        if self.types is not None and not self._pairs():
            raise InputError("contacts need two types, and most_paired of at least 2")
        return {name: f"contacts of {name}" for name in self._table()}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        points = self._points(item)
        chosen = [self._spread(points, group) for group in self._paired()]
        return [_dowker(points.points, chosen[a], chosen[b]) for a, b in self._pairs()]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        """The distance from each point of the two types to the other type."""
        points, (a, b) = self._points(item), self._table()[part]
        rows = np.concatenate([points.rows[a], points.rows[b]])
        gaps = np.concatenate([points.gaps(points.rows[a], b), points.gaps(points.rows[b], a)])
        return rows[gaps < np.inf], points.spacing * gaps[gaps < np.inf]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        basins = super().locate(item, kind, part, bars)
        return [rows[np.sort(np.unique(rows, return_index=True)[1])] for rows in basins]

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                f"the least distance between {self._plural(a)} and {self._plural(b)}",
                name,
                "{length}",
                of_item=functools.partial(self._least_gap, a, b),
                places=functools.partial(self._closest, a, b),
                marked="the closest two",
                types=self._shown(a, b),
                ramp=("near the other type", "far from it"),
            )
            for name, (a, b) in self._table().items()
        ]

    def _closest(self, a: int, b: int, item: Item) -> list[Labels]:
        points = self._points(item)
        if not (len(points.rows[a]) and len(points.rows[b])):
            return []
        row = points.rows[b][points.gaps(points.rows[b], a).argmin()]
        offsets = points.points[points.rows[a]] - points.points[row]
        return [np.array([row, points.rows[a][np.square(offsets).sum(axis=1).argmin()]])]

    def _least_gap(self, a: int, b: int, item: Item) -> float:
        points = self._points(item)
        least = points.all_gaps(a)[points.rows[b]].min(initial=np.inf)
        return points.spacing * float(least) if least < np.inf else np.nan

    def _spread(self, points: TypedPoints, group: int) -> Labels:
        rows = points.rows[group]
        numbered: Any = ItemRecord(points.points[rows], {"row": rows}).item()
        step = Subsample(n_points=self.n_points)
        chosen = ItemRecord.of(step.apply(numbered, "cloud", np.random.default_rng(0)))
        return chosen.values["row"].astype(np.int64)

    def _table(self) -> dict[str, tuple[int, int]]:
        names = self._names()
        return distinctly_named((f"{names[a]} and {names[b]}", (a, b)) for a, b in self._pairs())


def _dowker(points: Array, first: Labels, second: Labels) -> VertexFunction:
    """The Dowker complex has the pieces of the bipartite graph, and so of its least spanning tree.

    Each edge of that tree becomes a vertex, which holds its length.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    if not (len(first) and len(second)):
        return VertexFunction(np.empty(0), np.empty((0, 2), dtype=np.int64), "valleys")
    lengths, rows = np.log1p(cdist(points[first], points[second])), np.concatenate([first, second])
    # SciPy takes a length of 0 for no edge.
    graph = np.pad(lengths + 1, ((0, len(second)), (len(first), 0)))
    starts, ends = minimum_spanning_tree(csr_array(graph)).nonzero()
    middles = len(rows) + np.arange(len(starts))
    values = [lengths.min(axis=1), lengths.min(axis=0), lengths[starts, ends - len(first)]]
    edges = np.column_stack([np.concatenate([starts, ends]), np.tile(middles, 2)])
    places = np.concatenate([rows, rows[starts]])
    return VertexFunction(np.concatenate(values), edges, "valleys", places)

"""Lenses that are functions on the vertices of a graph."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from topokern.common.types import Array, Diagram, Diagrams, Item, Kind, Labels
from topokern.common.validation import suggest
from topokern.errors import ComponentError
from topokern.stages.lenses import Lens, once

Finds: TypeAlias = Literal["peaks", "valleys", "cycles"]


class VertexFunction(NamedTuple):
    """A value at each vertex of a graph, and the features to find in it."""

    values: Array
    edges: Labels
    """(edge, 2) vertex numbers."""

    finds: Finds = "peaks"
    """Valleys are H0 of the sublevel sets, and peaks that of the negated values. Each piece's
    oldest bar ends at its last value. A cycle's bar runs from its lowest value to its highest."""

    places: Labels | None = None
    """Each vertex's place in the item, where that is not its own number."""


class VertexLens(Lens):
    """A lens with one ``VertexFunction`` for each part. It gets bars, colours and places free."""

    most_bars: ClassVar[int] = 600
    """Only the longest are kept."""

    @abstractmethod
    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        """One for each of ``parts``, in order."""

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        functions = self.functions(item, kind)
        if functions is None or isinstance(functions, VertexFunction):
            raise ComponentError(
                "functions must return a list, with a VertexFunction for each part"
            )
        return [_longest(_bars(each), self.most_bars) for each in functions]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        function = self._function(item, kind, part)
        return _places(function), np.asarray(function.values)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        from topokern.algorithms import level_sets

        function = self._function(item, kind, part)
        find = level_sets.cycles_of if function.finds == "cycles" else level_sets.basins_of
        return [_places(function)[each] for each in find(*_graph(function), bars)]

    def _function(self, item: Item, kind: Kind, part: str) -> VertexFunction:
        return once(self.functions, item, kind)[list(self.parts()).index(part)]


def _graph(function: VertexFunction) -> tuple[Array, Labels]:
    values = np.array(function.values, dtype=np.float64)
    edges = np.array(function.edges, dtype=np.int64, order="C")
    if edges.size and edges.shape[1:] != (2,):
        raise ComponentError(f"edges are rows of two vertex numbers; got shape {edges.shape}")
    edges = edges.reshape(-1, 2)
    if function.finds not in get_args(Finds):
        raise ComponentError(f"finds is unknown. {suggest(function.finds, get_args(Finds))}")
    if function.places is not None and len(function.places) != values.size:
        raise ComponentError(f"there are {len(function.places)} places for {values.size} values")
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ComponentError(
            f"a function has one finite value for each vertex; got NaN or shape {values.shape}"
        )
    # The compiled loops check no bounds.
    if len(edges) and not 0 <= edges.min() <= edges.max() < len(values):
        raise ComponentError(f"an edge names a vertex that is not among the {len(values)} values")
    return -values if function.finds == "peaks" else values, edges


def _bars(function: VertexFunction) -> Diagram:
    from topokern.algorithms import level_sets

    find = level_sets.cycle_bars if function.finds == "cycles" else level_sets.valley_bars
    return find(*_graph(function))


def _places(function: VertexFunction) -> Labels:
    return (
        np.arange(len(function.values)) if function.places is None else np.asarray(function.places)
    )


def _longest(bars: Diagram, most: int) -> Diagram:
    if len(bars) <= most:
        return bars
    # Ties go to the earlier birth, so that the order of vertices does not matter.
    return bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))[:most]]

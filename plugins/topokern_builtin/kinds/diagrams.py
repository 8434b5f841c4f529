"""Persistence diagrams that were computed elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Any

from topokern.plugin import Item, ItemKind, Measure, NamedDiagrams, Shape, as_floats, read_only
from topokern_builtin.kinds import bar_orders
from topokern_builtin.kinds.cloud import is_mesh_pair
from topokern_builtin.kinds.diagram_layouts import (
    as_diagrams,
    has_three_columns,
    looks_like_diagrams,
)


class GivenDiagrams(ItemKind):
    """A list of (n, 2) bars for each degree, or the output of ripser, GUDHI or giotto-tda."""

    name = "diagrams"
    nouns = ("set of diagrams", "sets of diagrams")
    precedence = 2
    holds_diagrams = True
    measures = {"count": Measure("the number of bars", "--diagram-filter top_k:k=N")}

    def recognises(self, value: Any) -> bool:
        return looks_like_diagrams(value) and not is_mesh_pair(value)

    def arranged(self, value: Any, decide: bar_orders.Decide, note: bar_orders.Note) -> Any:
        if not has_three_columns(value):
            return value
        rows = as_floats(value)
        return bar_orders.in_order(rows, bar_orders.order_of(rows, decide, note))

    def check(self, value: Any) -> Item:
        diagrams = [read_only(diagram) for diagram in as_diagrams(value)]
        if not isinstance(value, NamedDiagrams):
            return diagrams
        named = NamedDiagrams(diagrams, value.names)
        named.weights = value.weights
        return named

    def arrays(self, item: Item) -> Sequence[Any]:
        return list(item)

    def shape(self, item: Item) -> Shape:
        return tuple(map(len, item))

    def measure(self, item: Item) -> Mapping[str, float]:
        return {"count": sum(map(len, item))}

    def sizes(self, shapes: Sequence[Shape]) -> str:
        return f"with {self.span(map(sum, shapes))} bars up to H{max(map(len, shapes)) - 1}"

    def listing(self, shape: Shape) -> tuple[str, dict[str, Any]]:
        text = ", ".join(f"H{degree}: {count}" for degree, count in enumerate(shape))
        return text, {"shape": (sum(shape), 2), "bars_by_degree": shape}

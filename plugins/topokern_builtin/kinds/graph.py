"""Graphs and networks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from topokern.plugin import Change, Item, ItemKind, ItemRecord, Measure, Shape, Sketch
from topokern_builtin.adjacency import (
    as_adjacency,
    from_edges,
    from_networkx,
    is_networkx,
    is_sparse,
)
from topokern_builtin.kinds import graph_layout
from topokern_builtin.lenses.graphs import lenses_for_fields


class Graph(ItemKind):
    """A sparse adjacency matrix, or a networkx graph. A weight is the strength of a tie.

    Directions and self-loops are dropped, weight 0 is no edge, and a negative weight counts by its
    magnitude. Node attributes are kept in the item's ``values`` and ``categories``.
    """

    name = "graph"
    nouns = ("graph", "graphs")
    point_noun = "nodes"
    precedence = 5
    may_be_a_row = False
    filtration = "paths"
    measures = {
        "size": Measure("the number of nodes"),
        "count": Measure("the number of edges"),
        "density": Measure("the number of edges per node"),
    }

    def recognises(self, value: Any) -> bool:
        return is_sparse(value) or is_networkx(value)

    def arranged(self, value: Any, decide: Callable[..., Any], note: Callable[[str], None]) -> Any:
        return from_networkx(value, note, decide) if is_networkx(value) else value

    def check(self, value: Any) -> Item:
        record = ItemRecord.of(value)
        graph = as_adjacency(record.array)
        return record.moved(graph).item() if record.fields or record.geometry else graph

    def suspicion(self, item: Item) -> str | None:
        if (item.data < 0).any():
            return "has negative weights, which count by their magnitude"
        return None

    def arrays(self, item: Item) -> Sequence[Any]:
        return [item.indptr, item.indices, item.data]

    def shape(self, item: Item) -> Shape:
        return item.shape[0], item.nnz // 2

    def sizes(self, shapes: Sequence[Shape]) -> str:
        return f"{super().sizes(shapes)} and {self.span(shape[1] for shape in shapes)} edges"

    def listing(self, shape: Shape) -> tuple[str, dict[str, Any]]:
        nodes, edges = shape
        fields = {"shape": (nodes, nodes), "nodes": nodes, "edges": edges}
        return f"{nodes:,} nodes, {edges:,} edges", fields

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        lenses = ["hubs", "random_walks", "remoteness", "triangles", "communities"]
        # Without weights, the plain lens does little but count nodes and cycles.
        is_weighted = any(item.nnz and np.ptp(item.data) for item in items)
        return [*["plain"] * is_weighted, *lenses, *lenses_for_fields(items)]

    def measure(self, item: Item) -> Mapping[str, float]:
        nodes, edges = self.shape(item)
        return {"size": nodes, "count": edges, "density": edges / nodes}

    def sketch(self, item: Item, most: int) -> Sketch:
        return graph_layout.sketch(item, most)

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """A ring with chords and twigs, a weighted one, and one in several pieces."""
        ring = [(node, (node + 1) % 14) for node in range(14)]
        twigs = [(node, rng.integers(node)) for node in range(14, 30)]
        ends = np.array([*ring, *twigs, *rng.integers(30, size=(7, 2))])

        def fields(size: int) -> dict[str, Any]:
            return {"height": rng.random(size), "type": rng.choice(["a", "b", "c"], size)}

        return [
            from_edges(30, ends, None, fields(30)),
            from_edges(30, ends, rng.uniform(0.5, 2, len(ends)), fields(30)),
            from_edges(40, rng.integers(40, size=(42, 2)), None, fields(40)),
        ]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        """Its size is the unit of its weights. It has no position to change."""
        record = ItemRecord.of(item)
        if change == "order":
            return record.take(rng.permutation(item.shape[0])).item()
        if change == "offset":
            raised = {name: each + 3.0 for name, each in record.values.items()}
            return ItemRecord(item, {**record.fields, **raised}).item()
        return record.moved(item * (3.7 if change == "size" else 1)).item()

"""Lenses that follow one number over a graph's nodes."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Item, Quantity
from topokern_builtin.adjacency import relative_strengths
from topokern_builtin.lenses.graphs import counts, node_functions, walks
from topokern_builtin.lenses.graphs.base import NodeLens, highest_peak, tidied


class Hubs(NodeLens):
    """The logarithm of 1 + each node's degree, where an edge of mean weight counts 1."""

    name = "hubs"
    phrase = "hubs and degrees"

    def parts(self) -> Mapping[str, str]:
        return {"cycles": "cycles through hubs", "peaks": "hubs", "levels": "node degrees"}

    def values(self, item: Item) -> Array:
        return tidied(np.log1p(relative_strengths(item).sum(axis=1)))

    def quantities(self) -> Sequence[Quantity]:
        def of_degrees(phrase: str, marked: str = "") -> Quantity:
            places = counts.each_node
            return Quantity(phrase, "peaks", of_item=counts.degrees, places=places, marked=marked)

        return [
            of_degrees("the number of nodes with more than {} neighbours"),
            of_degrees("the busiest node's number of neighbours", "the busiest node"),
            Quantity(
                "the nodes' mean number of neighbours",
                "levels",
                of_item=lambda x: x.nnz / x.shape[0],
            ),
        ]


class Remoteness(NodeLens):
    """Each node's mean path length to the rest of its piece."""

    name = "remoteness"
    phrase = "path lengths and outskirts"
    ignores = ("order",)

    def parts(self) -> Mapping[str, str]:
        return {"peaks": "outer branches", "levels": "path lengths"}

    def values(self, item: Item) -> Array:
        return node_functions.mean_path_lengths(item)

    def quantities(self) -> Sequence[Quantity]:
        phrase, ramp = "the remotest node's mean path length to the others", ("central", "remote")
        meaning = "An edge is 1 long, or 1 / weight if it has a weight."
        return [Quantity(phrase, "peaks", of_bars=highest_peak, ramp=ramp, meaning=meaning)]


class Triangles(NodeLens):
    """Each node's clustering coefficient."""

    name = "triangles"
    phrase = "triangles and cliques"

    def parts(self) -> Mapping[str, str]:
        return {"cycles": "cycles through cliques", "levels": "clustering coefficients"}

    def values(self, item: Item) -> Array:
        return tidied(node_functions.clustering_coefficients(item))

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                "the number of triangles",
                "levels",
                of_item=counts.triangles,
                places=counts.nodes_on_triangles,
                marked="the nodes of triangles",
            )
        ]


class RandomWalks(NodeLens):
    """The chance that a random walk is back at its start: the heat kernel signature."""

    name = "random_walks"
    phrase = "rings and dead ends"

    time: float = Field(default=3.0, gt=0, le=30, description="The walk's mean number of steps.")

    def parts(self) -> Mapping[str, str]:
        # Its levels would mostly repeat the spectrum, which the lens communities has.
        return {"cycles": "rings", "peaks": "dead ends"}

    def values(self, item: Item) -> Array:
        return tidied(walks.heat_signature(item, self.time))

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                "the number of rings",
                "cycles",
                of_item=counts.rings,
                places=counts.nodes_on_rings,
                marked="the nodes on rings",
                meaning="Rings are counted as the fewest edges to cut before no cycle is left.",
            ),
            Quantity(
                "the number of nodes with only one neighbour",
                "peaks",
                of_item=lambda graph: counts.degrees(graph) == 1,
                places=counts.each_node,
            ),
        ]

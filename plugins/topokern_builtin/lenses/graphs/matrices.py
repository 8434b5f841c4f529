"""Lenses for distance matrices, which follow the graph of each point's nearest neighbours."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, Item, Labels, Quantity, once
from topokern_builtin.adjacency import Adjacency, edges_of, from_edges
from topokern_builtin.lenses.graphs.base import NodeLens, highest_peak, tidied
from topokern_builtin.lenses.graphs.node_functions import mean_path_lengths

# Repeated points still need an edge of some length between them.
_SHORTEST = 1e-12
_TIMES = "times the mean distance"


class MatrixLens(NodeLens):
    kinds = ("distances",)

    n_neighbours: PositiveInt = Field(default=8, description="Each point's nearest, and any ties.")

    def edges(self, item: Item) -> Labels:
        return once(edges_of, self.graph(item))

    def graph(self, item: Item) -> Adjacency:
        return once(_neighbour_graph, once(_over_mean, item), self.n_neighbours)


class Eccentricity(MatrixLens):
    """Each point's mean distance to the others, over the mean of all distances."""

    name = "eccentricity"
    phrase = "outlying parts"

    def parts(self) -> Mapping[str, str]:
        return {"peaks": "outlying parts", "levels": "eccentricities"}

    def values(self, item: Item) -> Array:
        return tidied(_finite_means(once(_over_mean, item)))

    def quantities(self) -> Sequence[Quantity]:
        phrase = "the most outlying point's mean distance to the others"
        return [Quantity(phrase, "peaks", _TIMES, highest_peak, ramp=("central", "outlying"))]


class Extremities(MatrixLens):
    """The same, with distances taken by steps between neighbours."""

    name = "extremities"
    phrase = "limbs, however they bend"

    def parts(self) -> Mapping[str, str]:
        return {"peaks": "limbs", "levels": "path lengths"}

    def values(self, item: Item) -> Array:
        lengths = mean_path_lengths(self.graph(item))
        return tidied(lengths / (lengths.mean() or 1))

    def quantities(self) -> Sequence[Quantity]:
        phrase, unit = "the number of limbs that stick out by more than {}", "times the mean path"
        return [Quantity(phrase, "peaks", unit, ramp=("central", "at a tip"))]


class Isolation(MatrixLens):
    """Each point's mean distance to the nearest tenth of the points, over the mean of all."""

    name = "isolation"
    phrase = "thin and sparse parts"

    def parts(self) -> Mapping[str, str]:
        return {"peaks": "sparse parts", "levels": "spacings"}

    def values(self, item: Item) -> Array:
        count = min(len(item), 2 + len(item) // 10)
        return tidied(_finite_means(np.partition(once(_over_mean, item), count - 1)[:, :count]))

    def quantities(self) -> Sequence[Quantity]:
        phrase = "the most isolated point's mean distance to the nearest tenth of the points"
        return [Quantity(phrase, "peaks", _TIMES, highest_peak, ramp=("crowded", "isolated"))]


def _finite_means(distances: Array) -> Array:
    return np.asarray(distances.mean(axis=1, where=np.isfinite(distances)))


def _over_mean(distances: Array) -> Array:
    # Dividing by the greatest first keeps the sum finite.
    shares = distances / (distances.max(where=np.isfinite(distances), initial=0) or 1)
    return np.asarray(shares / (shares.mean(where=np.isfinite(shares)) or 1))


def _neighbour_graph(distances: Array, count: int) -> Adjacency:
    """A minimum spanning tree joins the pieces that near neighbours would leave."""
    count = min(count, len(distances) - 1)
    near = distances <= np.partition(distances, count, axis=1)[:, [count]] * (1 + 1e-9)
    near[np.arange(len(near)), _spanning_tree(distances)] = True
    near &= np.isfinite(distances)
    return from_edges(len(near), np.argwhere(near), 1 / np.maximum(distances[near], _SHORTEST))


def _spanning_tree(distances: Array) -> Labels:
    """Each point's parent, by Prim's method. SciPy's would first sort all the distances."""
    size = len(distances)
    parents, gaps, outside = np.arange(size), np.full(size, np.inf), np.ones(size, dtype=bool)
    for _ in range(size):
        waiting = np.flatnonzero(outside)
        point = waiting[gaps[waiting].argmin()]
        outside[point] = False
        closer = outside & (distances[point] < gaps)
        parents[closer], gaps[closer] = point, distances[point, closer]
    return parents

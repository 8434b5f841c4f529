"""The plain filtration of a graph."""

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagrams, Filtration, Item, Kind, Labels, Shape
from topokern_builtin.adjacency import Adjacency, lengths_of
from topokern_builtin.filtrations.rips import Rips


class Paths(Filtration):
    """Vietoris–Rips persistence of a graph's shortest paths, where an edge has length 1 / |weight|.

    Separate pieces lie twice the longest path apart.
    """

    name = "paths"
    kinds = ("graph",)

    n_nodes: int = Field(
        default=200, ge=2, description="A larger graph is seen at this many evenly spread nodes."
    )

    def runs_in_threads(self) -> bool:
        return Rips().runs_in_threads()

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        Rips().check((min(shape[0], self.n_nodes),) * 2, "distances", max_degree)

    def diagrams(self, item: Item, kind: Kind, max_degree: int) -> Diagrams:
        distances = _between_some(lengths_of(item), self.n_nodes)
        apart = np.isinf(distances)
        distances[apart] = 2 * (distances[~apart].max() or 1)
        return Rips().diagrams(np.minimum(distances, distances.T), "distances", max_degree)


def _between_some(lengths: Adjacency, most: int) -> Array:
    """The distances between all nodes, or between farthest-point samples of them."""
    from scipy.sparse.csgraph import dijkstra

    if lengths.shape[0] > most:
        kept = _in_large_pieces(lengths, most)
        lengths = lengths[kept][:, kept]
    if lengths.shape[0] <= most:
        return np.asarray(dijkstra(lengths))
    chosen, distances = [int(np.diff(lengths.indptr).argmax())], np.zeros((most, most))
    gaps = np.full(lengths.shape[0], np.inf)
    for count in range(most):
        row = dijkstra(lengths, indices=chosen[-1])
        distances[count, : count + 1] = row[chosen]
        gaps = np.minimum(gaps, row)
        chosen.append(int(gaps.argmax()))
    return distances + distances.T


def _in_large_pieces(lengths: Adjacency, most: int) -> Labels:
    """The nodes of pieces that earn a sample by their size. Crumbs would otherwise take all."""
    from scipy.sparse.csgraph import connected_components

    pieces = connected_components(lengths, directed=False)[1]
    sizes = np.bincount(pieces)[pieces]
    count = max(most, int((sizes * most >= len(sizes)).sum()))
    return np.sort(np.lexsort((pieces, -sizes))[:count])

"""Clustering that follows the kernel's neighbourhoods."""

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import (
    Array,
    Clustering,
    Labels,
    all_separated,
    neighbour_graph,
    neighbour_ranks,
    slowest_modes,
    squared_distances,
)
from topokern_builtin.clustering.kernel_kmeans import KernelKMeans

_SPARE_MODES = 3
_NEAR_RANK = 10
_SMALLEST_PIECE = 0.25


class Neighbourhoods(Clustering):
    """Spectral clustering of the graph of mutual near neighbours, which keeps thin classes whole.

    New items join the cluster whose nearest members are nearest.
    """

    name = "neighbourhoods"

    reach: PositiveFloat = Field(
        default=1 / 7, description="How far a neighbourhood reaches, as a share of a mean cluster."
    )

    def runs_in_threads(self) -> bool:
        return True

    def n_neighbours(self, n_items: int, n_clusters: int) -> int:
        return max(3, round(self._ranks_reached(n_items, n_clusters)))

    def graph(self, ranks: Array, n_clusters: int) -> Array:
        return neighbour_graph(ranks, self._ranks_reached(len(ranks), n_clusters))

    def modes(self, ranks: Array, n_clusters: int, count: int) -> tuple[Array, Array]:
        return slowest_modes(self.graph(ranks, n_clusters), count)

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        if len(gram) < 3 * n_clusters:
            # So few items have no neighbourhoods to follow.
            return KernelKMeans().cluster(gram, n_clusters, rng)
        ranks = neighbour_ranks(squared_distances(gram))
        values, vectors = self.modes(ranks, n_clusters, n_clusters + _SPARE_MODES)
        sharp = _by_direction(vectors[:, :n_clusters], n_clusters, rng)
        if all_separated(gram, sharp):
            return sharp
        if (pieces := _pieces(ranks, n_clusters)) is not None:
            return pieces
        # A mode that is nearly as slow as the K-th has nearly as good a claim.
        shares = np.minimum(1, values[n_clusters - 1] / values) ** 2
        return _by_direction(vectors * shares, n_clusters, rng)

    def _ranks_reached(self, n_items: int, n_clusters: int) -> float:
        return max(2, self.reach * n_items / n_clusters)


def cosines(rows: Array) -> Array:
    directions = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    return np.asarray(directions @ directions.T)


def _by_direction(rows: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
    return KernelKMeans(n_init=5).cluster(cosines(rows), n_clusters, rng)


def _pieces(ranks: Array, n_clusters: int) -> Labels | None:
    """The graph of the very nearest neighbours, if it falls into K sizeable pieces by itself.

    Thin classes that wind round each other are nearer than a whole neighbourhood is wide.
    """
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(ranks <= _NEAR_RANK, directed=False)[1]
    sizeable = np.bincount(labels) >= _SMALLEST_PIECE * len(ranks) / n_clusters
    kept = np.flatnonzero(sizeable[labels])
    if sizeable.sum() != n_clusters or len(kept) < 0.95 * len(ranks):
        return None
    labels = np.where(sizeable[labels], labels, labels[kept[ranks[:, kept].argmin(axis=1)]])
    return np.unique(labels, return_inverse=True)[1]

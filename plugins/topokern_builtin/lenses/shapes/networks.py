"""Graphs whose vertices are points, and whose edges are as long as the gaps between them."""

from typing import Any

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.filtrations.metric import normalised_cloud

# A length of 0 would be no edge in a sparse matrix.
_SHORTEST = 1e-12


def standardised(points: Array, counted: Any = slice(None)) -> Array:
    """About the mean of those that are counted, at a root mean square distance of 1 from it."""
    points = normalised_cloud(np.asarray(points))[0]
    points -= points[counted].mean(axis=0)
    return np.asarray(points / (np.sqrt(squared_lengths(points[counted]).mean()) or 1))


def squared_lengths(vectors: Array) -> Array:
    return np.asarray(np.einsum("...k,...k->...", vectors, vectors))


def edge_lengths(points: Array, edges: Labels) -> Array:
    steps = points.take(edges[:, 0], axis=0) - points.take(edges[:, 1], axis=0)
    return np.sqrt(squared_lengths(steps)) + _SHORTEST


def network(points: Array, edges: Labels) -> Any:
    """A symmetric CSR matrix of lengths. An edge may be listed more than once."""
    from scipy.sparse import csr_array

    graph = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(points), len(points)))
    graph = graph + graph.T
    rows = np.repeat(np.arange(len(points)), np.diff(graph.indptr))
    graph.data = edge_lengths(points, np.array([rows, graph.indices]).T)
    return graph


def pieces_of(graph: Any) -> Labels:
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def bridges(points: Array, pieces: Labels, touching: float) -> Labels:
    """Edges that make one piece of all: wherever two touch, and then across the narrowest gaps."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    gaps, apart = cdist(points, points), pieces[:, None] != pieces
    chosen = gaps < touching
    # Adding a constant changes no tree, and keeps a gap of 0 an edge.
    chosen[minimum_spanning_tree(np.triu(1 + gaps * apart, 1)).nonzero()] = True
    return np.argwhere(np.triu((chosen | chosen.T) & apart))

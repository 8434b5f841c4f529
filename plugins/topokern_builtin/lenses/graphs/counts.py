"""What a reader can count in a picture of a graph, whatever its weights."""

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.adjacency import Adjacency, edges_of, from_edges, with_weights
from topokern_builtin.lenses.graphs.node_functions import clustering_coefficients


def degrees(graph: Adjacency) -> Labels:
    return np.asarray(np.diff(graph.indptr))


def each_node(graph: Adjacency) -> list[Labels]:
    return list(np.arange(graph.shape[0])[:, None])


def pieces(graph: Adjacency) -> int:
    from scipy.sparse.csgraph import connected_components

    return int(connected_components(graph, directed=False)[0])


def rings(graph: Adjacency) -> int:
    """As chemists count them: the edges to cut before no cycle is left."""
    return int(graph.nnz // 2 - graph.shape[0] + pieces(graph))


def nodes_on_rings(graph: Adjacency) -> list[Labels]:
    """An edge of a spanning tree is on a ring if some other edge leaves the subtree below it."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    size, edges = graph.shape[0], edges_of(graph)
    firsts = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    rooted = from_edges(size + 1, [*edges, *((size, node) for node in firsts)])
    order, parents = breadth_first_order(rooted, size)
    others = edges[(parents[edges] != edges[:, ::-1]).all(axis=1)]
    # Each such edge has a random code at both ends, which cancels in a subtree that holds both.
    leaving = np.zeros(size + 1, dtype=np.int64)
    codes = np.random.default_rng(0).integers(1, 2**62, (len(others), 1))
    np.bitwise_xor.at(leaving, others, codes)
    for node in order[:0:-1]:
        leaving[parents[node]] ^= leaving[node]
    lower = np.flatnonzero(leaving)
    return [np.union1d(lower, parents[lower])]


def triangles(graph: Adjacency) -> float:
    return float(round(_triangles_at(graph).sum() / 3))


def nodes_on_triangles(graph: Adjacency) -> list[Labels]:
    return [np.flatnonzero(_triangles_at(graph))]


def _triangles_at(graph: Adjacency) -> Array:
    pairs = degrees(graph) * (degrees(graph) - 1.0) / 2
    return clustering_coefficients(with_weights(graph, np.ones(graph.nnz))) * pairs

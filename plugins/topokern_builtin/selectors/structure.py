"""Measures how far one channel, by itself, shows groups and not one continuous spread."""

import math
from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array, all_separated, centred, neighbour_ranks, squared_distances
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods

_MOST_ITEMS, _ITEMS_PER_CLUSTER = 160, 8
# The normal groups of a channel have about this many items in all: small sets vary more.
_NORMAL_ITEMS = 240
# Chance shrinks with the root of the count, but no real group is quite normal.
_SURE_ITEMS = 100
_NEIGHBOURS = 1 / 8
_TIE = 1e-6


def evidence_of_groups(grams: Sequence[Array], n_clusters: int) -> Array:
    """For each channel: infinite if it has gaps, and seldom above 1 for a size or for noise.

    It is how much more easily the neighbour graph is cut than that of one normal group with the
    same spread along every axis, as in SigClust (Liu, Hayes, Nobel and Marron, 2008).
    """
    rng = np.random.default_rng(0)
    # Drawn from an order of their own, the items are the same however they are listed.
    order = np.argsort(sum(gram.sum(axis=0) / (np.abs(gram).max() or 1) for gram in grams))
    some = rng.permutation(order)[: max(_MOST_ITEMS, _ITEMS_PER_CLUSTER * n_clusters)]
    size = len(some)
    draws = rng.normal(size=(max(1, _NORMAL_ITEMS // size), size, size - 1))
    normal = np.linalg.qr(draws - draws.mean(axis=1, keepdims=True))[0]
    # Equal items would all be each other's first neighbours, which no normal group can match.
    ties = np.triu(_TIE * rng.random((size, size)), 1)

    def evidence(gram: Array) -> float:
        distances = _distances(gram)
        if distances.max() < _TIE:
            return 0.0
        distances /= distances.max()
        if _has_gaps(paths := _along_neighbours(distances)):
            return math.inf
        variances = np.linalg.eigvalsh(-centred(paths**2) / 2)[::-1]
        # Axes no larger than the most negative one are the paths' zigzags.
        groups = normal * np.sqrt(np.maximum(variances[:-1] + min(variances[-1], 0), 0))
        expected = np.mean([_cuts(squared_distances(x @ x.T), n_clusters) for x in groups], axis=0)
        ratio = (expected / _cuts(distances + ties + ties.T, n_clusters)).max()
        return math.log(ratio) * math.sqrt(min(size, _SURE_ITEMS))

    return np.array([evidence(gram[np.ix_(some, some)]) for gram in grams])


def _distances(gram: Array) -> Array:
    """For values exp(−d) this is d."""
    if np.allclose(gram.diagonal(), 1) and gram.min() >= 0:
        return np.asarray(-np.log(np.clip(gram, 1e-300, 1)))
    return np.sqrt(squared_distances(gram) / (np.abs(gram).max() or 1))


def _along_neighbours(distances: Array) -> Array:
    """Shortest paths, as in Isomap. Diagrams of growing size lie on a curve, which these unbend."""
    from scipy.sparse.csgraph import floyd_warshall, minimum_spanning_tree

    # SciPy takes a length near 0 for no edge.
    lengths = distances + _TIE
    near = lengths <= np.sort(lengths)[:, max(3, int(_NEIGHBOURS * len(lengths))), None]
    near |= minimum_spanning_tree(lengths).toarray() > 0
    return np.asarray(floyd_warshall(lengths * near, directed=False))


def _has_gaps(distances: Array) -> bool:
    """Whether gaps part all clusters where Ward's merges jump most, at whatever number.

    Ranks hardly see a gap along a line, since a line is easy to cut anywhere.
    """
    from scipy.cluster import hierarchy

    if (most := len(distances) // 3) < 2:
        return False
    tree = hierarchy.linkage(distances[np.triu_indices(len(distances), 1)], "ward")
    heights = tree[::-1, 2]
    count = 2 + (heights[: most - 1] / heights[1:most]).argmax()
    labels = hierarchy.fcluster(tree, count, "maxclust") - 1
    sizes = np.bincount(labels)
    # A long tail has gaps too.
    is_even = len(sizes) > 1 and sizes.min() >= sizes.mean() / 3
    return bool(is_even and all_separated(np.exp(-distances), labels))


def _cuts(distances: Array, n_clusters: int) -> Array:
    """The relaxed costs of the best normalised cuts into 2 to K: a channel may see only some."""
    graph = Neighbourhoods().graph(neighbour_ranks(distances), n_clusters)
    scale = graph.sum(axis=1) ** -0.5
    return np.cumsum(1 - np.linalg.eigvalsh(graph * np.outer(scale, scale))[::-1][1:n_clusters])

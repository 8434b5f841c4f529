"""The Weisfeiler–Lehman subtree kernel (Shervashidze et al., 2011) from GraKeL, with k-means."""

import functools

import numpy as np


def _as_grakel(item, uses_labels):
    """Nodes start from their degrees, unless their own labels are asked for and present."""
    rows = np.split(item.indices, item.indptr[1:-1])
    labels = np.diff(item.indptr)
    labels = item.categories.get("type", labels) if uses_labels else labels
    neighbours = {node: dict.fromkeys(row.tolist(), 1.0) for node, row in enumerate(rows)}
    return [neighbours, dict(enumerate(map(str, labels)))]


def subtree_gram(items, uses_labels=True):
    from grakel.kernels import WeisfeilerLehman

    kernel = WeisfeilerLehman(n_iter=3, normalize=True)
    return kernel.fit_transform([_as_grakel(x, uses_labels) for x in items])


def weisfeiler_lehman(items, n_clusters, seed, uses_labels=False):
    from sklearn.cluster import KMeans

    values, vectors = np.linalg.eigh(subtree_gram(items, uses_labels))
    # k-means on this embedding is kernel k-means.
    points = vectors * np.sqrt(np.maximum(values, 0))
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(points)


PEERS = {
    "Weisfeiler–Lehman": weisfeiler_lehman,
    "Weisfeiler–Lehman with node labels": functools.partial(weisfeiler_lehman, uses_labels=True),
}

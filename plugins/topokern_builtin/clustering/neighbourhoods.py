"""Clustering that follows the kernel's neighbourhoods."""

import numpy as np

from topokern.plugin import Array, Clustering, Labels, squared_distances
from topokern_builtin.clustering.kernel_kmeans import KernelKMeans


class Neighbourhoods(Clustering):
    """Spectral clustering of the graph of near neighbours, which keeps long, thin classes whole."""

    name = "neighbourhoods"

    def runs_in_threads(self) -> bool:
        return True

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        from scipy.linalg import eigh

        size = len(gram)
        ranks = squared_distances(gram).argsort(axis=1, kind="stable").argsort(axis=1)
        affinity = np.exp(-ranks / max(2, size / (10 * n_clusters)))
        affinity += affinity.T
        scale = affinity.sum(axis=1) ** -0.5
        top = (size - n_clusters, size - 1)
        vectors = eigh(affinity * np.outer(scale, scale), subset_by_index=top)[1]
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300
        return KernelKMeans().cluster(vectors @ vectors.T, n_clusters, rng)

"""Clusterings that SciPy, scikit-learn and kmedoids provide."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, Clustering, Labels, squared_distances


class Agglomerative(Clustering):
    """Merge the nearest clusters, in the kernel's metric, until K are left."""

    name = "agglomerative"

    linkage: Literal["ward", "average", "complete", "single"] = Field(
        default="ward", description="How the distance between two clusters is measured."
    )

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        return agglomerate(gram, n_clusters, self.linkage)


class Spectral(Clustering):
    """Normalised spectral clustering, with kernel values as affinities and negative ones as 0."""

    name = "spectral"

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        from sklearn.cluster import spectral_clustering

        # The floor keeps the graph connected, which the eigenvectors need to be well defined.
        affinity = np.maximum(gram / (gram.max() or 1), 1e-12)
        if n_clusters == len(gram):
            return np.arange(n_clusters)
        seed = int(rng.integers(2**31))
        return np.asarray(spectral_clustering(affinity, n_clusters=n_clusters, random_state=seed))


class KMedoids(Clustering):
    """k-medoids in the kernel's metric, by FasterPAM (Schubert and Rousseeuw, 2021)."""

    name = "kmedoids"

    n_init: PositiveInt = Field(default=5, description="Random starts.")

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        from kmedoids import fasterpam

        distances = np.sqrt(squared_distances(gram))
        starts = (rng.permutation(len(gram))[:n_clusters] for _ in range(self.n_init))
        best = min((fasterpam(distances, start, n_cpu=1) for start in starts), key=lambda r: r.loss)
        labels = best.labels.astype(np.int64)
        # Two medoids can be copies of one item, and each must keep its own cluster.
        labels[best.medoids] = np.arange(n_clusters)
        return np.asarray(labels)


def agglomerate(gram: Array, n_clusters: int, linkage: str) -> Labels:
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    tree = hierarchy.linkage(np.sqrt(squareform(squared_distances(gram), checks=False)), linkage)
    # Cutting by the order of merges, not their heights, gives exactly K clusters despite ties.
    tree[:, 2] = np.arange(len(tree))
    labels = hierarchy.fcluster(tree, len(gram) - n_clusters - 0.5, "distance") - 1
    return np.asarray(labels, dtype=np.int64)

"""Kernel k-means: starts, restarts, and the step that covers all items on the landmark path."""

from collections.abc import Callable

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, Clustering, Labels
from topokern_builtin.clustering.from_libraries import agglomerate
from topokern_builtin.clustering.kmeans_loops import hartigan, lloyd, plus_plus


class RestartedKMeans(Clustering):
    n_init: PositiveInt = Field(default=10, description="k-means++ starts.")
    max_iter: PositiveInt = Field(default=100, description="Passes over the items in one run.")

    def runs_in_threads(self) -> bool:
        return True

    def seeded_starts(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> list[Labels]:
        return [plus_plus(gram, draws) for draws in rng.random((self.n_init, n_clusters))]

    def best_run(
        self, improve: Callable[..., float], gram: Array, starts: list[Labels], n_clusters: int
    ) -> Labels:
        inertias = np.array([improve(gram, start, n_clusters, self.max_iter) for start in starts])
        # The first of runs that tie to rounding wins, so that a change of unit changes nothing.
        return starts[int(np.argmax(inertias <= inertias.min() + 1e-10 * abs(np.trace(gram))))]

    def refine(self, features: Array, labels: Labels) -> Labels:
        from sklearn.cluster import KMeans

        centres = np.array([features[labels == c].mean(axis=0) for c in np.unique(labels)])
        kmeans = KMeans(len(centres), init=centres, n_init=1, max_iter=self.max_iter)
        return np.asarray(kmeans.fit_predict(features), dtype=np.int64)


class KernelKMeans(RestartedKMeans):
    """Kernel k-means by Hartigan's moves, from a Ward start and k-means++ starts."""

    name = "kernel_kmeans"

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        gram = np.ascontiguousarray(gram)
        starts = [agglomerate(gram, n_clusters, "ward"), *self.seeded_starts(gram, n_clusters, rng)]
        return self.best_run(hartigan, gram, starts, n_clusters)


class LloydKMeans(RestartedKMeans):
    """Plain kernel k-means, as in the paper: Lloyd's iteration from k-means++ starts."""

    name = "lloyd"

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        gram = np.ascontiguousarray(gram)
        return self.best_run(lloyd, gram, self.seeded_starts(gram, n_clusters, rng), n_clusters)

"""What stands for each cluster when an item is placed: its centre, or its nearest members."""

from dataclasses import dataclass

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships
from topokern.stages.clustering import Clustering


@dataclass(frozen=True)
class Centroids:
    coefficients: Array
    """(reference, cluster)."""

    squared_norms: Array

    @classmethod
    def of(cls, coefficients: Array, gram: Array) -> "Centroids":
        return cls(coefficients, np.einsum("ic,ic->c", coefficients, gram @ coefficients))

    @classmethod
    def of_members(cls, labels: Labels, gram: Array) -> "Centroids":
        return cls.of(_averaging(labels), gram)

    def nearest(self, block: Array) -> Labels:
        """Each item's cluster, from its kernel values against the references."""
        return np.asarray((self.squared_norms - 2 * block @ self.coefficients).argmin(axis=1))

    def squared_distances(self, block: Array, diagonal: Array) -> Array:
        squares = diagonal[:, None] + self.squared_norms - 2 * block @ self.coefficients
        return np.asarray(np.maximum(squares, 0))


@dataclass(frozen=True)
class NearestMembers:
    """Measures a cluster by its nearest reference items, so that it may have any shape."""

    labels: Labels
    diagonal: Array
    """k(x, x) for each reference item."""

    count: int

    def nearest(self, block: Array) -> Labels:
        return np.asarray(self._less_own_norm(block).argmin(axis=1))

    def squared_distances(self, block: Array, diagonal: Array) -> Array:
        return np.asarray(np.maximum(diagonal[:, None] + self._less_own_norm(block), 0))

    def _less_own_norm(self, block: Array) -> Array:
        means = []
        for members in memberships(self.labels).T > 0:
            squares = self.diagonal[members] - 2 * block[:, members]
            # A small cluster is not held to all of its members, the farthest included.
            count = min(self.count, (members.sum() + 1) // 2)
            means.append(np.partition(squares, count - 1, axis=1)[:, :count].mean(axis=1))
        return np.column_stack(means)


def extend_from_landmarks(
    block: Array, gram: Array, landmark_labels: Labels, clustering: Clustering
) -> Centroids:
    """Centroids for all items, from their kernel values against clustered landmarks.

    Each item is projected on the landmarks' span (the Nyström method: Williams and Seeger, 2001),
    where it has plain coordinates, and the clustering refines the partition there.
    """
    start = Centroids.of_members(landmark_labels, gram)
    eigenvalues, vectors = np.linalg.eigh(gram)
    kept = eigenvalues > 1e-8 * eigenvalues[-1]
    whitening = vectors[:, kept] / np.sqrt(eigenvalues[kept])
    features, labels = block @ whitening, start.nearest(block)
    wanted = landmark_labels.max() + 1
    if len(np.unique(labels)) < wanted:
        return start
    refined = Centroids.of(
        whitening @ (features.T @ _averaging(clustering.refine(features, labels))), gram
    )
    return refined if len(np.unique(refined.nearest(block))) == wanted else start


def _averaging(labels: Labels) -> Array:
    members = memberships(labels)
    return np.asarray(members / np.maximum(members.sum(axis=0), 1))

"""Cluster centres in feature space, as combinations of the reference items."""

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

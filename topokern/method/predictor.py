"""A fitted clustering: all that is needed to place new items."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from topokern.common import fingerprints
from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.centroids import Centroids, NearestMembers
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace, WeightedKernel
from topokern.method.streaming import Columns, streamed


@dataclass(frozen=True)
class Predictor:
    kernel: WeightedKernel
    centroids: Centroids | NearestMembers
    reference_labels: Labels

    @property
    def space(self) -> KernelSpace:
        return self.kernel.space

    def predict(self, data: Dataset, runtime: Runtime) -> Labels:
        return streamed(self.space, data, self._labels, runtime)[0]

    def squared_distances(self, data: Dataset, runtime: Runtime) -> Array:
        """(item, cluster) squared distances to the clusters."""
        return streamed(self.space, data, self._squared_distances, runtime)[0]

    def labels_of(self, reduced: Sequence[ItemDiagrams], block: Array) -> Labels:
        """The clusters of items with these kernel values against the references."""
        # Only k-means leaves every training item with its nearest centroid.
        known, nearest = self._known, self.centroids.nearest(block)
        return np.array([known.get(_content(s), c) for s, c in zip(reduced, nearest, strict=True)])

    @functools.cached_property
    def _known(self) -> dict[str, int]:
        return dict(zip(map(_content, self.space.references), self.reference_labels, strict=True))

    def _labels(self, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
        return [self.labels_of(reduced, self.kernel.block(reduced, runtime))]

    def _squared_distances(self, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
        block = self.kernel.block(reduced, runtime)
        return [self.centroids.squared_distances(block, self.kernel.diagonal(reduced))]


def _content(item: ItemDiagrams) -> str:
    return fingerprints.of_arrays([*item.arrays(), np.array(list(item.weights.values()))])

"""A fitted model: all that is needed to place new items."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from topokern.common import fingerprints, limits
from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.centroids import Centroids, NearestMembers
from topokern.method.channels import Channel
from topokern.method.diagram_stage import DiagramStage
from topokern.method.item_diagrams import ItemDiagrams
from topokern.stages.kernels import Combiner

_ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class CombinedKernel:
    """The weighted channels, and the reference items that others are compared with."""

    channels: list[Channel]
    weights: Array
    combiner: Combiner
    references: list[ItemDiagrams]

    def blocks(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> Iterator[Array]:
        """The (item, reference) kernel values, a few thousand rows at a time."""
        many = len(reduced) > _ROWS_AT_ONCE
        inner = runtime.variant(quiet=many)
        for start in range(0, len(reduced), _ROWS_AT_ONCE):
            rows = reduced[start : start + _ROWS_AT_ONCE]
            yield self._combine([c.block(rows, self.references, inner) for c in self._used()])
            if many:
                runtime.progress("comparing", start + len(rows), len(reduced))

    def block(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> Array:
        limits.MEMORY.check(8 * len(reduced) * len(self.references), "Use fewer landmarks")
        values, start = np.empty((len(reduced), len(self.references))), 0
        for rows in self.blocks(reduced, runtime):
            values[start : start + len(rows)] = rows
            start += len(rows)
        return values

    def diagonal(self, reduced: Sequence[ItemDiagrams]) -> Array:
        return self._combine([channel.diagonal(reduced) for channel in self._used()])

    def _used(self) -> list[Channel]:
        return [self.channels[c] for c in np.flatnonzero(self.weights)]

    def _combine(self, parts: list[Array]) -> Array:
        return self.combiner.combine(parts, self.weights[self.weights > 0])


@dataclass(frozen=True)
class Predictor:
    """All that is needed to place new items."""

    stage: DiagramStage
    seed: int
    kernel: CombinedKernel
    centroids: Centroids | NearestMembers
    reference_labels: Labels

    def reduce(self, data: Dataset, runtime: Runtime) -> list[ItemDiagrams]:
        return self.stage.run(data, self.seed, runtime)

    def predict(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> Labels:
        starts = range(0, len(reduced), _ROWS_AT_ONCE)
        blocks = zip(starts, self.kernel.blocks(reduced, runtime), strict=True)
        return np.concatenate([self.labels_of(reduced[i : i + len(b)], b) for i, b in blocks])

    def labels_of(self, reduced: Sequence[ItemDiagrams], block: Array) -> Labels:
        """The clusters of items with these kernel values against the references."""
        # Only k-means leaves every training item with its nearest centroid.
        known, nearest = self._known, self.centroids.nearest(block)
        return np.array([known.get(_content(s), c) for s, c in zip(reduced, nearest, strict=True)])

    @functools.cached_property
    def _known(self) -> dict[str, int]:
        return dict(zip(map(_content, self.kernel.references), self.reference_labels, strict=True))

    def squared_distances(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> Array:
        """(item, cluster) squared distances to the clusters."""
        block = self.kernel.block(reduced, runtime)
        return self.centroids.squared_distances(block, self.kernel.diagonal(reduced))


def _content(item: ItemDiagrams) -> str:
    return fingerprints.of_arrays(item.arrays())

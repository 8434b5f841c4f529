"""Stages that choose weights and partition the items."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from topokern.common.types import Array, Diagrams, Labels
from topokern.errors import ComponentError
from topokern.stages.component import Component
from topokern.stages.kernels import Combiner


class Clustering(Component):
    """Partitions items, given their Gram matrix."""

    stage: ClassVar[str] = "clustering"

    @abstractmethod
    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        """Return a label from 0 to ``n_clusters`` − 1 for each item."""

    def n_neighbours(self, n_items: int, n_clusters: int) -> int | None:
        """How many of a cluster's nearest members place a new item, or None for its centroid."""
        return None

    def refine(self, features: Array, labels: Labels) -> Labels:
        """Improve a partition of all items on the landmark path, given a row for each item.

        ``labels`` puts each item with the nearest cluster of landmarks.
        """
        return labels


class DiagramClustering(Clustering):
    """Partitions the channels' diagrams, with no weights. Kernels serve the report and predict."""

    @abstractmethod
    def cluster_diagrams(
        self, diagrams: Sequence[Diagrams], n_clusters: int, rng: np.random.Generator
    ) -> Labels:
        """Return a label from 0 to ``n_clusters`` − 1 for each item."""

    def cluster(self, gram: Array, n_clusters: int, rng: np.random.Generator) -> Labels:
        raise ComponentError(f"clustering {self.name!r} needs diagrams, not a Gram matrix")


@dataclass(frozen=True)
class WeightProblem:
    """What a selector is given: one Gram matrix per channel, and a way to try weights."""

    channels: tuple[str, ...]
    grams: tuple[Array, ...]
    n_clusters: int
    combiner: Combiner
    clustering: Clustering
    seed: int
    truth: Labels | None = None
    """The true classes, from 0. Only a supervised selector gets them."""

    diagrams: Sequence[Diagrams] = ()

    def combine(self, weights: Array) -> Array:
        """The Gram matrix at these weights."""
        used = np.flatnonzero(weights)
        return self.combiner.combine([self.grams[c] for c in used], weights[used])

    def cluster(self, gram: Array) -> Labels:
        """Partition a Gram matrix. The same matrix always gives the same partition."""
        rng = np.random.default_rng(self.seed)
        if self.n_clusters == 1:
            return np.zeros(len(gram), dtype=np.int64)
        if isinstance(self.clustering, DiagramClustering):
            labels = self.clustering.cluster_diagrams(self.diagrams, self.n_clusters, rng)
        else:
            labels = self.clustering.cluster(gram, self.n_clusters, rng)
        found, first, labels = np.unique(labels, return_index=True, return_inverse=True)
        if labels.shape != (len(gram),) or len(found) != self.n_clusters:
            raise ComponentError(
                f"clustering {self.clustering.name!r} returned {labels.size} labels in "
                f"{len(found)} clusters, for {len(gram)} items in {self.n_clusters}"
            )
        # Numbered by first member, equal partitions have equal labels.
        return np.argsort(np.argsort(first))[labels]

    def among(self, positions: Labels) -> "WeightProblem":
        """The same problem on some of the items."""
        return replace(
            self,
            grams=tuple(gram[np.ix_(positions, positions)] for gram in self.grams),
            truth=None if self.truth is None else self.truth[positions],
            diagrams=[self.diagrams[i] for i in positions] if self.diagrams else (),
        )


@dataclass(frozen=True)
class Selection:
    """A selector's answer: one weight per channel, none negative, with sum 1."""

    weights: Array
    tried: list[tuple[Array, float]] = field(default_factory=list)
    """The weights that were scored, each with its score, for the report. Higher is better."""


class Selector(Component):
    """Chooses the channels' weights."""

    stage: ClassVar[str] = "selector"

    supervised: ClassVar[bool] = False
    """Whether it needs the true labels. No other component ever sees them."""

    def check(self, channels: Sequence[str]) -> None:
        """Raise ``InputError``, before any computing, if it cannot serve these channels."""

    @abstractmethod
    def select(self, problem: WeightProblem) -> Selection:
        """Choose weights for ``problem.channels``."""

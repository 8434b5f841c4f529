"""Selectors that cluster at each grid point and score the partition."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from topokern.plugin import (
    Array,
    Labels,
    Selection,
    WeightProblem,
    adjusted_rand,
    alignment,
    mean_silhouette,
    partition_score,
)
from topokern_builtin.selectors.fixed import Equal
from topokern_builtin.selectors.simplex import GridSelector, simplest_best


class PartitionSelector(GridSelector):
    tolerance: ClassVar[float] = 1e-9

    @abstractmethod
    def score(self, gram: Array, labels: Labels, problem: WeightProblem) -> float:
        """Higher is better."""

    def select(self, problem: WeightProblem) -> Selection:
        def score_at(weights: Array) -> float:
            gram = problem.combine(weights)
            return self.score(gram, problem.cluster(gram), problem)

        # On small matrices threads spend their time waiting for the GIL.
        threads = problem.clustering.runs_in_threads() and len(problem.grams[0]) >= 150
        tried = self.search(len(problem.channels), score_at, threads)
        if not any(score for _, score in tried):
            # With too few items to score, any one channel might be the one that sees nothing.
            return Selection(Equal().select(problem).weights, tried)
        return Selection(simplest_best(tried, self.tolerance), tried)


class Auto(PartitionSelector):
    """The weights on a grid whose kernel best supports its own partition. The plain default."""

    name = "auto"
    tolerance = 0.002

    step: float = Field(default=0.2, ge=0.001, le=1, description="The grid's spacing: 1/n.")
    max_grid: int = Field(
        default=60, ge=1, description="A larger grid is climbed from its corners, not tried whole."
    )

    def score(self, gram: Array, labels: Labels, problem: WeightProblem) -> float:
        return partition_score(gram, labels)


class Silhouette(PartitionSelector):
    """The weights with the highest mean silhouette. It tends to split off a few outliers."""

    name = "silhouette"

    def score(self, gram: Array, labels: Labels, problem: WeightProblem) -> float:
        return mean_silhouette(gram, labels)


class AdjustedRand(PartitionSelector):
    """The weights whose partition agrees best with the true labels."""

    name = "ari"
    supervised = True

    def score(self, gram: Array, labels: Labels, problem: WeightProblem) -> float:
        assert problem.truth is not None
        # Many weights give one partition. Alignment, too small to outweigh one item, ranks them.
        return adjusted_rand(problem.truth, labels) + 1e-6 * alignment(gram, problem.truth)

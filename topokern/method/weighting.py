"""Chooses the weights, and the number of clusters where that is left open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from topokern.common.types import Array, Labels
from topokern.errors import ComponentError
from topokern.execution.runtime import Progress, blaming
from topokern.method.gaps import all_separated
from topokern.method.scores import adjusted_rand, partition_score
from topokern.stages.clustering import Selection, Selector, WeightProblem

# The score favours coarse partitions, so finer ones compete while they keep this share of it.
_NEAR_BEST = 0.8
# Less is enough if gaps part them, and no cluster is so small that its gap may be chance.
_WITH_GAPS, _SURE_SIZE = 0.5, 10


@dataclass(frozen=True)
class CountTrial:
    """How good one number of clusters looked."""

    n_clusters: int
    score: float
    separated: bool


def select_weights(selector: Selector, problem: WeightProblem) -> Selection:
    with blaming(f"selector {selector.name!r}"):
        selection = selector.select(problem)
        weights = np.asarray(selection.weights, dtype=np.float64)
        convex = (weights >= 0).all() and np.isclose(weights.sum(), 1)
        if weights.shape != (len(problem.channels),) or not convex:
            raise ComponentError(
                f"weights must be {len(problem.channels)} numbers from 0 with sum 1; got {weights}"
            )
    return replace(selection, weights=weights)


@dataclass(frozen=True)
class Attempt:
    """The best weights for one number of clusters, and what they give."""

    selection: Selection
    gram: Array
    labels: Labels

    @classmethod
    def at(cls, n_clusters: int, selector: Selector, problem: WeightProblem) -> "Attempt":
        problem = replace(problem, n_clusters=n_clusters)
        selection = select_weights(selector, problem)
        gram = problem.combine(selection.weights)
        return cls(selection, gram, problem.cluster(gram))


def choose_n_clusters(
    counts: Sequence[int], selector: Selector, problem: WeightProblem, progress: Progress
) -> tuple[int, Selection, list[CountTrial]]:
    """Take the finest of the best-scoring partitions, and among them one with gaps all round."""
    candidates, selections, smallest = [], {}, {}
    for done, count in enumerate(counts):
        progress("choosing K", done, len(counts))
        attempt = Attempt.at(count, selector, problem)
        selections[count], smallest[count] = attempt.selection, np.bincount(attempt.labels).min()
        if problem.truth is None:
            score = partition_score(attempt.gram, attempt.labels)
        else:
            score = adjusted_rand(problem.truth, attempt.labels)
        separated = all_separated(attempt.gram, attempt.labels)
        candidates.append(CountTrial(n_clusters=count, score=score, separated=separated))
    progress("choosing K", len(counts), len(counts))
    best = max(candidates, key=lambda candidate: candidate.score)

    def competes(candidate: CountTrial) -> bool:
        count = candidate.n_clusters
        refines = candidate.separated and count > best.n_clusters and smallest[count] >= _SURE_SIZE
        return candidate.score > (_WITH_GAPS if refines else _NEAR_BEST) * best.score

    rivals = [] if selector.supervised else filter(competes, candidates)
    chosen = max([best, *rivals], key=lambda c: (c.separated, c.n_clusters)).n_clusters
    return chosen, selections[chosen], candidates

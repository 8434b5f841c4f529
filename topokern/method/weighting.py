"""Asks the selector for weights, and checks its answer."""

from dataclasses import dataclass, replace

import numpy as np

from topokern.common.types import Array, Labels
from topokern.errors import ComponentError
from topokern.execution.runtime import blaming
from topokern.stages.clustering import Selection, Selector, WeightProblem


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

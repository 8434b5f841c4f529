"""Weights that bring out what the channels agree on, with one vote for each channel."""

import numpy as np
from pydantic import Field

from topokern.plugin import Selection, Selector, WeightProblem
from topokern_builtin.selectors.agreement import Agreement, neighbourhoods, variety
from topokern_builtin.selectors.clean_degree import leaning_on_a_clean_degree


class Consensus(Selector):
    """The weights whose kernel aligns best with the neighbourhoods that all channels see together.

    A plain degree that alone shows those clusters, with gaps all round, takes most of the weight.
    """

    name = "consensus"

    shrinkage: float = Field(
        default=0.25, ge=0, le=1, description="The share of the weight that is spread evenly."
    )

    def select(self, problem: WeightProblem) -> Selection:
        trust = np.array([variety(gram) for gram in problem.grams])
        trust = trust if trust.any() else np.ones(len(trust))
        even = trust / trust.sum()
        if problem.n_clusters == 1 or len(problem.grams[0]) < 4:
            return Selection(even)
        agreement = Agreement(problem.grams)
        towards = agreement.towards(neighbourhoods(problem.combine(even), problem.n_clusters))
        fitted = agreement.best(towards, np.ones(len(trust))) * trust
        fitted = fitted / fitted.sum() if fitted.any() else even
        weights = (1 - self.shrinkage) * fitted + self.shrinkage * even
        weights = leaning_on_a_clean_degree(problem, weights, trust)
        tried = (*np.eye(len(weights)), even, weights)
        return Selection(weights, [(each, agreement.score(towards, each)) for each in tried])

"""The label-free default: a consensus in which copies vote once, and noise hardly at all."""

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Selection, Selector, WeightProblem, all_separated
from topokern_builtin.selectors.agreement import Agreement, neighbourhoods, perplexity
from topokern_builtin.selectors.clean_degree import leaning_on_a_clean_degree
from topokern_builtin.selectors.structure import evidence_of_groups
from topokern_builtin.selectors.votes import votes_of


class Balanced(Selector):
    """The weights that bring out what the channels agree on, where each has a fair vote.

    Copies of a channel share one vote, and all channels that show no groups share half a vote.
    A plain degree that alone shows the clusters, with gaps all round, takes most weight.
    """

    name = "balanced"

    shrinkage: float = Field(
        default=0.25, ge=0, le=1, description="The share of the weight that follows the votes."
    )

    def select(self, problem: WeightProblem) -> Selection:
        trust = np.array([perplexity(gram) for gram in problem.grams])
        trust = trust if trust.any() else np.ones(len(trust))
        if problem.n_clusters == 1 or len(problem.grams[0]) < 4 or len(trust) == 1:
            return Selection(trust / trust.sum())
        agreement = Agreement(problem.grams)
        evidence = evidence_of_groups(problem.grams, problem.n_clusters)
        votes = votes_of(trust, evidence, agreement.between, len(problem.grams[0]))
        even = votes / votes.sum()
        towards = agreement.towards(neighbourhoods(problem.combine(even), problem.n_clusters))
        fitted = agreement.best(towards, votes) * trust
        fitted = fitted / fitted.sum() if fitted.any() else even
        weights = (1 - self.shrinkage) * fitted + self.shrinkage * even
        weights = _kept_to_gaps(problem, weights, votes * np.isinf(evidence))
        weights = leaning_on_a_clean_degree(problem, weights, trust)
        tried = (*np.eye(len(weights)), even, weights)
        return Selection(weights, [(each, agreement.score(towards, each)) for each in tried])


def _kept_to_gaps(problem: WeightProblem, fitted: Array, votes: Array) -> Array:
    """``votes`` are those of the channels with gaps, which take over if the fit has hidden them.

    Inside groups that lie far apart, noise decides who is whose neighbour, so the fit rewards it.
    """
    if np.count_nonzero(votes) < len(votes) / 3:
        return fitted
    own, other = (problem.combine(weights) for weights in (votes / votes.sum(), fitted))
    labels = problem.cluster(own)
    is_hidden = all_separated(own, labels) and (problem.cluster(other) != labels).any()
    return votes / votes.sum() if is_hidden else fitted

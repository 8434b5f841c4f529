"""Gives most of the weight to H0, H1 or H2 where that alone shows the clusters, with gaps."""

import numpy as np

from topokern.plugin import (
    Array,
    Labels,
    WeightProblem,
    adjusted_rand,
    all_separated,
    lens_of,
    partition_score,
)
from topokern_builtin.clustering.kernel_kmeans import KernelKMeans

_SAME_PARTITION = 0.8
_MANY_GAPS = 5


def leaning_on_a_clean_degree(problem: WeightProblem, weights: Array, trust: Array) -> Array:
    if clean := _clean_degree(problem, weights, trust):
        return _leaning(problem, weights, np.eye(len(weights))[clean[0]], clean[1])
    return weights


def _clean_degree(
    problem: WeightProblem, weights: Array, trust: Array
) -> tuple[int, Labels] | None:
    """The plain channel that best parts K clusters with gaps all round, and those clusters."""

    def partition(gram: Array) -> Labels:
        rng = np.random.default_rng(problem.seed)
        return KernelKMeans(n_init=3).cluster(gram, problem.n_clusters, rng)

    common, found = partition(problem.combine(weights)), {}
    for c, (name, gram) in enumerate(zip(problem.channels, problem.grams, strict=True)):
        if lens_of(name) == "plain" and trust[c] and all_separated(gram, labels := partition(gram)):
            # One or two gaps in some channel can be chance, and so need the others' support.
            sure = problem.n_clusters >= _MANY_GAPS and trust[c] == 1
            if sure or adjusted_rand(common, labels) >= _SAME_PARTITION:
                found[round(trust[c] * partition_score(gram, labels), 6), -c] = c, labels
    return found[max(found)] if found else None


def _leaning(problem: WeightProblem, weights: Array, corner: Array, labels: Labels) -> Array:
    """Half way to one channel, or as much farther as its gaps need to survive the others' noise."""
    for share in (0.5, 0.8):
        mixed = (1 - share) * weights + share * corner
        if all_separated(problem.combine(mixed), labels):
            return mixed
    return corner

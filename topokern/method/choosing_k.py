"""Chooses the number of clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.execution.runtime import Progress
from topokern.execution.threads import thread_map
from topokern.method.gaps import all_separated
from topokern.method.geometry import memberships, unsaturated
from topokern.method.neighbours import neighbour_graph, neighbour_ranks
from topokern.method.scores import adjusted_rand, partition_score, silhouettes
from topokern.method.weighting import Attempt, select_weights
from topokern.stages.clustering import Selection, Selector, WeightProblem

_PILOT_COUNT = 5
_FIRST_RANGE = 24
_HINTS, _JUMP = 3, 2
# A coarser partition with gaps wins if it scores nearly as well, or is far more compact.
_NEARLY, _MORE_COMPACT = 0.9, 1.5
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


class _Merits(NamedTuple):
    compactness: float
    smallest: int
    """The size of the smallest cluster."""


def by_communities(
    most: int, selector: Selector, problem: WeightProblem, progress: Progress
) -> tuple[int, list[CountTrial]]:
    """Score each K on one kernel, and go on to larger ones for as long as they look better."""
    pilot = replace(problem, n_clusters=min(_PILOT_COUNT, most))
    gram = problem.combine(select_weights(selector, pilot).weights)
    distances, everyone = unsaturated(gram), np.arange(len(gram))
    graph = neighbour_graph(neighbour_ranks(distances), max(2, np.sqrt(len(gram)) / 1.5), floor=0)

    def judged(count: int) -> tuple[CountTrial, _Merits]:
        labels = replace(problem, n_clusters=count).cluster(gram)
        compactness = max(0.0, float(silhouettes(distances, labels, everyone).mean()))
        score = _modularity(graph, labels) * np.sqrt(compactness)
        trial = CountTrial(count, round(score, 9), all_separated(gram, labels))
        return trial, _Merits(compactness, int(np.bincount(labels).min()))

    run = thread_map if problem.clustering.runs_in_threads() else map
    tried: dict[CountTrial, _Merits] = {}
    top = min(most, _FIRST_RANGE)
    while True:
        for trial, merits in run(judged, range(len(tried) + 2, top + 1)):
            tried[trial] = merits
            progress("choosing K", len(tried), top - 1)
        chosen = _finest_with_gaps(tried)
        if top == most or chosen < 0.75 * top:
            break
        top = min(most, 2 * top)
    trials = {trial.n_clusters: trial for trial in tried}
    # The pilot's weights can blur a fine partition that its own weights would show.
    for count in sorted(_hinted_counts([gram, *problem.grams], chosen, most), reverse=True)[
        :_HINTS
    ]:
        attempt = Attempt.at(count, selector, problem)
        if all_separated(attempt.gram, attempt.labels):
            trials[count] = replace(trials.get(count) or judged(count)[0], separated=True)
            return count, list(trials.values())
    return chosen, list(trials.values())


def _hinted_counts(grams: Sequence[Array], above: int, most: int) -> set[int]:
    """For each kernel, the K at which its merges jump most in height, if it has gaps there."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    counts = set()
    for gram in grams if most > above else ():
        tree = hierarchy.linkage(squareform(unsaturated(gram), checks=False), "average")
        heights = tree[::-1, 2] + 1e-9 * tree[-1, 2] + 1e-300
        jumps = heights[above - 1 : most - 1] / heights[above:most]
        count = above + 1 + int(jumps.argmax())
        labels = hierarchy.fcluster(tree, count, "maxclust") - 1
        sure = jumps.max() > _JUMP or np.bincount(labels).min() >= _SURE_SIZE
        if sure and labels.max() + 1 == count and all_separated(gram, labels):
            counts.add(count)
    return counts


def _modularity(graph: Array, labels: Labels) -> float:
    """The share of the graph's weight within clusters, less what chance gives (Newman, 2006)."""
    members = memberships(labels)
    shares = members.T @ graph @ members / graph.sum()
    return float(np.trace(shares) - np.square(shares.sum(axis=1)).sum())


def _finest_with_gaps(merits: dict[CountTrial, _Merits]) -> int:
    best = max(merits, key=lambda trial: trial.score)

    def competes(trial: CountTrial) -> bool:
        gain = merits[trial].compactness / (merits[best].compactness or 1)
        if trial.n_clusters > best.n_clusters:
            # A gap within a small cluster may be chance, and then makes the parts no more compact.
            return gain >= 1 or merits[trial].smallest >= _SURE_SIZE
        return trial.score >= _NEARLY * best.score or gain >= _MORE_COMPACT

    rivals = [trial.n_clusters for trial in merits if trial.separated and competes(trial)]
    return max(rivals, default=best.n_clusters)


def by_selection(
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

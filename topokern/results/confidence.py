"""How far a partition can be trusted: its stability and its outliers."""

from typing import Literal

import numpy as np

from topokern.common.types import Array, Labels
from topokern.execution.threads import thread_map
from topokern.method.geometry import isolated, memberships, squared_distances, unsaturated
from topokern.method.pipeline import TrainingRun
from topokern.method.scores import silhouettes
from topokern.stages.clustering import DiagramClustering

BORDERLINE = 0.005
"""Below it a silhouette prints as 0.00 or less: another cluster is as near as the item's own.

Many channels even out distances, so that sound members often have as little as 0.02.
"""

_RESAMPLES = 20
_KEPT_SHARE = 0.8


def item_confidence(fit: TrainingRun, diagonal: Array) -> tuple[Array, Labels, Labels]:
    """Each item's silhouette and next nearest cluster, and the positions of likely outliers."""
    sides = diagonal, diagonal[fit.references]
    outliers = np.flatnonzero(isolated(unsaturated(fit.block, *sides), fit.references))
    distances = np.sqrt(squared_distances(fit.block, *sides))
    others = next_clusters(distances, fit.labels, fit.labels[fit.references])
    return silhouettes(distances, fit.labels, fit.references), others, outliers


def next_clusters(distances: Array, labels: Labels, theirs: Labels) -> Labels:
    """The other cluster whose references are nearest in the mean, or −1 where there is none."""
    members = memberships(theirs, int(max(labels.max(), theirs.max())) + 1)
    means = np.where(members.any(axis=0), distances @ members / members.sum(axis=0).clip(1), np.inf)
    means[np.arange(len(labels)), labels] = np.inf
    return np.where(np.isfinite(means).any(axis=1), means.argmin(axis=1), -1)


def standing(own: Array, member: int) -> Literal["typical", "borderline", "member"]:
    """By its cluster's silhouettes. Every typical item is above every borderline one."""
    if own[member] >= max(np.median(own), BORDERLINE):
        return "typical"
    return "borderline" if own[member] < BORDERLINE and own.any() else "member"


def stabilities(fit: TrainingRun) -> list[float | None]:
    """Each cluster's mean overlap with its best match among subsamples' (Hennig, 2007)."""
    problem, labels = fit.problem, fit.labels[fit.sample]
    size = int(_KEPT_SHARE * len(labels))
    if size < problem.n_clusters or isinstance(problem.clustering, DiagramClustering):
        return [None] * problem.n_clusters
    gram = problem.combine(fit.selection.weights)

    def overlaps(draw: int) -> Array:
        kept = np.sort(np.random.default_rng([problem.seed, draw]).permutation(len(labels))[:size])
        before = memberships(labels[kept], problem.n_clusters)
        after = memberships(problem.cluster(gram[np.ix_(kept, kept)]))
        shared = before.T @ after
        jaccard = shared / (np.add.outer(before.sum(axis=0), after.sum(axis=0)) - shared)
        return np.where(before.any(axis=0), jaccard.max(axis=1), np.nan)

    run = thread_map if problem.clustering.runs_in_threads() else map
    columns = np.transpose(list(run(overlaps, range(_RESAMPLES))))
    return [None if np.isnan(c).all() else float(np.nanmean(c)) for c in columns]

"""Scores of a partition: against a kernel, and against true classes."""

import math

import numpy as np

from topokern.common.types import Array, Labels
from topokern.errors import InputError
from topokern.method.gaps import all_separated
from topokern.method.geometry import (
    centred,
    isolated,
    memberships,
    squared_distances,
    u_centred,
    unsaturated,
)

_WEAKEST_CONTRAST = 0.01
_FULL_SUPPORT = 4
_WITHOUT_GAPS = 0.8


def partition_score(gram: Array, labels: Labels) -> float:
    """How well a kernel supports a partition, from 0 to 1, with no use of true labels.

    It is the kernel's alignment with the partition, times the evenness of the contrasts
    between the clusters, times their support, and less if gaps do not part them all.
    docs/selector.md gives the reason for each factor.
    """
    if labels.max() < 1 or len(labels) < 4:
        return 0.0
    kernel, members = u_centred(gram), memberships(labels)
    basis = members / np.sqrt(members.sum(axis=0))
    between = basis.T @ kernel @ basis
    sizes = np.linalg.norm(kernel), np.linalg.norm(u_centred(basis @ basis.T))
    if sizes[0] <= 1e-9 * np.linalg.norm(gram) or sizes[1] <= 1e-9 or np.trace(between) <= 0:
        return 0.0
    if all_separated(gram, labels):
        # Gaps vouch for each cluster, so the centres need not span K − 1 directions: with loops
        # parting one pair and voids another, four clusters span two.
        evenness = _evenness(_merging_costs(between, members.sum(axis=0)))
    else:
        evenness = _evenness(np.linalg.eigvalsh(between)[1:]) * _WITHOUT_GAPS
    aligned = np.trace(between) / (sizes[0] * sizes[1])
    return float(aligned * evenness * _support(gram, members))


def _evenness(contrasts: Array) -> float:
    contrasts = np.maximum(contrasts, _WEAKEST_CONTRAST * contrasts.max())
    return _geometric_mean(contrasts) / float(contrasts.mean())


def _merging_costs(between: Array, counts: Array) -> Array:
    """Ward's cost of merging each two clusters."""
    products = np.outer(counts, counts)
    apart = squared_distances(between / np.sqrt(products))
    costs: Array = apart * products / np.add.outer(counts, counts)
    return costs[np.triu_indices(len(counts), 1)]


def _support(gram: Array, members: Array) -> float:
    """1, unless a cluster is tiny, or is a few items that are not even near each other."""
    votes = members.sum(axis=0)
    doubtful = (votes < len(gram) / 10) & (votes < 2 * _FULL_SUPPORT)
    if doubtful.any():
        votes[doubtful & (~isolated(unsaturated(gram)) @ members == 0)] /= 2
    return _geometric_mean(np.minimum(votes / _FULL_SUPPORT, 1))


def _geometric_mean(values: Array) -> float:
    return float(np.exp(np.log(values).mean()))


def alignment(gram: Array, labels: Labels, *, centre: bool = True) -> float:
    """Kernel-target alignment (Cortes, Mohri and Rostamizadeh, 2012). A constant kernel gets 0."""
    target = np.equal.outer(labels, labels).astype(np.float64)
    kernel, target = (centred(gram), centred(target)) if centre else (gram, target)
    if np.linalg.norm(kernel) <= 1e-12 * np.linalg.norm(gram) or not target.any():
        return 0.0
    return float(np.vdot(kernel, target) / (np.linalg.norm(kernel) * np.linalg.norm(target)))


def mean_silhouette(gram: Array, labels: Labels) -> float:
    """The mean silhouette in the kernel's own metric."""
    distances = np.sqrt(squared_distances(gram))
    return float(silhouettes(distances, labels, np.arange(len(labels))).mean())


def silhouettes(
    distances: Array, labels: Labels, references: Labels, theirs: Labels | None = None
) -> Array:
    """Each item's silhouette, from its distances to the items at positions ``references``.

    Unlike scikit-learn's, this needs no square matrix, so it serves the landmark path too.
    Where the references are not among these items, ``theirs`` gives their labels.
    """
    theirs = labels[references] if theirs is None else theirs
    members = memberships(theirs, int(max(labels.max(), theirs.max())) + 1)
    counts = np.tile(members.sum(axis=0), (len(labels), 1))
    counts[references, labels[references]] -= 1
    means = np.divide(distances @ members, counts, np.full(counts.shape, np.inf), where=counts > 0)
    items = np.arange(len(labels))
    own = means[items, labels]
    means[items, labels] = np.inf
    other = means.min(axis=1)
    larger = np.maximum(own, other)
    defined = np.isfinite(larger) & (larger > 0)
    values = np.zeros(len(labels))
    values[defined] = (other[defined] - own[defined]) / larger[defined]
    return values


def adjusted_rand(truth: Labels, labels: Labels) -> float:
    """The adjusted Rand index (Hubert and Arabie, 1985), without scikit-learn's import time."""
    first, second = (np.unique(each, return_inverse=True)[1] for each in (truth, labels))
    if first.shape != second.shape:
        raise InputError(f"there are {first.size} true labels for {second.size} items")
    both = _pairs_alike(first * len(first) + second)
    one, other, every = _pairs_alike(first), _pairs_alike(second), math.comb(len(first), 2)
    if both == one == other:
        return 1.0
    return 2 * (both * every - one * other) / ((one + other) * every - 2 * one * other)


def _pairs_alike(codes: Labels) -> int:
    counts = np.unique(codes, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())


def matched_error(truth: Labels, labels: Labels) -> float:
    """One less the accuracy under the best one-to-one matching of clusters to classes."""
    from scipy.optimize import linear_sum_assignment

    table = memberships(truth).T @ memberships(labels)
    return float(1 - table[linear_sum_assignment(table, maximize=True)].sum() / len(truth))

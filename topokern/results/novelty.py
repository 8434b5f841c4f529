"""Places new items, and tells which of them are unlike every cluster."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.geometry import unsaturated
from topokern.method.predictor import Predictor

_MEMBERS_TRIED = 40
_NEIGHBOURS = 2
_USUAL_SHARE = 0.9
_MARGIN = 1.25


class Assignment(NamedTuple):
    """New items' clusters, with an entry for each item in every field."""

    labels: Labels
    distances: Array
    """To the item's own cluster, as ``transform`` measures it."""

    novel: NDArray[np.bool_]
    """Whether the item is unlike every cluster."""


def assign(model: Predictor, reaches: Array | None, data: Dataset, runtime: Runtime) -> Assignment:
    """A model of the first release holds no ``reaches``, so they are worked out again."""
    kernel, reduced = model.kernel, model.reduce(data, runtime)
    if reaches is None:
        tried = members_tried(model)
        members = [kernel.references[i] for i in tried]
        reaches = cluster_reaches(model, tried, kernel.block(members, runtime))
    sides, parts, start = kernel.diagonal(kernel.references), [], 0
    for block in kernel.blocks(reduced, runtime):
        rows = reduced[start : start + len(block)]
        start += len(block)
        labels, diagonal = model.labels_of(rows, block), kernel.diagonal(rows)
        squares = model.centroids.squared_distances(block, diagonal)[np.arange(len(rows)), labels]
        apart = unsaturated(block, diagonal, sides)
        gaps = [_gaps(apart[:, model.reference_labels == c]) for c in range(len(reaches))]
        known = apart.min(axis=1) <= 1e-6 * reaches.max()
        parts.append((labels, np.sqrt(squares), (np.transpose(gaps) > reaches).all(1) & ~known))
    return Assignment(*map(np.concatenate, zip(*parts, strict=True)))


def members_tried(model: Predictor) -> Labels:
    """Some of each cluster's reference items, by their positions among the references."""
    labels = model.reference_labels
    groups = (np.flatnonzero(labels == cluster) for cluster in np.unique(labels))
    return np.concatenate([group[:: 1 + len(group) // _MEMBERS_TRIED] for group in groups])


def cluster_reaches(model: Predictor, tried: Labels, block: Array) -> Array:
    """How far from its nearest members an item may lie, and still be like each cluster.

    It is a margin beyond how far most members lie from the others. A tight cluster gets at least
    what is usual in the whole set, since a few members show little of a class's variety.
    """
    labels, sides = model.reference_labels, model.kernel.diagonal(model.kernel.references)
    apart = unsaturated(block, sides[tried], sides)
    rounding = 1e-6 * apart.max()
    # A member's copies say nothing of how far a new one may lie.
    apart[apart <= rounding] = np.inf
    own = [_gaps(apart[labels[tried] == c][:, labels == c]) for c in range(labels.max() + 1)]
    own = [gaps[np.isfinite(gaps)] for gaps in own]
    pooled = np.concatenate(own)
    least = np.median(pooled) if len(pooled) else _gaps(apart).min(initial=np.inf) / 2
    usual = [np.quantile(gaps, _USUAL_SHARE) if len(gaps) else 0 for gaps in own]
    return np.asarray(_MARGIN * np.maximum(usual, least if np.isfinite(least) else 1e-9))


def _gaps(apart: Array) -> Array:
    """Each row's mean distance to its nearest columns, or infinity if it has none."""
    nearest = np.sort(apart, axis=1)[:, :_NEIGHBOURS]
    counts = np.isfinite(nearest).sum(axis=1)
    sums = np.where(np.isfinite(nearest), nearest, 0).sum(axis=1)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.inf)

"""Tests whether clusters are parted by gaps, or are slices of one continuous group.

Each pair of clusters is laid out on the line through their centres. If the two were one group with
a single peak, no stretch between them would be emptier than the thinner of the two.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships, unsaturated

# Strict, because the selector tries many partitions and favours one that shows gaps.
_SIGNIFICANCE = 0.002
_SAMPLING_MARGIN = 4


def all_separated(gram: Array, labels: Labels) -> bool:
    """Whether a gap lies between each two clusters."""
    return next(_touching_pairs(gram, labels), None) is None


def has_structure(gram: Array, labels: Labels) -> bool:
    """Whether gaps cut the clusters into at least two groups."""
    groups = np.arange(labels.max() + 1)
    for a, b in _touching_pairs(gram, labels):
        groups[groups == groups[a]] = groups[b]
    return bool(np.ptp(groups))


def neighbours_stand_apart(gram: Array, labels: Labels) -> bool:
    """Whether neighbouring clusters are typically too far apart for slices of one group.

    Many pairs together can show what no one of them does. Neighbours are joined by a spanning tree.
    """
    groups, ratios, count = np.arange(labels.max() + 1), [], 0
    pairs = [
        (_separation(low, high), a, b, min(len(low), len(high)))
        for a, b, low, high in _lined_up(gram, labels)
    ]
    for ratio, a, b, fewest in sorted(pairs):
        if groups[a] != groups[b]:
            groups[groups == groups[a]] = groups[b]
            ratios.append(ratio)
            count += fewest
    return bool(ratios and np.median(ratios) > _separation_needed(count))


def one_stands_apart(gram: Array, labels: Labels) -> bool:
    """Whether a gap parts some cluster from the rest together, which may be one group cut up."""
    singled = ((labels == cluster).astype(np.int64) for cluster in range(labels.max() + 1))
    return labels.max() > 1 and any(all_separated(gram, each) for each in singled)


def _touching_pairs(gram: Array, labels: Labels) -> Iterator[tuple[int, int]]:
    for a, b, low, high in _lined_up(gram, labels):
        far_apart = _separation(low, high) > _separation_needed(min(len(low), len(high)))
        if not (far_apart or _has_valley(low, high)):
            yield a, b


def _lined_up(gram: Array, labels: Labels) -> Iterator[tuple[int, int, Array, Array]]:
    """Each two clusters, and their items' places on the line through their centres."""
    to_centres = _to_centres(unsaturated(gram) ** 2, labels)
    for a, b in itertools.combinations(range(to_centres.shape[1]), 2):
        along = to_centres[:, a] - to_centres[:, b]
        yield a, b, along[labels == a], along[labels == b]


def _to_centres(squared: Array, labels: Labels) -> Array:
    """Squared distances to each centre, found without the item, which would pull it closer."""
    members = memberships(labels)
    others = members.sum(axis=0) - members
    sums = squared @ members
    within = (members * sums).sum(axis=0) - 2 * members * sums
    spreads = within / (2 * np.maximum(others * (others - 1), 1))
    return np.asarray(sums / np.maximum(others, 1) - spreads)


def _separation(low: Array, high: Array) -> float:
    """How many deviations apart the means are, which shows even in clusters of a few items."""
    if min(len(low), len(high)) < 3 or (span := high.mean() - low.mean()) <= 0:
        return 0.0
    spread = low.std(ddof=1) + high.std(ddof=1)
    return float(span / spread) if spread else np.inf


def _separation_needed(count: int) -> float:
    # The two halves of a uniform group, the flattest with one peak, give √3.
    return float(np.sqrt(3) + _SAMPLING_MARGIN / np.sqrt(max(count, 1)))


def _has_valley(low: Array, high: Array) -> bool:
    """Whether far fewer items lie midway than at the thinner cluster. Outliers do not affect it."""
    from scipy.special import bdtr

    start, span = np.median(low), np.median(high) - np.median(low)
    if span <= 0:
        return False
    places = (np.concatenate([low, high]) - start) / span
    first, middle, last = (int((np.abs(places - at) < 0.25).sum()) for at in (0, 0.5, 1))
    return bool(bdtr(middle, middle + min(first, last), 0.5) < _SIGNIFICANCE)

"""Tests whether clusters are parted by gaps, or are slices of one continuous group.

Each pair of clusters is laid out on the line through their centres. If the two were one group with
a single peak, no stretch between them would be emptier than the thinner of the two.
"""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import bdtr

from topokern.geometry import memberships, unsaturated
from topokern.types import Array, Labels

# Just above 2⁻⁵, so that five items and an empty valley count as a gap.
_SIGNIFICANCE = 0.04


def separated_pairs(gram: Array, labels: Labels) -> NDArray[np.bool_]:
    """For each two clusters, whether a gap lies between them. The diagonal is True."""
    to_centres = _to_centres(unsaturated(gram) ** 2, labels)
    n_clusters = to_centres.shape[1]
    separated = np.eye(n_clusters, dtype=bool)
    for a, b in itertools.combinations(range(n_clusters), 2):
        along = to_centres[:, a] - to_centres[:, b]
        low, high = along[labels == a], along[labels == b]
        chance = min(_valley_chance(low, high), _void_chance(low, high))
        separated[a, b] = separated[b, a] = chance < _SIGNIFICANCE
    return separated


def has_structure(separated: NDArray[np.bool_]) -> bool:
    """Whether gaps cut the clusters into at least two groups."""
    return bool(connected_components(~separated)[0] > 1)


def _to_centres(squared: Array, labels: Labels) -> Array:
    """Squared distances to each centre, found without the item, which would pull it closer."""
    members = memberships(labels)
    others = members.sum(axis=0) - members
    sums = squared @ members
    within = (members * sums).sum(axis=0) - 2 * members * sums
    spreads = within / (2 * np.maximum(others * (others - 1), 1))
    return np.asarray(sums / np.maximum(others, 1) - spreads)


def _valley_chance(low: Array, high: Array) -> float:
    """The chance of so few items midway, against a window as wide at the thinner cluster."""
    start, span = np.median(low), np.median(high) - np.median(low)
    if span <= 0:
        return 1.0
    places = (np.concatenate([low, high]) - start) / span
    first, middle, last = (int((np.abs(places - at) < 0.25).sum()) for at in (0, 0.5, 1))
    # Many partitions are tried, so a valley that is only thin needs stronger evidence.
    return float(bdtr(middle, middle + min(first, last), 0.5)) * (4 if middle else 1)


def _void_chance(low: Array, high: Array) -> float:
    """The chance of so wide an empty stretch. This can tell where clusters are too small to count."""
    void = high.min() - low.max()
    if void <= 0:
        return 1.0
    chances = [(np.ptp(side) / (np.ptp(side) + void)) ** (len(side) - 1) for side in (low, high)]
    # The clustering could have put the cut between any two items.
    return float(max(chances) * (len(low) + len(high)))

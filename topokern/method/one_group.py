"""Tests whether items form communities, even ones that touch, or are one group.

A neighbour graph is easy to cut where it has communities, but also where one group is long and
thin. So it is compared with the graphs of normal samples with the same spread along every axis,
much as in SigClust (Liu, Hayes, Nobel and Marron, 2008).
"""

from collections.abc import Sequence

import numpy as np

from topokern.common.types import Array
from topokern.method.geometry import centred, squared_distances, unsaturated
from topokern.method.neighbours import neighbour_graph, neighbour_ranks, slowest_modes

_MOST_ITEMS, _FEWEST_ITEMS = 250, 20
_DRAWS = 8
# No real group is quite normal, so its graph is always somewhat easier to cut.
_EASIER = 1.42


def has_communities(grams: Sequence[Array]) -> bool:
    return ease_of_cutting(grams) > _EASIER


def ease_of_cutting(grams: Sequence[Array]) -> float:
    """How many times more weakly the items hang together than one normal group would.

    All channels count alike, since chosen weights would favour whatever structure chance left.
    """
    if len(grams[0]) < _FEWEST_ITEMS:
        return 1.0
    rng = np.random.default_rng(0)
    some = np.sort(rng.permutation(len(grams[0]))[:_MOST_ITEMS])
    each = [unsaturated(gram[np.ix_(some, some)]) for gram in grams]
    each = [d / np.median(d[d > 1e-9 * d.max()]) for d in each if d.max() > 1e-9]
    if not each:
        return 1.0
    distances = np.mean(each, axis=0)
    variances = np.linalg.eigvalsh(-centred(distances**2) / 2)[::-1]
    spreads = np.sqrt(variances[variances > 1e-9 * variances[0]])

    def normal_group() -> Array:
        draw = rng.normal(size=(len(some), len(spreads)))
        points = np.linalg.qr(draw - draw.mean(axis=0))[0] * spreads
        return squared_distances(points @ points.T)

    expected = np.mean([_log_cohesion(normal_group()) for _ in range(_DRAWS)])
    return float(np.exp(expected - _log_cohesion(distances)))


def _log_cohesion(distances: Array) -> float:
    """The cost of the three easiest cuts in a narrow graph, and of the seven in a wider one."""
    ranks, size = neighbour_ranks(distances), len(distances)
    narrow = slowest_modes(neighbour_graph(ranks, max(2, np.sqrt(size) / 3)), 4)[0][1:]
    wide = slowest_modes(neighbour_graph(ranks, max(3, size / 12)), 8)[0][1:]
    return float(np.log(narrow.mean() * wide.mean()) / 2)

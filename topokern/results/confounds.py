"""Checks whether a trivial measure, such as size, would give the same clusters alone."""

from collections.abc import Iterable

import numpy as np

from topokern.common.types import Array, Item, Labels
from topokern.method.geometry import memberships
from topokern.method.kernel_space import KernelSpace
from topokern.method.scores import adjusted_rand
from topokern.results.record import Cause
from topokern.results.trivial import trivial_measures

NAMED_FROM = 0.4
SAME_FROM = 0.8
SHUFFLES = 199
_ROUNDING = 1e-5
_MOST_ROUNDS = 50


def check(
    space: KernelSpace, items: Iterable[tuple[int, Item]], labels: Labels
) -> tuple[dict[str, float], list[Cause]]:
    """Each measure's ARI, and those worth naming. Items are measured once preprocessed."""
    positions: list[int] = []

    def noted(pair: tuple[int, Item]) -> tuple[int, Item]:
        positions.append(pair[0])
        return pair

    measures = trivial_measures(space, map(noted, items))
    labels = np.unique(labels[positions], return_inverse=True)[1]
    scores, causes = {}, []
    for key, phrase, remedy, values, categories in measures:
        if categories:
            scores[key] = round(_agreement_of_shares(values, labels), 4)
            is_named = scores[key] >= NAMED_FROM and _shares_beyond_chance(values, labels)
        else:
            scores[key] = round(agreement(values[:, 0], labels), 4)
            is_named = scores[key] >= NAMED_FROM and _beyond_chance(values[:, 0], labels)
        causes += [_cause(key, phrase, remedy, scores[key])] * is_named
    return scores, sorted(causes, key=lambda cause: -scores[cause.measure])


def agreement(values: Array, labels: Labels) -> float:
    """The best ARI that the clusters have with a cut of the values into as many ranges.

    The cuts tried are halfway between the clusters' medians, and those that k-means then moves
    to, of the values and of their logarithms.
    """
    if labels.max() < 1 or not np.isfinite(values).all():
        return 0.0
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return 0.0
    scales = [values / np.abs(values).max(), *([np.log(values)] if values.min() > 0 else [])]
    return max(adjusted_rand(labels, cut) for each in scales for cut in _cuts(each, labels))


def _cuts(values: Array, labels: Labels) -> tuple[Labels, Labels]:
    def nearest(centres: Array) -> Labels:
        return np.searchsorted((centres[1:] + centres[:-1]) / 2, values)

    medians = [np.median(values[labels == cluster]) for cluster in range(labels.max() + 1)]
    first = last = nearest(np.unique(medians))
    for _ in range(_MOST_ROUNDS):
        sizes = np.bincount(last)
        last = nearest(np.bincount(last, values)[sizes > 0] / sizes[sizes > 0])
    return first, last


def _beyond_chance(values: Array, labels: Labels) -> bool:
    """Whether Kruskal and Wallis's statistic is three deviations above its mean under chance.

    It is written out, since importing ``scipy.stats`` would add a third of a second to every run.
    """
    ordered, freedom = np.sort(values), labels.max()
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    offsets = ranks - ranks.mean()
    between = (np.bincount(labels, offsets) ** 2 / np.bincount(labels)).sum()
    statistic = (len(values) - 1) * between / (offsets @ offsets)
    return bool(statistic > freedom + 3 * np.sqrt(2 * freedom))


def _agreement_of_shares(shares: Array, labels: Labels) -> float:
    """The ARI of giving each item to the cluster whose other members' mean shares are nearest.

    The item is left out, since a few items in many dimensions would fit any clusters. The shares
    are tried as they are, and as square roots, under which a rare type counts too.
    """
    if labels.max() < 1 or np.ptp(shares, axis=0).max() <= _ROUNDING:
        return 0.0
    members, found = memberships(labels), []
    others = members.sum(axis=0) - members
    for values in (shares, np.sqrt(shares)):
        means = members.T @ values / members.sum(axis=0)[:, None]
        gaps = np.column_stack([np.linalg.norm(values - mean, axis=1) for mean in means])
        without = gaps * members.sum(axis=0) / np.maximum(others, 1)
        found.append(adjusted_rand(labels, np.where(others, without, np.inf).argmin(axis=1)))
    return max(found)


def _shares_beyond_chance(shares: Array, labels: Labels) -> bool:
    """Whether the clusters' mean shares lie farther apart than under 99% of shuffles."""
    rng, offsets = np.random.default_rng(0), np.sqrt(shares) - np.sqrt(shares).mean(axis=0)
    scaled = memberships(labels) / np.sqrt(np.bincount(labels))
    own, *shuffled = (
        np.square(each.T @ offsets).sum()
        for each in (scaled, *(rng.permutation(scaled) for _ in range(SHUFFLES)))
    )
    # With few items, a shuffle now and then gives the clusters themselves.
    return bool(np.mean(np.array(shuffled) > own * (1 - 1e-9)) <= 0.01)


def _cause(name: str, phrase: str, remedy: str, score: float) -> Cause:
    how = "these clusters" if score >= SAME_FROM else "much of these clusters"
    text = f"{phrase[0].upper()}{phrase[1:]} alone gives {how} (ARI {score:.2f})"
    text += ", so it may be their cause."
    text += f" If it should play no part, remove it with {remedy}." * bool(remedy)
    return Cause(measure=name, phrase=phrase, sentence=text)

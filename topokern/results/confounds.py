"""Checks whether a trivial measure, such as size, would give the same clusters alone."""

from collections.abc import Iterable, Mapping

import numpy as np

from topokern.common.types import Array, Item, Labels
from topokern.components.resolver import kind_named
from topokern.execution.runtime import blaming
from topokern.method.kernel_space import KernelSpace
from topokern.method.scores import adjusted_rand
from topokern.results.record import Cause

NAMED_FROM = 0.4
SAME_FROM = 0.8
_ROUNDING = 1e-5
_MOST_ROUNDS = 50


def check(
    space: KernelSpace, items: Iterable[tuple[int, Item]], labels: Labels
) -> tuple[dict[str, float], list[Cause]]:
    """Each measure's ARI, and those worth naming. Items are measured once preprocessed."""
    kind = kind_named(space.recipe.kind)
    rows: dict[int, Mapping[str, float]] = {}
    with blaming(f"kind {kind.name!r}"):
        for position, item in items if kind.measures else ():
            rows[position] = kind.measure(space.recipe.after(None, item, space.seed, position)[0])
        columns = {name: np.array([row[name] for row in rows.values()]) for name in kind.measures}
    labels = np.unique(labels[list(rows)], return_inverse=True)[1]
    scores = {name: round(agreement(values, labels), 4) for name, values in columns.items()}
    causes = [
        _cause(name, *kind.measures[name], scores[name])
        for name in sorted(scores, key=scores.__getitem__, reverse=True)
        if scores[name] >= NAMED_FROM and _beyond_chance(columns[name], labels)
    ]
    return scores, causes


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


def _cause(name: str, phrase: str, remedy: str, score: float) -> Cause:
    how = "these clusters" if score >= SAME_FROM else "much of these clusters"
    text = f"{phrase[0].upper()}{phrase[1:]} alone gives {how} (ARI {score:.2f})"
    text += ", so it may be their cause."
    text += f" If it should play no part, remove it with {remedy}." * bool(remedy)
    return Cause(measure=name, phrase=phrase, sentence=text)

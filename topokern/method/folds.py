"""Folds for cross-validation, and probabilities from the scores of held-out items."""

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships

_FOLDS, _FEWER_FOLDS, _FEWER_FROM = 10, 5, 1000
_LEFT_OUT_SINGLY = 12
UNTESTED_SHARPNESS = 4.0


def folds_of(classes: Labels, groups: Labels | None, n_items: int, seed: int) -> Labels:
    """Each labelled item's fold. A group stays whole, and the classes are spread evenly.

    scikit-learn's splitters refuse a class of fewer items than folds, which is usual here.
    """
    rng, count = np.random.default_rng(seed), _FOLDS if n_items <= _FEWER_FROM else _FEWER_FOLDS
    if groups is None:
        # With more folds than a class has labels, the one held out would always be the scarcest.
        count = min(count, int(np.bincount(classes).max()))
        drawn = rng.permutation(len(classes))
        return np.argsort(drawn[np.argsort(classes[drawn], kind="stable")]) % count
    groups = np.unique(groups, return_inverse=True)[1]
    if groups.max() < _LEFT_OUT_SINGLY:
        return groups
    tallies = np.zeros((groups.max() + 1, classes.max() + 1))
    np.add.at(tallies, (groups, classes), 1)
    tallies /= tallies.sum(axis=0).clip(1)
    drawn, held = rng.permutation(len(tallies)), np.zeros((count, tallies.shape[1]))
    fold_of = np.empty(len(tallies), dtype=np.int64)
    for group in drawn[np.argsort(-tallies[drawn].sum(axis=1), kind="stable")]:
        fold_of[group] = (held @ tallies[group] + 1e-6 * held.sum(axis=1)).argmin()
        held[fold_of[group]] += tallies[group]
    return fold_of[groups]


def probabilities(scores: Array, sharpness: float) -> Array:
    odds = np.exp(sharpness * (scores - scores.max(axis=1, keepdims=True)))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def fitted_sharpness(scores: Array, classes: Labels) -> float:
    """The likeliest factor for held-out scores. It changes no item's class.

    As in Platt's (1999) scaling, one error is imagined, since a few items that are all right
    prove no certainty.
    """
    count, n_classes = scores.shape
    right, doubt = memberships(classes, n_classes), 1 / (count + 2)
    targets = right * (1 - doubt) + (1 - right) * doubt / (n_classes - 1)
    low, high = 0.01, 100.0
    for _ in range(20):
        middle = float(np.sqrt(low * high))
        is_too_sharp = np.vdot(probabilities(scores, middle) - targets, scores) > 0
        low, high = (low, middle) if is_too_sharp else (middle, high)
    return low

"""What labelled items say of a classifier when they are held out, and what it says of them."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.folds import fitted_sharpness, probabilities
from topokern.method.geometry import memberships
from topokern.method.supervised import evenly, ridge
from topokern.results.classification import Baseline, Doubt
from topokern.results.trivial import TrivialMeasure
from topokern.results.trivial_kernels import gram_of

_DOUBTED_ODDS = 5
# A trivial measure has few dimensions, so classes overlap in it and must not be interpolated.
_TRIVIAL_NOISE = 0.5
_MOST_MEASURED = 1000
_Z = 1.96


@dataclass(frozen=True)
class HeldOut:
    positions: Labels
    """Of the labelled items, in the whole set."""

    classes: Labels
    folds: Labels
    scores: Array
    """(item, class), each from the labels of the other folds."""

    groups: Labels | None

    @functools.cached_property
    def sharpness(self) -> float:
        return fitted_sharpness(self.scores, self.classes)

    @functools.cached_property
    def chances(self) -> Array:
        return probabilities(self.scores, self.sharpness)

    @property
    def right(self) -> Array:
        return np.asarray(self.chances.argmax(axis=1) == self.classes, dtype=np.float64)

    def confusion(self) -> Labels:
        count = self.chances.shape[1]
        pairs = self.classes * count + self.chances.argmax(axis=1)
        return np.bincount(pairs, minlength=count**2).reshape(count, count)

    def balanced_accuracy(self) -> float:
        table = self.confusion()
        present = table.any(axis=1)
        return float(np.mean(table.diagonal()[present] / table.sum(axis=1)[present]))

    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95%. Items that err group by group count as fewer."""
        share, count = float(self.right.mean()), float(len(self.classes))
        if self.groups is not None:
            sums = np.bincount(self.groups, self.right - share)
            many = len(np.unique(self.groups))
            variance = (sums**2).sum() / count**2 * many / (many - 1)
            count = np.clip(share * (1 - share) / variance, many, count) if variance else many
        middle = (share + _Z**2 / (2 * count)) / (1 + _Z**2 / count)
        half = _Z * np.sqrt(share * (1 - share) / count + (_Z / (2 * count)) ** 2)
        half /= 1 + _Z**2 / count
        return max(0.0, float(middle - half)), min(1.0, float(middle + half))

    def doubts(self, names: list[str], levels: list[str]) -> list[Doubt]:
        """The most doubtful first. A class that no other fold has cannot be doubted."""
        own = self.chances[np.arange(len(self.classes)), self.classes]
        spans = np.bincount(np.unique([self.classes, self.folds], axis=1)[0])
        is_doubted = (own * _DOUBTED_ODDS < self.chances.max(axis=1)) & (spans[self.classes] > 1)
        return [
            Doubt(
                position=self.positions[k],
                name=names[self.positions[k]],
                label=levels[self.classes[k]],
                suggested=levels[self.chances[k].argmax()],
                confidence=self.chances[k].max(),
            )
            for k in np.argsort(own, kind="stable")
            if is_doubted[k]
        ]

    def measured(self) -> Labels:
        """The rows on which trivial measures are tried: a fair sample."""
        return evenly(np.zeros_like(self.classes), _MOST_MEASURED)

    def baselines(self, measures: list[TrivialMeasure]) -> Iterator[Baseline]:
        """On the same folds. ``measures`` are of the ``measured`` rows."""
        share = np.bincount(self.classes).max() / len(self.classes)
        yield Baseline(name="majority", phrase="the largest class", accuracy=share)
        rows = self.measured()
        varied = [each for each in measures if np.ptp(gram_of([each]))]
        tried = [(each.key, each.phrase, [each]) for each in varied]
        tried += [("all trivial", "all trivial measures together", varied)] * (len(varied) > 1)
        for name, phrase, chosen in tried if np.ptp(self.folds[rows]) else ():
            accuracy = _accuracy(gram_of(chosen), self.classes[rows], self.folds[rows])
            yield Baseline(name=name, phrase=phrase, accuracy=accuracy)


def _accuracy(gram: Array, classes: Labels, folds: Labels) -> float:
    targets, right = memberships(classes), 0
    for fold in np.unique(folds):
        out, rest = folds == fold, folds != fold
        coefficients, intercepts = ridge(gram[np.ix_(rest, rest)], targets[rest], _TRIVIAL_NOISE)
        scores = gram[np.ix_(out, rest)] @ coefficients + intercepts
        right += int((scores.argmax(axis=1) == classes[out]).sum())
    return right / len(classes)

"""Tells real bars from noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from topokern.common.types import Array, Diagram, Labels
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace

SHARE_OF_RANGE = 0.1
SPACINGS = 2
RULE = (
    "A feature is real when its bar is longer than a tenth of the item's whole range of births "
    "and deaths. It must also exceed twice the spacing of the points, where the lens grows balls "
    "round them, or else a tenth of the median item's range."
)
_FEWEST_SPACINGS = 10
_TYPICAL_ITEMS = 200


class _Stack(NamedTuple):
    """Many diagrams in one array."""

    bars: Array
    sizes: Labels

    @classmethod
    def of(cls, diagrams: Sequence[Diagram]) -> Self:
        return cls(np.concatenate(diagrams), np.array(list(map(len, diagrams))))

    def each(self, reducer: np.ufunc, values: Array, empty: float = 0) -> Array:
        found, filled = np.full(len(self.sizes), float(empty)), self.sizes > 0
        found[filled] = reducer.reduceat(values, (np.cumsum(self.sizes) - self.sizes)[filled])
        return found

    def ranges(self) -> Array:
        low = self.each(np.minimum, self.bars[:, 0])
        return self.each(np.maximum, self.bars[:, 1]) - low


@dataclass(frozen=True)
class NoiseRule:
    """Applies ``RULE`` to a model's items, old or new."""

    typical: Sequence[ItemDiagrams]
    """Some training items, whose median range keeps noise from counting in a featureless item."""

    uncounted: int
    """1 if a filter drops the oldest component's bar, which then has to be counted."""

    @classmethod
    def of(cls, space: KernelSpace) -> Self:
        closing = next((x for x in space.recipe.diagram_filter if x.removes_infinite), None)
        kept = len(closing.apply([np.array([[0, 1], [0, np.inf]])])[0]) if closing else 1
        return cls(cls.typical_of(space), int(kept < 2))

    @staticmethod
    def typical_of(space: KernelSpace) -> Sequence[ItemDiagrams]:
        return space.references[:: 1 + len(space.references) // _TYPICAL_ITEMS]

    def grows_balls(self) -> bool:
        """Whether the plain lens does: all its components are then born at 0."""
        return not any(item.view("H0")[:, 0].any() for item in self.typical)

    def noise(self, items: Sequence[ItemDiagrams], view: str) -> Array:
        """For each item, the length up to which a bar is noise."""
        if "/" not in view and self.grows_balls():
            least = SPACINGS * np.array([_spacing(item.view("H0")) for item in items])
        else:
            least = SHARE_OF_RANGE * np.median(_ranges(self.typical, view), keepdims=True)
        return np.asarray(np.maximum(SHARE_OF_RANGE * _ranges(items, view), least))

    def real_bars(self, item: ItemDiagrams, view: str) -> Diagram:
        """Longest first."""
        bars = longest_first(item.view(view))
        return bars.compress(bars[:, 1] - bars[:, 0] > self.noise([item], view)[0], axis=0)

    def counts(self, items: Sequence[ItemDiagrams], view: str) -> Array:
        """Each item's number of real features."""
        stack = _Stack.of([item.view(view) for item in items])
        real = stack.bars[:, 1] - stack.bars[:, 0] > np.repeat(self.noise(items, view), stack.sizes)
        return stack.each(np.add, real.astype(float)) + self.uncounted * (view == "H0")


def longest_first(bars: Diagram) -> Diagram:
    return bars[np.argsort(bars[:, 0] - bars[:, 1], kind="stable")]


def _ranges(items: Sequence[ItemDiagrams], view: str) -> Array:
    """The plain lens's degrees share a unit. Another lens's parts need not."""
    return _Stack.of([item.view(view if "/" in view else "union") for item in items]).ranges()


def _spacing(components: Diagram) -> float:
    """The distance at which nine in ten of the points have joined a neighbour."""
    if len(components) < _FEWEST_SPACINGS:
        return 0.0
    rank = int(0.9 * (len(components) - 1))
    return float(np.partition(components[:, 1], rank)[rank])

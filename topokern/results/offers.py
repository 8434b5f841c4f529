"""The quantities that a kernel space offers, and the sizes that each finds in some items."""

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from topokern.common.types import Array, Diagram, Labels
from topokern.errors import ComponentError
from topokern.execution.runtime import blaming
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace
from topokern.method.lens_paths import LensPath, label_of
from topokern.method.recipe import DiagramRecipe
from topokern.results import plain_quantities
from topokern.results.bars import NoiseRule
from topokern.results.lens_summary import meaning
from topokern.stages.kernels import POINTS_VIEW
from topokern.stages.lenses import PLAIN
from topokern.stages.quantities import Quantity

COUNT = "the number of "
_LIKELY_FIXED = 20
_ROUNDING = 1e-9


class Sizes(NamedTuple):
    """What one quantity finds in each of some items, in one array."""

    values: Array
    counts: Labels
    are_things: bool
    """False where each item has just its number."""

    @classmethod
    def of(cls, found: Sequence[Any]) -> Self:
        arrays = [np.asarray(each, dtype=np.float64) for each in found]
        if not any(each.ndim for each in arrays):
            return cls(np.array(arrays), np.ones(len(arrays), dtype=np.int64), False)
        values = np.concatenate([each.ravel() for each in arrays])
        return cls(values, np.array([each.size for each in arrays]), True)

    def each(self, reducer: np.ufunc, values: Any) -> Array:
        """0 for an item with no things."""
        found, filled = np.zeros(len(self.counts)), self.counts > 0
        starts = (np.cumsum(self.counts) - self.counts)[filled]
        found[filled] = reducer.reduceat(values, starts, dtype=np.float64)
        return found

    def above(self, threshold: float) -> Any:
        """A size that equals the threshold but for rounding is not above it."""
        return self.values > threshold * (1 + _ROUNDING)

    def largest(self) -> Array:
        return self.each(np.maximum, self.values)

    def counted(self, threshold: float) -> Array:
        counts = self.each(np.add, self.above(threshold))
        return counts + self.each(np.add, np.where(np.isnan(self.values), np.nan, 0))


@dataclass(frozen=True)
class Offer:
    """A quantity, with the channel that it belongs to."""

    quantity: Quantity
    channel: str
    view: str
    noun: str
    path: LensPath | None
    is_plain: bool = True
    lacks_oldest: bool = False
    """Whether a filter has dropped the bar that never dies, whose feature still counts."""

    @property
    def counts(self) -> bool:
        return self.quantity.phrase.startswith(COUNT)

    @property
    def source(self) -> str:
        return f"{label_of(self.path.lens) if self.path else self.view}: {self.quantity.phrase}"

    def bars(self, item: ItemDiagrams) -> Diagram:
        bars = item.view(self.view)
        return np.concatenate([bars, [[0, np.inf]]]) if self.lacks_oldest else bars

    def in_bars(self, items: Sequence[ItemDiagrams]) -> Sizes:
        diagrams = list(map(self.bars, items))
        if self.quantity.of_bars is None:
            bars = np.concatenate(diagrams)
            return Sizes(bars[:, 1] - bars[:, 0], np.array(list(map(len, diagrams))), True)
        return Sizes.of(list(map(self.quantity.of_bars, diagrams)))


def offers_of(space: KernelSpace, views: Collection[str] | None = None) -> list[Offer]:
    """Each lens's own quantities, or where it has none, those of any bars."""
    recipe, channels = space.recipe, {c.view: c.name for c in space.channels[::-1]}
    own = {path.title: _quantities(path, recipe) for path in recipe.paths()}
    lacks_oldest, offers = bool(NoiseRule.of(space).uncounted), []
    for view in reversed(channels):
        if view == POINTS_VIEW or (views is not None and view not in views):
            continue
        path = recipe.path_to(view)
        part = path.part(view) if path else view
        noun = path.lens.parts()[part] if path else "features" if view == "union" else meaning(view)
        offered = own[path.title] if path else []
        # Beside lenses that speak plainly, the bars of an embedding would only puzzle.
        if not offered and "/" not in view and path and any(own.values()):
            continue
        is_cut = lacks_oldest and view == "H0"
        offer = functools.partial(Offer, channel=channels[view], view=view, noun=noun, path=path)
        for quantity in (each for each in offered if each.part == part):
            offers.append(
                offer(quantity, lacks_oldest=is_cut and quantity.phrase.startswith(COUNT))
            )
        for quantity in [] if offered else _of_any_bars(space, view, part, noun):
            words = quantity.meaning + " The bar that never dies is left out." * is_cut
            offers.append(offer(quantity._replace(meaning=words), is_plain=False))
    return offers


def checked_quantities(found: Any) -> list[Quantity]:
    if not (isinstance(found, list | tuple) and all(isinstance(x, Quantity) for x in found)):
        raise ComponentError(f"quantities must return a list of Quantity; got {found!r:.60}")
    for quantity in found:
        if "{}" in quantity.phrase and not quantity.phrase.startswith(COUNT):
            raise ComponentError(
                f"{quantity.phrase!r} has a threshold, so it must start with {COUNT.strip()!r}"
            )
    return list(found)


def _quantities(path: LensPath, recipe: DiagramRecipe) -> list[Quantity]:
    if path.title == PLAIN:
        return plain_quantities.of_plain_lens(recipe)
    with blaming(label_of(path.lens)):
        parts = path.lens.parts()
        return [x for x in checked_quantities(path.lens.quantities()) if x.part in parts]


def _of_any_bars(space: KernelSpace, view: str, part: str, noun: str) -> list[Quantity]:
    """Less the count, where the bars seem to run from 0 to fixed quantiles, and are no features."""
    diagrams = [item.view(view) for item in NoiseRule.typical_of(space)]
    sizes = list(map(len, diagrams))
    is_fixed = max(sizes) >= _LIKELY_FIXED and sizes.count(max(sizes)) > len(sizes) / 4
    are_quantiles = "/" in view and is_fixed and not any(bars[:, 0].any() for bars in diagrams)
    return plain_quantities.of_any_bars(part, noun)[are_quantiles:]

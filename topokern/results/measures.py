"""A table of named numbers for some items: each quantity, with its unit and threshold fixed."""

import itertools
import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from topokern.common.types import Array, Item
from topokern.data.item_record import ItemRecord
from topokern.errors import TopokernWarning
from topokern.execution.threads import thread_map
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace
from topokern.method.lens_paths import shown_to
from topokern.results import phrases
from topokern.results.bars import NoiseRule
from topokern.results.offers import COUNT, Offer, Sizes, offers_of
from topokern.results.plain_quantities import total_length
from topokern.results.units import SCALED, units_after
from topokern.stages.lenses import remembering

_ROUND = (1, 2, 3, 5)
_MOST_THRESHOLDS = 8
# Of the median item's largest size. Smaller things could not be made out in a picture.
_LEAST_SHARE = 0.05
_ITEMS_HELD = 16
_LIKELY_CUT = 100
_SPACINGS, _FEWEST_GAPS = 3, 10
_FILTERED = "Only the bars that the diagram filter keeps are measured."


@dataclass(frozen=True)
class Measure:
    """One column of a table. It is plain data, and ``offer`` is its place in ``offers_of``."""

    offer: int
    channel: str
    view: str
    noun: str
    phrase: str
    unit: str
    threshold: float | None
    statistic: str
    meaning: str
    is_plain: bool
    needs_item: bool
    is_whole: bool
    """Whether it counts things, each as one."""

    @property
    def name(self) -> str:
        return f"{self.view}: {self.phrase}"

    @property
    def title(self) -> str:
        return self.phrase.removeprefix("the ") + f" ({self.unit})" * bool(self.unit)

    @property
    def counts_holes(self) -> bool:
        return self.is_whole and self.view in ("H1", "H2")

    @property
    def things(self) -> str | None:
        """What it counts, if it does."""
        is_count = self.phrase.startswith(COUNT) and not self.unit
        return self.phrase.removeprefix(COUNT) if is_count else None

    def of(self, sizes: Sizes, reduced: Sequence[ItemDiagrams]) -> Array:
        if not (sizes.are_things and self.phrase.startswith(COUNT)):
            values = sizes.largest()
        elif self.is_whole or self.needs_item:
            values = sizes.counted(self.threshold or 0)
        else:
            values = sizes.counted(self.threshold or 0) * [x.weight(self.view) for x in reduced]
        return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True)
class MeasureTable:
    measures: list[Measure]
    values: Array = field(repr=False)
    """(item, measure), with NaN where an item has none."""

    @classmethod
    def of(
        cls,
        space: KernelSpace,
        reduced: Sequence[ItemDiagrams],
        items: Iterable[Item] | None = None,
        positions: Iterable[int] | None = None,
        measures: Sequence[Measure] | None = None,
    ) -> Self:
        """Without ``items``, only the diagrams are measured. No label plays a part.

        ``measures`` are those of an earlier table, to be taken again of other items.
        """
        offers = offers_of(space)
        wanted = range(len(offers)) if measures is None else {x.offer for x in measures}
        visit = _Visit(space, {k: offers[k] for k in wanted if offers[k].quantity.of_item})
        sizes = {}
        for k in (k for k in wanted if k not in visit.offers):
            try:
                sizes[k] = offers[k].in_bars(reduced)
            except Exception as error:
                _warn(offers[k], error)
        if items is not None and (visit.offers or measures is None):
            sizes |= visit.sizes(items, range(len(reduced)) if positions is None else positions)
        if measures is None:
            measures = [x for k in sorted(sizes) for x in _measures(k, offers[k], sizes[k], visit)]
        columns = [
            x.of(sizes[x.offer], reduced) if x.offer in sizes else np.full(len(reduced), np.nan)
            for x in measures
        ]
        return cls(list(measures), np.array(columns).reshape(len(columns), len(reduced)).T)

    def take(self, rows: Any) -> Self:
        return type(self)(self.measures, self.values[rows])


@dataclass
class _Visit:
    """One pass over the items, which may each have to be read from a file."""

    space: KernelSpace
    offers: dict[int, Offer]
    first: Item | None = None
    named_units: set[str | None] = field(default_factory=set)
    _units: dict[int, dict[str, str]] = field(default_factory=dict)

    def sizes(self, items: Iterable[Item], positions: Iterable[int]) -> dict[int, Sizes]:
        run = thread_map if self.offers and self.space.recipe.runs_in_threads() else map
        placed, rows = zip(map(self._noted, items), positions, strict=True), list[dict[int, Any]]()
        while batch := list(itertools.islice(placed, _ITEMS_HELD)):
            rows += run(self._measure, batch)
        found = {}
        for k, offer in self.offers.items():
            if errors := [row[k] for row in rows if isinstance(row[k], Exception)]:
                _warn(offer, errors[0])
            else:
                found[k] = Sizes.of([row[k] for row in rows])
        return found

    def _noted(self, item: Item) -> Item:
        self.first = item if self.first is None else self.first
        self.named_units.add(ItemRecord.of(item).geometry.unit)
        return item

    def _measure(self, placed: tuple[Item, int]) -> dict[int, Any]:
        (item, position), recipe, found = placed, self.space.recipe, {}
        states: dict[int, Item] = {0: recipe.admitted(item)} if self.offers else {}
        shown: dict[str, Item] = {}
        with remembering():
            for k, offer in self.offers.items():
                path = offer.path
                assert path
                if path.n_steps not in states:
                    after = recipe.after(path.n_steps, item, self.space.seed, int(position))
                    states[path.n_steps] = after[0]
                if path.title not in shown:
                    shown[path.title] = shown_to(path.lens, states[path.n_steps])
                found[k] = _attempt(offer, shown[path.title])
        return found

    def unit(self, offer: Offer) -> str:
        unit, n_steps = offer.quantity.unit, offer.path.n_steps if offer.path else 0
        if "{" in unit and n_steps not in self._units:
            self._units[n_steps] = units_after(self.space, n_steps, self.first, self.named_units)
        for blank, name in self._units.get(n_steps, {}).items():
            unit = unit.replace(f"per {blank}", f"per {phrases.singular(name)}").replace(
                blank, name
            )
        return unit


def _attempt(offer: Offer, item: Item) -> Array | Exception:
    assert offer.quantity.of_item
    try:
        return np.asarray(offer.quantity.of_item(item), dtype=np.float64)
    except Exception as error:
        return error


def _warn(offer: Offer, error: Exception) -> None:
    """A fault in a description must not cost the fit."""
    warnings.warn(f"{offer.source} goes unmeasured: {error}", TopokernWarning, stacklevel=3)


def _measures(index: int, offer: Offer, sizes: Sizes, visit: _Visit) -> list[Measure]:
    quantity, unit, recipe = offer.quantity, visit.unit(offer), visit.space.recipe
    typical, needs_item = NoiseRule.typical_of(visit.space), bool(quantity.of_item)
    is_weighted = not needs_item and any(item.weight(offer.view) != 1 for item in typical)
    is_filtered = not (needs_item or all(x.removes_infinite for x in recipe.diagram_filter))
    if is_weighted and quantity.of_bars is total_length:
        return []
    notes = [quantity.meaning, _FILTERED * is_filtered, _unit_note(unit)]
    has_threshold = "{}" in quantity.phrase
    thresholds: Sequence[float | None] = [None]
    if has_threshold:
        thresholds = _thresholds(sizes if needs_item else offer.in_bars(typical), offer)
    phrase, per = quantity.phrase, is_weighted and offer.counts and sizes.are_things
    if per:
        are_atoms = quantity.per == "point" and "element" in ItemRecord.of(visit.first).fields
        things = phrase.removeprefix(COUNT)
        phrase = COUNT + phrases.with_per(things, "atom" if are_atoms else quantity.per)
    is_whole = not per and (sizes.are_things or (not unit and _are_whole(sizes.values)))
    return [
        Measure(
            offer=index,
            channel=offer.channel,
            view=offer.view,
            noun=offer.noun,
            phrase=phrases.with_threshold(phrase, threshold or 0, unit),
            unit="" if offer.counts and sizes.are_things else unit,
            threshold=threshold,
            statistic=_statistic(offer),
            meaning=" ".join(filter(None, notes)),
            is_plain=offer.is_plain,
            needs_item=needs_item,
            is_whole=offer.counts and is_whole,
        )
        for threshold in thresholds
    ]


def _unit_note(unit: str) -> str:
    if phrases.singular(SCALED) in unit:
        return "Scaled units are those after preprocessing, and not the file's."
    return "Units are the file's own." * bool(re.search(r"\bunits?\b", unit))


def _statistic(offer: Offer) -> str:
    if offer.counts:
        return "count_above"
    if offer.quantity.of_bars is total_length:
        return "total"
    return "value" if offer.quantity.of_bars or offer.quantity.of_item else "longest"


def _are_whole(values: Array) -> bool:
    return not (np.nan_to_num(values, posinf=0) % 1).any()


def _thresholds(sizes: Sizes, offer: Offer) -> list[float]:
    """Round numbers, from about the items' largest sizes down to the smallest worth counting."""
    finite = np.where(np.isfinite(sizes.values), sizes.values, 0)
    tops = sizes.each(np.maximum, finite)
    tops = np.sort(tops[tops > 0])
    if not (len(tops) and sizes.are_things):
        return []
    high, low = tops[int(0.95 * len(tops))], _LEAST_SHARE * tops[len(tops) // 2]
    low = max(low, _shortest_kept(sizes, offer), _least_gap(sizes, offer))
    ladder: Iterable[float]
    if _are_whole(finite) and high <= 2 * _MOST_THRESHOLDS:
        ladder = map(float, range(1, int(high)))
    else:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ladder = (float(f"{first}e{power}") for power in powers for first in _ROUND)
    found = [each for each in ladder if low <= each < high][::-1]
    if high == 1 and _are_whole(finite):
        found = [0.5]
    return found[:: math.ceil(len(found) / _MOST_THRESHOLDS) or 1]


def _least_gap(sizes: Sizes, offer: Offer) -> float:
    """Groups of points that lie only a few spacings apart are those of the sampling."""
    if not (offer.view == "H0" and offer.quantity.unit == "{length}"):
        return 0.0
    gaps = np.split(sizes.values, np.cumsum(sizes.counts)[:-1])
    spacings = [float(np.median(each)) for each in gaps if len(each) > _FEWEST_GAPS]
    return _SPACINGS * max(spacings, default=0)


def _shortest_kept(sizes: Sizes, offer: Offer) -> float:
    """Where a lens keeps only its longest bars, no lower threshold gives a true count."""
    most = getattr(offer.path.lens, "most_bars", 0) if offer.path else 0
    is_full = sizes.counts == sizes.counts.max()
    is_cut = sizes.counts.max() == most or (sizes.counts.max() >= _LIKELY_CUT and is_full.sum() > 1)
    if offer.quantity.of_item or "/" not in offer.view or not is_cut:
        return 0.0
    return float(sizes.each(np.minimum, sizes.values)[is_full].max())

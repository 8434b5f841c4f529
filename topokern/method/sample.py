"""The training items that components are calibrated on."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Item, Kind, Shape
from topokern.components.resolver import kind_named
from topokern.data.census import Census, contents_of
from topokern.data.dataset import Dataset
from topokern.data.item_record import ASPECTS, Aspect, showing
from topokern.errors import InputError
from topokern.execution.runtime import blaming
from topokern.method.presets import Preset
from topokern.method.steps import apply_steps, kinds_of
from topokern.stages.data import Preprocessor

_ITEMS = 100


class _Counted(LazyItems[Item]):
    """Items for which ``census`` tells of the whole set."""

    whole_census: Callable[[], Census]


class Sample:
    """Some of the training items, as they are after any steps."""

    def __init__(self, data: Dataset, seed: int, preset: Preset) -> None:
        assert data.shapes is not None
        self.data, self._seed = data, seed
        self._contents = data.contents or list(map(contents_of, data.items))
        self.as_given = Census.of(self._contents)
        seen = ASPECTS if preset.sees_records else ("fields",)
        self.aspects: tuple[Aspect, ...] = tuple(filter(self.as_given.has, seen))
        if "cell" in self.aspects:
            self._refuse_mixed_cells()
        self._censuses: dict[int, Census] = {}
        drawn: Sequence[int] = range(0, len(data), 1 + len(data) // _ITEMS)
        if preset.samples_at_random:
            # The spawn key keeps this draw apart from that of the landmarks.
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2,)))
            drawn = rng.permutation(len(data))[:_ITEMS].tolist()
        # The shortest item is in the sample because a delay embedding has to fit it.
        self._chosen = sorted({min(range(len(data)), key=data.shapes.__getitem__), *drawn})

    def after(
        self, steps: Sequence[Preprocessor], aspects: Sequence[Aspect] = ASPECTS
    ) -> Sequence[Item]:
        """The items with ``aspects``. With none, ``census`` finds nothing in them either."""
        fixed = tuple(steps)
        items = _Counted(
            len(self._chosen), lambda k: showing(self._item(self._chosen[k], fixed), aspects)
        )
        items.whole_census = functools.partial(self.census, fixed) if aspects else Census
        return items

    def census(self, steps: Sequence[Preprocessor]) -> Census:
        """Steps may drop or merge categories, so these are counted again, in every item."""
        if not (steps and self.aspects):
            return self.as_given if self.aspects else Census(len(self.data))
        if len(steps) not in self._censuses:
            counted = range(len(self.data)) if self.as_given.categories else self._chosen
            found = Census.of(contents_of(self._item(position, steps)) for position in counted)
            self._censuses[len(steps)] = replace(found, n_items=len(self.data))
        return self._censuses[len(steps)]

    def has(self, aspect: Aspect, steps: Sequence[Preprocessor]) -> bool:
        return aspect in self.aspects and self.census(steps).has(aspect)

    def largest(self, steps: Sequence[Preprocessor]) -> tuple[str, Shape]:
        """The largest item's name and shape."""
        sizes = [math.prod(shape) for shape in self.data.shapes or ()]
        position = sizes.index(max(sizes))
        kind = kind_named(self.kind_after(steps))
        return self.data.names[position], kind.shape(self._item(position, steps))

    def kind_after(self, steps: Sequence[Preprocessor]) -> Kind:
        return next((step.makes for step in reversed(steps) if step.makes), self.data.kind)

    def _item(self, position: int, steps: Sequence[Preprocessor]) -> Item:
        data, rng = self.data, np.random.default_rng(self._seed)
        with blaming(data.names[position]):
            item = showing(data.items[position], self.aspects)
            return apply_steps(steps, item, data.kind, rng, kinds_of(steps, data.kind))[0]

    def _refuse_mixed_cells(self) -> None:
        periodic = [each.geometry.cell is not None for each in self._contents]
        if not all(periodic):
            lacking, having = (self.data.names[periodic.index(x)] for x in (False, True))
            raise InputError(
                f"{lacking}: has no periodic cell, but {having} has. The bars of periodic and of "
                "open items cannot be compared: give every item a cell, or study the two apart"
            )

"""Finds where in the caller's item the bars of a channel come from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Diagram, Item, Kind, Labels
from topokern.data.dataset import Dataset
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import Runtime, blaming
from topokern.method.diagram_stage import DiagramStage, apply_steps, steps_before
from topokern.method.predictor import Predictor
from topokern.results.bars import Ruler, longest_first
from topokern.results.lens_summary import view_of
from topokern.stages.data import Preprocessor
from topokern.stages.lenses import Lens, lens_of, remembering


class Feature(NamedTuple):
    """One bar, and what lies behind it."""

    birth: float
    death: float
    places: Labels
    """Rows of a cloud, series or matrix, vertices, or the flat indices of pixels."""


@dataclass(frozen=True)
class Seen:
    """An item as one view's lens, or the plain lens, saw it."""

    stage: DiagramStage
    view: str
    lens: Lens | None
    item: Item
    kind: Kind
    origins: Labels | None = field(repr=False)
    """Each place's own place in the caller's item, unless that is the same."""

    def locate(self, bars: Diagram) -> list[Labels] | None:
        """None if the lens or filtration cannot say."""
        if not len(bars):
            return []
        if self.lens:
            with blaming(f"lens {self.lens.name!r}"):
                found = self.lens.locate(self.item, self.kind, self.view.partition("/")[2], bars)
        elif (filtration := self.stage.filtration) and self.view[1:].isdecimal():
            with blaming(f"filtration {filtration.name!r}"):
                found = filtration.locate(self.item, self.kind, int(self.view[1:]), bars)
        else:
            return None
        return None if found is None else list(map(self._traced, found))

    def colours(self) -> tuple[Labels, Array] | None:
        if self.lens is None:
            return None
        with blaming(f"lens {self.lens.name!r}"):
            found = self.lens.colours(self.item, self.kind, self.view.partition("/")[2])
        return None if found is None else (self._traced(found[0]), np.asarray(found[1]))

    def _traced(self, places: Labels) -> Labels:
        places = np.asarray(places, dtype=np.int64)
        return places if self.origins is None else self.origins[places]


def seen(stage: DiagramStage, view: str, item: Item, seed: int, position: int) -> Seen:
    """Repeat the steps that led to a view, and follow the item's rows through them."""
    lens = next((each for each in stage.lenses if each.name == lens_of(view)), None)
    steps: Sequence[Preprocessor] = stage.steps()
    if lens:
        steps = steps[: steps_before(lens, stage.preprocess, stage.kind)]
    rng, kind, origins = np.random.default_rng([seed, position]), stage.kind, None
    for step in steps:
        after, new_kind = apply_steps([step], item, kind, rng, stage.kinds())
        if (rows := _origins(step, item, kind, after)) is not None:
            origins = rows if origins is None else origins[rows]
        item, kind = after, new_kind
    return Seen(stage, view, lens, item, kind, origins)


def of_item(
    model: Predictor, alone: Dataset, channel: str, longest: int | None, runtime: Runtime
) -> list[Feature]:
    stage, view = model.stage, view_of(str(channel))
    if view not in stage.views():
        raise InputError(f"channel must be one of {', '.join(stage.views())}; got {channel!r}")
    if longest is not None and not (isinstance(longest, Integral) and longest >= 0):
        raise InputError(f"longest must be a count; got {longest!r}")
    (diagrams,) = model.reduce(alone, runtime)
    bars = longest_first(diagrams.view(view))[:longest]
    if longest is None:
        bars = Ruler.of(model).real_bars(diagrams, view)
    with remembering():
        found = seen(stage, view, alone.items[0], model.seed, 0).locate(bars)
    if found is None:
        raise InputError(f"the bars of {view} come from a source that cannot say where they lie")
    return list(map(Feature, bars[:, 0].tolist(), bars[:, 1].tolist(), found))


def _origins(step: Preprocessor, before: Item, kind: Kind, after: Item) -> Labels | None:
    """A row of the result is recognised by its start, so a window stands for its first sample."""
    if step.keeps_order or after is before:
        return None
    if isinstance(before, np.ndarray) and isinstance(after, np.ndarray):
        if np.array_equal(before, after):
            return None
        if (told := step.origins(before, kind)) is not None:
            return told
        if before.ndim == after.ndim == 2 and after.shape[1] >= before.shape[1]:
            starts = after[:, : before.shape[1]]
            if np.array_equal(starts, before[: len(starts)]):
                return None
            if (rows := _matching_rows(np.asarray(before), starts)) is not None:
                return rows
    raise ComponentError(
        f"preprocessor {step.name!r} hides where points came from: it sets no keeps_order and "
        "defines no origins"
    )


def _matching_rows(table: Array, wanted: Array) -> Labels | None:
    candidates = np.flatnonzero(np.isin(table[:, 0], wanted[:, 0]))[::-1]
    rows = dict(zip(map(tuple, table[candidates].tolist()), candidates.tolist(), strict=True))
    found = np.array([rows.get(tuple(row), -1) for row in wanted.tolist()])
    return found if (found >= 0).all() else None

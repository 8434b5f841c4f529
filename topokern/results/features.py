"""Finds where in the caller's item the bars of a channel come from."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Diagram, Item, Kind, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime, blaming
from topokern.method.kernel_space import KernelSpace
from topokern.method.lens_paths import label_of, shown_to
from topokern.method.steps import apply_steps, origins
from topokern.results.bars import NoiseRule, longest_first
from topokern.results.lens_summary import view_of
from topokern.stages.lenses import Lens, remembering


class Feature(NamedTuple):
    """One bar, and what lies behind it."""

    birth: float
    death: float
    places: Labels
    """Rows of a cloud, series or matrix, vertices, or the flat indices of pixels."""


@dataclass(frozen=True)
class Seen:
    """An item as one view's lens saw it."""

    lens: Lens | None
    """None for diagrams that were given, and for views of several degrees."""

    part: str
    item: Item
    kind: Kind
    origins: Labels | None = field(repr=False)
    """Each place's own place in the caller's item, unless that is the same."""

    def locate(self, bars: Diagram) -> list[Labels] | None:
        """None if the lens cannot say."""
        if not len(bars):
            return []
        if self.lens is None:
            return None
        with blaming(label_of(self.lens)):
            found = self.lens.locate(self.item, self.kind, self.part, bars)
        return None if found is None else list(map(self.traced, found))

    def colours(self) -> tuple[Labels, Array] | None:
        if self.lens is None:
            return None
        with blaming(label_of(self.lens)):
            found = self.lens.colours(self.item, self.kind, self.part)
        return None if found is None else (self.traced(found[0]), np.asarray(found[1]))

    def traced(self, places: Labels) -> Labels:
        places = np.asarray(places, dtype=np.int64)
        return places if self.origins is None else self.origins[places]


def seen(space: KernelSpace, view: str, item: Item, position: int) -> Seen:
    """Repeat the steps that led to a view, and follow the item's rows through them."""
    recipe, rng = space.recipe, np.random.default_rng([space.seed, position])
    path, kind, followed = recipe.path_to(view), recipe.kind, None
    if path is None:
        return Seen(None, view, item, kind, None)
    item = recipe.admitted(item)
    for step in recipe.steps()[: path.n_steps]:
        after, new_kind = apply_steps([step], item, kind, rng, recipe.kinds())
        if (rows := origins(step, item, kind, after)) is not None:
            followed = rows if followed is None else followed[rows]
        item, kind = after, new_kind
    return Seen(path.lens, path.part(view), shown_to(path.lens, item), kind, followed)


def of_item(
    space: KernelSpace, alone: Dataset, channel: str, longest: int | None, runtime: Runtime
) -> list[Feature]:
    views = space.recipe.views()
    if (view := view_of(str(channel), views)) not in views:
        raise InputError(f"channel must be one of {', '.join(views)}; got {channel!r}")
    if longest is not None and not (isinstance(longest, Integral) and longest >= 0):
        raise InputError(f"longest must be a count; got {longest!r}")
    (diagrams,) = space.reduce(alone, runtime)
    bars = longest_first(diagrams.view(view))[:longest]
    if longest is None:
        bars = NoiseRule.of(space).real_bars(diagrams, view)
    with remembering():
        found = seen(space, view, alone.items[0], 0).locate(bars)
    if found is None:
        raise InputError(f"the bars of {view} come from a source that cannot say where they lie")
    return list(map(Feature, bars[:, 0].tolist(), bars[:, 1].tolist(), found))

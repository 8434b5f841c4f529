"""The few training items that are measured and drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from topokern.common.types import Array, Item, Labels
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.sketch import Sketch, with_record
from topokern.errors import ComponentError
from topokern.execution.runtime import blaming
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.pipeline import TrainingRun
from topokern.results.confidence import BORDERLINE, standing
from topokern.results.measures import Measure
from topokern.results.stored_pictures import Role

_MOST_ITEMS = 1000
_MOST_MEASURED = 500
_FEWEST_ITEMS = 60
_NUMBERS_MEASURED = 10_000_000
_NUMBERS_PICTURED = 100_000_000
_MOST_OUTLIERS = 30
# A lens runs again for each painted plate, so large items get half as many.
_PLATES = 40
_LARGE_FROM = 2000


@dataclass(frozen=True)
class ShownItems:
    kept: dict[int, Item]
    """By position."""

    source: Sequence[Item]
    """Has the other pictured items, where the set is not held in memory."""

    pictured: list[int]
    measured: list[int]
    """A fair sample."""

    gallery: list[dict[int, Role]]
    """For each cluster."""

    painted: frozenset[int]
    """Those of the gallery that are shown through a lens."""

    diagrams: dict[int, ItemDiagrams]
    """Of the items in the gallery."""

    measures: Sequence[list[Measure]] = ()
    """Those of each cluster's traits."""

    @classmethod
    def of(
        cls, data: Dataset, fit: TrainingRun, gaps: Array, silhouettes: Array, outliers: Labels
    ) -> Self:
        count = fit.problem.n_clusters
        drawn = np.random.default_rng(0).permutation(len(data))[:_MOST_ITEMS].tolist()
        shapes = [data.shapes[i] if data.shapes else (1,) for i in drawn]
        plates = _PLATES // (1 + int(np.median([x[:1] or (1,) for x in shapes]) > _LARGE_FROM))
        each = int(np.clip(plates // count, 2, 6))
        gallery = [
            _members(np.flatnonzero(fit.labels == c), gaps[:, c], silhouettes, each)
            for c in range(count)
        ]
        shown = [position for members in gallery for position in members]
        painted = [i for members in gallery for i in list(members)[: max(1, plates // count)]]
        sizes = np.cumsum([math.prod(shape) for shape in shapes], dtype=float)
        pictured, measured = (
            drawn[: max(_FEWEST_ITEMS, int((sizes <= most).sum()))]
            for most in (_NUMBERS_PICTURED, _NUMBERS_MEASURED)
        )
        pictured = sorted({*shown, *pictured, *outliers[:_MOST_OUTLIERS].tolist()})
        is_held = isinstance(data.items, list)
        return cls(
            kept={position: data.items[position] for position in (pictured if is_held else shown)},
            source=() if is_held else data.items,
            pictured=pictured,
            measured=sorted(measured[:_MOST_MEASURED]),
            gallery=gallery,
            painted=frozenset(painted),
            diagrams={position: fit.reduced[position] for position in shown},
        )

    def item(self, position: int) -> Item:
        return self.kept[position] if position in self.kept else self.source[position]


def _members(members: Labels, gaps: Array, silhouettes: Array, most: int) -> dict[int, Role]:
    """Some of the half with the higher silhouettes, and the lowest if those are borderline."""
    if not len(members):
        return {}
    own = silhouettes[members]
    # With one cluster, or one member, no item has a silhouette.
    doubtful = np.flatnonzero(own < BORDERLINE * own.any())
    doubtful = doubtful[np.argsort(own[doubtful])][: min(len(members) // 2, 1 + (most > 5))]
    is_typical = own >= max(np.median(own), BORDERLINE)
    order = np.lexsort((gaps[members], own < np.median(own), ~is_typical))
    order = order[~np.isin(order, doubtful)]
    count = min(most - len(doubtful), len(order))
    # The very nearest few to the centre are often all but copies of each other.
    chosen = [*order[np.arange(count) * max(1, len(members) // (2 * count))], *doubtful[::-1]]
    return {int(members[k]): standing(own, k) for k in chosen}


def sketch_of(kind: str, item: Item, most: int) -> Sketch | None:
    with blaming(f"kind {kind!r}"):
        sketch: object = kind_named(kind).sketch(item, most)
        if sketch is None or isinstance(sketch, Sketch):
            return sketch and with_record(sketch, item)
        raise ComponentError(f"sketch must return a Sketch or None, not a {type(sketch).__name__}")

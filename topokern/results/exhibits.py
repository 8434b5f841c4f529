"""The few training items that are measured and drawn, each read only once more."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from topokern.common.types import Array, Item, Labels
from topokern.data.dataset import Dataset
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.pipeline import TrainingRun
from topokern.results.album import Role

_MOST_ITEMS = 1000
_MOST_MEASURED = 500
_FEWEST_ITEMS = 60
_MOST_NUMBERS = 20_000_000
_MOST_OUTLIERS = 30
# A lens runs again for each plate.
_PLATES = 36


@dataclass(frozen=True)
class Exhibits:
    items: dict[int, Item]
    """By position."""

    measured: list[int]
    """A fair sample."""

    gallery: list[dict[int, Role]]
    """For each cluster."""

    diagrams: dict[int, ItemDiagrams]
    """Of the items in the gallery."""

    @classmethod
    def of(
        cls, data: Dataset, fit: TrainingRun, gaps: Array, silhouettes: Array, outliers: Labels
    ) -> Self:
        count = fit.problem.n_clusters
        each = int(np.clip(_PLATES // count, 1 + (count <= 30), 6))
        gallery = [
            _members(np.flatnonzero(fit.labels == c), gaps[:, c], silhouettes, each)
            for c in range(count)
        ]
        shown = [position for members in gallery for position in members]
        drawn = np.random.default_rng(0).permutation(len(data))[:_MOST_ITEMS].tolist()
        sizes = np.cumsum([math.prod(data.shapes[i]) if data.shapes else 1 for i in drawn])
        affordable = drawn[: max(_FEWEST_ITEMS, int((sizes <= _MOST_NUMBERS).sum()))]
        # Items that are in memory anyway cost nothing to keep.
        kept = drawn if isinstance(data.items, list) else affordable
        positions = sorted({*shown, *kept, *outliers[:_MOST_OUTLIERS].tolist()})
        return cls(
            {position: data.items[position] for position in positions},
            sorted(affordable[:_MOST_MEASURED]),
            gallery,
            {position: fit.reduced[position] for position in shown},
        )


def _members(members: Labels, gaps: Array, silhouettes: Array, most: int) -> dict[int, Role]:
    """The nearest to the centre, others of the nearer half, and those of lowest silhouette."""
    most = min(most, len(members))
    central = members[np.argsort(gaps[members], kind="stable")]
    count = most - (most > 1) - (most > 5)
    # The very nearest few are often all but copies of each other.
    ranks = np.arange(count) * max(1, len(members) // (2 * count or 1))
    typical, rest = central[ranks], np.delete(central, ranks)
    borderline = rest[np.argsort(silhouettes[rest], kind="stable")][: most - len(typical)]
    roles: dict[int, Role] = dict.fromkeys(typical.tolist(), "typical")
    return roles | dict.fromkeys(borderline[::-1].tolist(), "borderline")

"""The lens for pictures whose colours or channels show different things."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import InputError, Item, ItemRecord, Kind, Quantity, census, once
from topokern_builtin.lenses.images import measures
from topokern_builtin.lenses.images.base import Picture, picture_of
from topokern_builtin.lenses.images.grids import Grid
from topokern_builtin.lenses.images.textures import TextureLens, counted
from topokern_builtin.pictures import label_maps

_MOST_STAINS = 8
_SAMPLE = 20
_PIXELS = 20_000
_SAME_PATTERN = 0.9


def distinct_stains(items: Sequence[Item]) -> list[str]:
    """The channels that differ most from the mixture of all, and at least clearly."""
    names = [name for name in census(items).numbers if name != label_maps.FIELD]
    if not names:
        return []
    some = [items[k] for k in range(0, len(items), 1 + len(items) // _SAMPLE)]
    likeness = {name: np.mean([_likeness(item, name) for item in some]) for name in names}
    distinct = sorted((x for x in names if likeness[x] < _SAME_PATTERN), key=likeness.__getitem__)
    return [name for name in names if name in distinct[:_MOST_STAINS]]


def _likeness(item: Item, name: str) -> float:
    stain, step = ItemRecord.of(item).values[name], 1 + item.size // _PIXELS
    pair = [np.asarray(each).ravel()[::step] for each in (item, stain)]
    if stain.shape != item.shape or not np.ptp(pair[1]):
        return 1.0
    return float(np.abs(np.corrcoef(pair)).min()) if np.ptp(pair[0]) else 0.0


class Stains(TextureLens):
    """Dark and bright spots of middling size in each of a picture's colours or channels.

    They keep their share of their channel's contrast, so that no stain outshines another.
    """

    name = "stains"
    phrase = "the spots of each stain"

    channels: tuple[str, ...] = Field(
        default=(), description="Default: up to 8, of those that differ from the mixture of all."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        own = [self.key] if self.key else distinct_stains(items) or census(items).numbers
        if not (channels := self.channels or tuple(map(str, own[:_MOST_STAINS]))):
            raise InputError("the images have no colours or channels; use the lens spots")
        return super().calibrate(items, kind).replace(channels=channels)

    def parts(self) -> Mapping[str, str]:
        parts: dict[str, str] = {}
        for name, stem in zip(self.channels, self._stems(), strict=True):
            parts |= self.by_degree(
                (f"{stem}_dark", f"gaps in {name}"),
                (f"{stem}_loops", f"tunnels through {name}"),
                (f"{stem}_bright", f"spots of {name}"),
            )
        return parts

    def quantities(self) -> Sequence[Quantity]:
        def patches(name: str, stem: str) -> Quantity:
            def find(item: Item) -> measures.Patches:
                return measures.standing_out(self._stain(item, name), 1)

            return counted(
                self, f"bright patches of {name}", f"{stem}_bright", find, measures.PATCH
            )

        return list(map(patches, self.channels, self._stems()))

    def grids(self, item: Item) -> Sequence[Grid]:
        return [self.band(self._stain(item, name), self.scales()[1]) for name in self.channels]

    def _stain(self, item: Item, name: str) -> Picture:
        return once(picture_of, item, name, self.spacing)

    def _stems(self) -> list[str]:
        """Names that a channel of the kernel may have."""
        stems = ["".join(x if x.isalnum() else "_" for x in name) for name in self.channels]
        return [x if stems.count(x) == 1 else f"{x}_{k + 1}" for k, x in enumerate(stems)]

"""What all lenses for images share: which picture they see, and the size of its pixels."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import Array, InputError, Item, ItemRecord, Kind, Lens, once
from topokern_builtin.pictures import label_maps
from topokern_builtin.pictures.rasters import COLOURS, named
from topokern_builtin.pictures.spacing import Sampling, Spacing, common_spacing, spacing_of


class Picture(NamedTuple):
    """An image, or one of its channels, at the set's spacing."""

    values: Array
    sizes: Array
    """Of a pixel, along each axis."""

    sampling: Sampling
    is_labelled: bool = False
    """If so, the values are those of ``label_maps.parted``."""


def picture_of(
    item: Item, key: int | str | None = None, common: Spacing | None = None, to_scale: bool = True
) -> Picture:
    """Without ``to_scale``, only the shape of the pixels counts, and not their size."""
    own = spacing_of(item, common)
    wanted = common and np.array(common) * (1 if to_scale else own.min() / min(common))
    sampling = Sampling.of(item.shape, own, wanted)
    if (labels := label_maps.labels_of(item)) is None:
        return Picture(sampling.taken(_channel(item, key)), own * sampling.steps, sampling)
    if key is not None and not str(key).isdecimal():
        raise InputError(f"is a label map, so key is the number of a label; got {key!r}")
    kept = sampling.taken(labels) if key is None else sampling.taken(labels) == int(key)
    return Picture(label_maps.parted(kept), own * sampling.steps, sampling, True)


def _channel(item: Item, key: int | str | None) -> Array:
    channels = {k: x for k, x in ItemRecord.of(item).values.items() if x.shape == item.shape}
    # A grey picture is all its colours.
    if key is None or (not channels and key in (*COLOURS, 1, 2, 3)):
        return np.asarray(item)
    if not channels:
        raise InputError(f"has no colours or channels, so there is no {key!r}")
    return channels[named(key, list(channels))]


class ImageLens(Lens):
    kinds = ("image",)
    honours = ("fields", "spacing", "unit")
    to_scale: ClassVar[bool] = True

    key: int | str | None = Field(
        default=None,
        description="The colour, channel or label to see, by name or number. Default: all at once.",
    )
    spacing: tuple[PositiveFloat, ...] | None = Field(
        default=None,
        description="The size of a pixel along each axis, at which finer images are sampled. "
        "Default: the set's coarsest, where its files state one.",
    )

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        return self if self.spacing else self.replace(spacing=common_spacing(items))

    def picture(self, item: Item) -> Picture:
        return once(picture_of, item, self.key, self.spacing, self.to_scale)

    def length_unit(self, power: int = 1) -> str:
        if self.spacing:
            return "{length}" + ("", "²", "³")[power - 1]
        return "voxels" if power == 3 else "pixels"

    def of_key(self, noun: str) -> str:
        """As in "the picture" or "the DAPI channel"."""
        return noun if self.key is None else f"{noun} ({self.key})"

"""The size of pixels: its units, and the one grid on which a set's images can be compared."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import (
    Array,
    Geometry,
    InputError,
    Item,
    ItemRecord,
    Labels,
    Shape,
    Source,
    census,
)

Spacing = tuple[float, ...]

METRES = {"Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "inch": 0.0254}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "Å": "å a angstrom \\u00c5 \\u212b",
        "nm": "nanometer nanometre",
        "µm": "μm um \\u00b5m micron micrometer micrometre",
        "mm": "millimeter millimetre",
        "cm": "centimeter centimetre",
        "m": "meter metre",
        "inch": "in inche",
        "": "pixel px unknown none",
    }.items()
    for spelling in (unit.lower(), *spellings.split())
}
# Sizes that differ by less than this factor count as one.
_ALIKE = 1.1
# So that one coarse scan among many does not blur them all.
_NEARLY_ALL = 0.95


def unit_named(spelling: object) -> str:
    """Its usual symbol, or "" for none."""
    text = str(spelling or "").strip()
    return _SPELLINGS.get(text.lower().removesuffix("s"), text)


def geometry_of(source: Source, sizes: Sequence[float] | None, unit: str | None) -> Geometry:
    """What a file states, in the set's unit. Programs write 0 for a size that they do not know."""
    is_known = sizes is not None and all(1e-30 < size < 1e30 for size in sizes)
    unit = unit_named(unit) if is_known else None
    common = source.decide("unit of length", unit or None)
    if sizes is None or not is_known:
        if common or sizes:
            source.note("states no size for its pixels, which were taken for squares or cubes")
        return Geometry()
    factor = 1.0
    if unit in METRES and common in METRES:
        factor, unit = METRES[unit] / METRES[common], common
    elif common and unit != common:
        source.note(f"its pixels' size is in no known unit, and was taken to be in {common}")
    # Some formats hold sizes in single precision, or as fractions.
    return Geometry(tuple(float(f"{size * factor:.6g}") for size in sizes), unit=unit or common)


def common_spacing(items: Sequence[Item]) -> Spacing | None:
    """The set's coarsest along each axis. Detail that only some have would sort them by scanner."""
    if not census(items).has("spacing"):
        return None
    stated = [ItemRecord.of(item).geometry.spacing for item in items]
    if not (known := [each for each in stated if each]):
        return None
    cubes = (float(np.median(np.min(known, axis=1))),) * len(known[0])
    sizes = [each or cubes for each in stated]
    return tuple(np.quantile(sizes, _NEARLY_ALL, axis=0, method="higher").tolist())


def spacing_of(item: Item, common: Spacing | None = None) -> Array:
    """Pixels of no stated size are squares, as small as the set's."""
    own = ItemRecord.of(item).geometry.spacing or ()
    return np.array(own if len(own) == np.ndim(item) else [min(common or [1.0])] * np.ndim(item))


class Sampling(NamedTuple):
    """The slices, rows and columns that a scan with another spacing would have met.

    Averaging them would make the finer scans less noisy than the others, and so tell them apart.
    """

    shape: Shape
    steps: Array
    """In the image's own pixels."""

    @classmethod
    def of(cls, shape: Shape, own: Array, common: Any) -> "Sampling":
        if common is not None and len(common) != len(own):
            raise InputError(f"has {len(own)} axes, and the spacing has {len(common)} sizes")
        steps = np.ones(len(own)) if common is None else np.array(common) / own
        # Repeating a coarser image's pixels would add nothing to it.
        return cls(shape, np.where(steps > _ALIKE, steps, 1.0))

    def indices(self) -> list[Labels]:
        counts = np.maximum(1, np.rint(self.shape / self.steps))
        return [
            ((np.arange(count) - (count - 1) / 2) * step + side / 2).astype(np.int64)
            for count, step, side in zip(counts, self.steps, self.shape, strict=True)
        ]

    def taken(self, values: Array) -> Array:
        return values if (self.steps == 1).all() else values[np.ix_(*self.indices())]

    def places(self, flat: Labels) -> Labels:
        """From flat indices into what was taken, to those into the image."""
        if (self.steps == 1).all():
            return flat
        indices = self.indices()
        at = np.unravel_index(flat, tuple(map(len, indices)))
        return np.asarray(np.ravel_multi_index(tuple(map(np.take, indices, at)), self.shape))

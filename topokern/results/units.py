"""Names the units in which a lens sees items."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from topokern.common.types import Item
from topokern.data.geometry import Geometry
from topokern.data.item_record import ItemRecord
from topokern.errors import TopokernError
from topokern.method.kernel_space import KernelSpace

UNNAMED = "units"
SCALED = "scaled units"


def units_after(
    space: KernelSpace, n_steps: int, item: Item | None, named: Collection[str | None]
) -> dict[str, str]:
    """What ``{length}`` and ``{value}`` stand for. ``named`` has each unit that the items state."""
    length = (next(iter(named)) if len(named) == 1 else None) or UNNAMED
    if not space.recipe.preprocess[:n_steps]:
        return {"{length}": length, "{value}": UNNAMED}
    geometry = replace(ItemRecord.of(item).geometry, unit=UNNAMED)
    # A grid's spacing keeps its unit, whatever is done to the values.
    keeps_values = _survives(space, n_steps, item, replace(geometry, spacing=None))
    keeps_lengths = _survives(space, n_steps, item, geometry) if geometry.spacing else keeps_values
    return {
        "{length}": length if keeps_lengths else SCALED,
        "{value}": UNNAMED if keeps_values else SCALED,
    }


def _survives(space: KernelSpace, n_steps: int, item: Item | None, geometry: Geometry) -> bool:
    """Whether a unit comes through the steps, which drop it when they rescale."""
    if not isinstance(item, np.ndarray):
        return False
    probe = replace(ItemRecord.of(item), geometry=geometry).item()
    try:
        after, _ = space.recipe.after(n_steps, probe, space.seed, 0)
    except TopokernError:
        return False
    return ItemRecord.of(after).geometry.unit is not None

"""Lenses for points that have types or values."""

from collections.abc import Sequence
from typing import Any

from topokern.plugin import Item, Lens, census
from topokern_builtin.lenses.typed.contacts import TypeContacts
from topokern_builtin.lenses.typed.distances import TypeDistances
from topokern_builtin.lenses.typed.shapes import MOST_DIMENSIONS, TypeShapes
from topokern_builtin.lenses.typed.values import PointValues, measured_values, pooled_quantiles

COMPONENTS: tuple[type[Lens], ...] = (PointValues, TypeContacts, TypeDistances, TypeShapes)


def default_lenses(items: Sequence[Item], usual: Sequence[Any]) -> Sequence[Any] | None:
    """The lenses for such a set, given those of bare clouds, or None for any other set."""
    added = []
    if _mixes_types(items):
        added += [TypeDistances.name, TypeContacts.name]
        added += [TypeShapes.name] * (items[0].shape[1] <= MOST_DIMENSIONS)
    if any(x[0] < x[-1] for x in pooled_quantiles(items, measured_values(items)).values()):
        added.append(PointValues.name)
    return [*usual, *added] if added else None


def _mixes_types(items: Sequence[Item]) -> bool:
    """A column that is the same throughout each item is that item's label, and must not be seen."""
    held = census(items)
    return sum(tally.items for tally in held.categories.get("type", {}).values()) > held.n_items

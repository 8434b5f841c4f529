"""Lenses for atoms, and for any points in a periodic cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from topokern.plugin import Item, ItemRecord, Lens, census
from topokern_builtin.elements import RADII
from topokern_builtin.lattices import Crystal
from topokern_builtin.lenses.atoms.by_element import Elements
from topokern_builtin.lenses.atoms.frameworks import Net, Pores
from topokern_builtin.lenses.atoms.proteins import TRACED, Backbone, Chain

COMPONENTS: tuple[type[Lens], ...] = (Backbone, Chain, Elements, Net, Pores)

# A shorter peptide has no fold, and is seen as any other molecule.
_LEAST_RESIDUES = 20
# In ångströms: a molecule of water.
_GUEST_RADIUS = 1.4
# Of an ideal net's widest pore. The bonds of a zeolite are below 0.2, and those of graphene 0.5.
_SHORT_BOND = 0.3
_TRIED = 7


def default_lenses(items: Sequence[Item], usual: Sequence[Any]) -> Sequence[Any] | None:
    """The lenses for such a set, given those of bare clouds, or None for any other set."""
    held = census(items)
    elements = held.categories.get("element", {})
    if not (elements or held.has("cell")) or items[0].shape[1] > 3:
        return None
    # Where each item is of one element, that lens would only tell which.
    tallies = (elements or held.categories.get("type", {})).values()
    by_element = [Elements()] * (sum(tally.items for tally in tallies) > held.n_items)
    if len({each.unit for each in held.geometries}) > 1:
        # Some files name their elements, and others do not.
        return usual
    if held.has("cell"):
        in_angstroms = elements and all(each.unit == "Å" for each in held.geometries)
        return ["plain", *((in_angstroms and _for_frameworks(items)) or by_element)]
    traced = [tally for x, tally in held.categories.get("atom", {}).items() if x in TRACED]
    if any(x.items == held.n_items and x.points >= _LEAST_RESIDUES * x.items for x in traced):
        return ["plain", Backbone(), Chain()]
    return [*usual, *by_element]


def _for_frameworks(items: Sequence[Item]) -> list[Lens]:
    """Where most items are endless nets of bonds with room for a guest.

    Such solids are known by their nets and pores, which the chemistry of their linkers would drown.
    """
    tried = [items[k] for k in range(0, len(items), 1 + len(items) // _TRIED)]
    is_porous = 2 * sum(_has_room(item) and _has_open_net(item) for item in tried) > len(tried)
    return [Net(), Pores()] if is_porous else []


def _has_room(item: Item) -> bool:
    """Whether a guest fits at more than one of 500 random places, and so not in a mere defect."""
    from scipy.spatial import KDTree

    record = ItemRecord.of(item)
    if "element" not in record.fields or item.shape[1] != 3:
        return False
    crystal = Crystal.of(item, record.geometry)
    low, high = crystal.fractions.min(axis=0), crystal.fractions.max(axis=0)
    low[: crystal.n_periodic], high[: crystal.n_periodic] = 0, 1
    places = np.random.default_rng(0).uniform(low, high, (500, 3)) @ crystal.cell
    rows, points = crystal.around(reach := _GUEST_RADIUS + max(RADII.values()))
    distances, nearest = KDTree(points, balanced_tree=False).query(places, 1, 0, 2, reach)
    elements = record.fields["element"][rows[nearest % len(rows)]]
    return bool(np.sum(distances - [RADII[each] for each in elements] > _GUEST_RADIUS) > 1)


def _has_open_net(item: Item) -> bool:
    """A slab of dense matter has room beside it, but no wide ring within its net."""
    births, deaths = Net().diagrams(item, "cloud")[0].T
    return bool(((births < _SHORT_BOND) & (deaths - births > _SHORT_BOND)).any())

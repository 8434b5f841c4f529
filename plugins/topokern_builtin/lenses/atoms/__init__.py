"""Lenses for atoms, and for any points in a periodic cell."""

from collections.abc import Sequence
from typing import Any

from topokern.plugin import InputError, Item, Lens, census
from topokern_builtin.lenses.atoms.by_element import Elements
from topokern_builtin.lenses.atoms.frameworks import Net, Pores
from topokern_builtin.lenses.atoms.proteins import TRACED, Backbone, Chain

COMPONENTS: tuple[type[Lens], ...] = (Backbone, Chain, Elements, Net, Pores)

# A shorter peptide has no fold, and is seen as any other molecule.
_LEAST_RESIDUES = 20
# In ångströms: a molecule of nitrogen, by which pores are measured.
_GUEST = 3.6
# The least length of its longest bar, in an ideal net whose widest pore is 1. Graphene has 0.5.
_OPEN_RING = 0.6
_TRIED = 7


def default_lenses(items: Sequence[Item], usual: Sequence[Any]) -> Sequence[Any] | None:
    """The lenses for such a set, given those of bare clouds, or None for any other set."""
    held = census(items)
    elements = held.categories.get("element", {})
    if not (elements or held.has("cell")) or items[0].shape[1] > 3:
        return None
    if held.has("cell"):
        in_angstroms = elements and all(each.unit == "Å" for each in held.geometries)
        by_element = [Elements()] * (len(elements or held.categories.get("type", ())) > 1)
        return ["plain", *((in_angstroms and _for_frameworks(items)) or by_element)]
    traced = [tally for x, tally in held.categories.get("atom", {}).items() if x in TRACED]
    if any(x.items == held.n_items and x.points >= _LEAST_RESIDUES * x.items for x in traced):
        return ["plain", Backbone(), Chain()]
    return [*usual, Elements()] if len(elements) > 1 else None


def _for_frameworks(items: Sequence[Item]) -> list[Lens]:
    """Where most items are endless nets of bonds with room for a guest.

    Such solids are known by their nets and pores, which the chemistry of their linkers would drown.
    """
    tried = [items[k] for k in range(0, len(items), 1 + len(items) // _TRIED)]
    lead = 0
    for done, item in enumerate(tried, 1):
        lead += 1 if _is_framework(item) else -1
        if abs(lead) > len(tried) - done:
            break
    return [Net(), Pores()] if lead > 0 else []


def _is_framework(item: Item) -> bool:
    """A slab of dense matter has room beside it, but no wide ring within its net."""
    try:
        if 2 * Pores().balls(item).diagrams(2)[2].max(initial=0) < _GUEST:
            return False
        births, deaths = Net().diagrams(item, "cloud")[0].T
        return bool((deaths - births > _OPEN_RING).any())
    except InputError:
        # The fit itself names the item that is at fault.
        return False

"""What a cloud of atoms must be, whichever file or library it came from."""

from typing import Any

import numpy as np

from topokern.plugin import Geometry, InputError, Item, ItemRecord
from topokern_builtin.elements import RADII
from topokern_builtin.lattices import Crystal

# In ångströms. The first is the rounding of a file's coordinates, and the second is below any bond.
_SAME_PLACE = 0.0101
_SHORTEST_BOND = 0.6
# Beyond it, floating point cannot tell such places apart.
_FARTHEST = 1e12


def from_ase(value: Any) -> Any:
    """An ``ase.Atoms`` as an array that carries its elements and its cell."""
    if type(value).__module__ == "ase.atom":
        raise InputError("is a single atom. Pass a list of structures, as in [atoms]")
    if not (hasattr(value, "get_chemical_symbols") and hasattr(value, "pbc")):
        return value
    for site in value.info.get("occupancy", {}).values():
        if isinstance(site, dict) and max(site.values()) < 0.99:
            shares = ", ".join(f"{element} {share:g}" for element, share in site.items())
            raise InputError(f"has a site of partial occupancy ({shares}). Order the structure")
    fields = {"element": np.array(value.get_chemical_symbols(), dtype=str)}
    if "atomtypes" in value.arrays:
        fields["atom"] = value.arrays["atomtypes"]
    if np.any(value.pbc) and not np.any(value.cell):
        raise InputError("is periodic (pbc), but its cell is missing")
    geometry = Geometry(cell=value.cell[:], periodic=value.pbc, unit="Å")
    return ItemRecord(value.get_positions(), fields, geometry).item()


def checked(item: Item) -> Item:
    """Any cloud is returned as it is, unless it is of atoms that cannot exist."""
    if "element" not in getattr(item, "categories", ()) or item.geometry.unit != "Å":
        return item
    record = ItemRecord.of(item)
    elements = record.fields["element"]
    if unknown := set(np.unique(elements).tolist()) - RADII.keys():
        row = np.isin(elements, list(unknown)).argmax()
        raise InputError(f"atom {row + 1} is of the unknown element {str(elements[row])!r}")
    real = np.flatnonzero(elements != "X")
    is_atomic = np.abs(record.array).max() < _FARTHEST
    if is_atomic and len(real) > 1 and (pair := _coinciding(record.take(real))):
        first, second = (f"{real[row] + 1} ({elements[real[row]]})" for row in pair)
        wrapped = ", once they are wrapped into the cell" * bool(record.geometry.cell)
        raise InputError(
            f"atoms {first} and {second} lie on top of each other{wrapped}. Remove one of them"
        )
    return item


def _coinciding(record: ItemRecord) -> list[int]:
    from scipy.spatial import KDTree

    rows, points = Crystal.of(record.array, record.geometry).around(_SAME_PLACE, most_cells=1)
    tree = KDTree(points, balanced_tree=False)
    gaps, nearest = tree.query(points, 2, distance_upper_bound=_SAME_PLACE)
    close = np.flatnonzero(gaps[:, 1] < np.inf)
    if not len(close):
        return []
    # Other clouds are often saved as atoms, for a viewer, and their points may be at any distance.
    spacing = np.median(tree.query(points[:1000], [4])[0])
    return sorted(rows[nearest[close[0]]].tolist()) if spacing > _SHORTEST_BOND else []

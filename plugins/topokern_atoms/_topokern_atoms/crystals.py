"""From gemmi's small structures to all the atoms of a cell."""

from typing import Any

import numpy as np

from _topokern_atoms.shared import cloud, library
from topokern.plugin import InputError, Item, Source

_WHOLE_SITE = 0.99


def crystal(source: Source, block: Any) -> Item:
    gemmi = library("gemmi")
    tags = [*(f"length_{x}" for x in "abc"), *(f"angle_{x}" for x in ("alpha", "beta", "gamma"))]
    sizes = [gemmi.cif.as_number(block.find_value(f"_cell_{tag}") or "?") for tag in tags]
    if np.isnan(sizes).any():
        raise InputError(f"its cell is missing: it has no _cell_{tags[np.isnan(sizes).argmax()]}")
    x, y, z = np.cos(np.radians(sizes[3:]))
    if min(sizes[:3]) <= 0 or 1 - x * x - y * y - z * z + 2 * x * y * z < 1e-10:
        raise InputError(f"its periodic cell is flat: {' '.join(f'{size:g}' for size in sizes)}")
    structure = gemmi.make_small_structure_from_block(block)
    for site in structure.sites:
        if not site.element.atomic_number:
            name = site.type_symbol or site.label
            raise InputError(f"site {site.label} is of the unknown element {name!r}")
        if site.occ < _WHOLE_SITE:
            raise InputError(
                f"site {site.label} has the partial occupancy {site.occ:.3g}, so its atoms have no "
                "one arrangement. Resolve the disorder, and save whole sites"
            )
    if not (structure.spacegroup or structure.symops):
        if name := structure.spacegroup_hm or structure.spacegroup_hall:
            raise InputError(f"its space group {name!r} is unknown, and it lists no operations")
        if structure.spacegroup_number > 1:
            structure.determine_and_set_spacegroup("N")
        else:
            source.note("it names no symmetry, and was read as P 1")
    return expanded(source, structure)


def expanded(source: Source, structure: Any) -> Item:
    """All atoms of the cell. A file may give the symmetry and list the copies too."""
    from scipy.spatial import KDTree

    sites, cell = structure.get_all_unit_cell_sites(), np.array(structure.cell.orth.mat.tolist()).T
    fractions = np.array([site.fract.tolist() for site in sites]).reshape(-1, 3) % 1 % 1
    elements = np.array([symbol_of(site.element) for site in sites])
    kept = np.ones(len(sites), dtype=bool)
    if len(sites) > len(structure.sites) and np.isfinite(fractions).all():
        first, second = KDTree(fractions, boxsize=1).query_pairs(1e-3, output_type="ndarray").T
        kept[second[elements[first] == elements[second]]] = False
        if not kept.all():
            source.note("sites that its symmetry makes of each other were counted once")
    return cloud(fractions[kept] @ cell, {"element": elements[kept]}, cell)


def symbol_of(element: Any) -> str:
    return "H" if element.is_hydrogen else str(element.name)

"""LAMMPS data files and dumps, through ASE."""

import re
from typing import Any

import numpy as np

from _topokern_atoms.shared import cloud, items_of, library, may_be_ours, read_by_ase
from topokern.plugin import Found, InputError, Item, Reader, Source

_LAMMPS_DUMP = re.compile(rb"\s*ITEM: (?:TIME|UNITS)")
_LAMMPS_DATA = re.compile(rb"^\s*\d+\s+atom types\b", re.MULTILINE)


class Lammps(Reader):
    """A LAMMPS data file, or the frames of a text dump. Elements come from names or masses."""

    name = "lammps"
    extensions = (".lmp", ".lammps", ".lammpstrj", ".dump")

    def claims(self, source: Source) -> bool:
        is_named = source.path.name.startswith(("data.", "dump.")) and may_be_ours(source)
        if not (is_named or source.extension in (".dat", ".data", ".txt")):
            return False
        start = source.content[:2000]
        return bool(_LAMMPS_DUMP.match(start) or _LAMMPS_DATA.search(start))

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        if "ITEM: TIMESTEP" not in text[:2000]:
            return [Found(_lammps_data(source, text), "cloud")]
        return items_of(source, text.split("ITEM: TIMESTEP")[1:], _lammps_frame)


def _lammps_data(source: Source, text: str) -> Item:
    if not re.search(r"\b(?:xlo\s+xhi|avec)\b", text):
        raise InputError("its cell is missing: it has no line that ends in xlo xhi")
    (atoms,) = read_by_ase(text, "lammps-data")
    masses = atoms.arrays.get("masses")
    elements = None if masses is None else _elements_of(masses)
    if masses is None and (atoms.numbers != atoms.arrays["type"]).any():
        elements = atoms.get_chemical_symbols()
    return _lammps_cloud(source, atoms, elements, atoms.arrays["type"])


def _lammps_frame(source: Source, frame: str) -> Item:
    frame = re.split(r"^ITEM: (?:TIME|UNITS)", frame, maxsplit=1, flags=re.MULTILINE)[0]
    header = re.search(r"OF ATOMS\s+(\d+).*?ITEM: ATOMS([^\n]*)\n", frame, re.DOTALL)
    rows = frame[header.end() :].strip().split("\n") if header else []
    if not header or len(rows) != int(header[1]) or len(rows[-1].split()) < len(header[2].split()):
        raise InputError("has not the atoms that it counts; is it cut short?")
    if "BOX BOUNDS" not in frame:
        raise InputError("its cell is missing: it has no ITEM: BOX BOUNDS")
    names, (atoms,) = header[2].split(), read_by_ase(f"ITEM: TIMESTEP{frame}", "lammps-dump-text")
    elements = atoms.get_chemical_symbols() if {"element", "mass"} & set(names) else None
    return _lammps_cloud(source, atoms, elements, atoms.arrays.get("type", atoms.numbers))


def _elements_of(masses: Any) -> list[str] | None:
    """None for the beads of a coarse model, or in reduced units."""
    table = library("ase.data")
    distinct, rows = np.unique(masses.round(5), return_inverse=True)
    distinct[np.abs(distinct - 2.014) < 0.015] = 1.008
    numbers = 1 + np.abs(distinct[:, None] - table.atomic_masses[1:104]).argmin(axis=1)
    known = table.atomic_masses[numbers]
    is_near = (np.abs(distinct - known) < 0.012) | (distinct == known.round(1))
    if (masses.round(5) == 1).all() or not (is_near | (distinct == known.round())).all():
        return None
    return [table.chemical_symbols[number] for number in numbers[rows]]


def _lammps_cloud(source: Source, atoms: Any, elements: list[str] | None, types: Any) -> Item:
    asked, points, cell = source.options.type_column, atoms.positions, atoms.cell.array
    fields: dict[str, Any] = {} if asked == "none" else {"type": types.astype(str)}
    if asked is None and elements:
        fields = {"element": elements}
    elif asked is None:
        source.note("it tells no elements by names or masses, so its atoms go by their types")
    # A simulation in the plane has a box of height 1 or less.
    if len(points) > 3 and not np.ptp(points[:, 2]) and cell[2, 2] <= 1:
        source.note("its atoms lie in one plane of a thin box, and were read in 2 dimensions")
        return cloud(points[:, :2], fields, cell[:2, :2], atoms.pbc[:2])
    return cloud(points, fields, cell, atoms.pbc)

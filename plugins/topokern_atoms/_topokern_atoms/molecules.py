"""Small molecules in SDF, MOL and MOL2."""

import re

import numpy as np

from _topokern_atoms.shared import cloud, from_ase, items_of, parsing, read_by_ase
from topokern.plugin import Found, InputError, Item, Reader, Source


class Sdf(Reader):
    """Molecules in SDF or MOL, V2000 or V3000. Each is an item."""

    name = "sdf"
    extensions = (".sdf", ".sd", ".mol")

    def read(self, source: Source) -> list[Found]:
        records = re.split(r"^\$\$\$\$.*\n?", source.text(), flags=re.MULTILINE)
        records = [record for record in records if record.strip()]
        titles = [record.partition("\n")[0].strip() for record in records]
        return items_of(source, records, _mdl_molecule, "molecule", titles)


class Mol2(Reader):
    """Molecules in Tripos MOL2. Each is an item."""

    name = "mol2"
    extensions = (".mol2",)

    def read(self, source: Source) -> list[Found]:
        records = re.split(r"@<TRIPOS>MOLECULE.*\n", source.text())[1:]
        titles = [record.partition("\n")[0].strip() for record in records]
        return items_of(source, records, _tripos_molecule, "molecule", titles)


def _mdl_molecule(source: Source, record: str) -> Item:
    if "V3000" in record[:400]:
        # ASE knows only V2000. A line that ends in a dash goes on.
        table = re.search(r"BEGIN ATOM.*?\n(.*?)M  V30 END ATOM", record, re.DOTALL)
        lines = (table[1] if table else "").replace("-\nM  V30 ", "").splitlines()
        item = _of_rows([line.split()[3:7] for line in lines])
    else:
        item = from_ase(source, read_by_ase(re.sub(r"(?<=\d ) ?[DT] ", "H ", record), "sdf")[0])
    if len(item) > 3 and not np.asarray(item)[:, 2].any() and "3D" not in record.split("\n", 2)[1]:
        source.note("its atoms all have z = 0, as in a drawing, which is not a molecule's shape")
    return item


def _tripos_molecule(source: Source, record: str) -> Item:
    """Neither library reads MOL2. An atom's type starts with its element, as in C.ar."""
    table = record.partition("@<TRIPOS>ATOM")[2].partition("@<TRIPOS>")[0]
    rows = [row for row in map(str.split, table.splitlines()) if row and row[0][0] != "#"]
    counted = "".join(record.partition("\n")[2].split()[:1])
    if counted != str(len(rows)) or any(len(row) < 6 for row in rows):
        raise InputError(f"has not the {counted} whole lines of atoms it counts; is it cut short?")

    def element(kind: str) -> str:
        if not kind.islower():
            return {"LP": "X", "Du": "X"}.get(symbol := kind.partition(".")[0], symbol.capitalize())
        # Force fields have types such as ca, for aromatic carbon.
        return kind.capitalize() if kind in ("cl", "br") else kind[0].upper()

    return _of_rows([[element(row[5]), *row[2:5]] for row in rows])


def _of_rows(rows: list[list[str]]) -> Item:
    with parsing("atoms"):
        points = np.array([row[1:] for row in rows], float)
    return cloud(points, {"element": ["H" if row[0] in ("D", "T") else row[0] for row in rows]})

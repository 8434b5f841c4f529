"""Molecules, crystals and trajectories: a topokern plugin that reads them with ASE and gemmi.

Each becomes a cloud in ångströms, with its elements and any periodic cell. It is one file, so that
it also works uninstalled, as ``--plugin topokern_atoms.py``.
"""

import importlib
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from topokern.plugin import Found, Geometry, InputError, Item, ItemRecord, Reader, Source, hookimpl

T = TypeVar("T")

_WHOLE_SITE = 0.99
_LAMMPS_DUMP = re.compile(rb"\s*ITEM: (?:TIME|UNITS)")
_LAMMPS_DATA = re.compile(rb"^\s*\d+\s+atom types\b", re.MULTILINE)


class Cif(Reader):
    """A crystal in CIF, with its symmetry expanded, or a macromolecule in mmCIF."""

    name = "cif"
    extensions = (".cif", ".mmcif")

    def read(self, source: Source) -> list[Found]:
        gemmi = _library("gemmi")
        with _parsing("CIF"):
            blocks = list(gemmi.cif.read_string(source.text(), check_level=0))
            for block in blocks:
                if block.find_values("_atom_site.Cartn_x"):
                    return _models(source, gemmi.make_structure_from_block(block))
            crystals = [block for block in blocks if block.find_values("_atom_site_fract_x")]
            if not crystals:
                raise InputError("holds no atoms: it has no _atom_site_fract_x")
            names = [block.name for block in crystals]
            return _each(source, crystals, _crystal, "block", names)


class Pdb(Reader):
    """PDB. Each model is an item. A biopolymer loses its water and its second conformations."""

    name = "pdb"
    extensions = (".pdb", ".ent", ".pdb1")

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        atoms = list(re.finditer(r"^(?:ATOM  |HETATM|ATOM \d).*", text, re.MULTILINE))
        # gemmi takes a coordinate that is no number for 0.
        for atom in atoms:
            if not re.fullmatch(r"(?: *[-+]?\d*\.\d+){3} *", atom[0][30:54]):
                line = text.count("\n", 0, atom.start()) + 1
                raise InputError(f"line {line}: has no x, y and z in columns 31 to 54")
        # Old files number their lines where the element and the charge now are.
        is_old = bool(atoms) and atoms[0][0][78:80].strip().isdigit()
        # Some programs end each frame with END, after which gemmi reads nothing.
        parts = re.split(r"^END *$", text, flags=re.MULTILINE)
        frames = [part for part in parts if re.search(r"^(?:ATOM|HETATM)", part, re.MULTILINE)]
        cell = "".join(re.findall(r"^CRYST1.*\n", parts[0], re.MULTILINE)[:1])

        def parsed(frame: str) -> Any:
            own = frame if "CRYST1" in frame else cell + frame
            return _library("gemmi").read_pdb_string(own, max_line_length=72 if is_old else 0)

        with _parsing("PDB"):
            if len(frames) > 1:
                return _each(source, frames, lambda _, x: _model(source, parsed(x), 0))
            return _models(source, parsed(text))


class Sdf(Reader):
    """Molecules in SDF or MOL, V2000 or V3000. Each is an item."""

    name = "sdf"
    extensions = (".sdf", ".sd", ".mol")

    def read(self, source: Source) -> list[Found]:
        records = re.split(r"^\$\$\$\$.*\n?", source.text(), flags=re.MULTILINE)
        records = [record for record in records if record.strip()]
        titles = [record.partition("\n")[0].strip() for record in records]
        return _each(source, records, _mdl_molecule, "molecule", titles)


class Mol2(Reader):
    """Molecules in Tripos MOL2. Each is an item."""

    name = "mol2"
    extensions = (".mol2",)

    def read(self, source: Source) -> list[Found]:
        records = re.split(r"@<TRIPOS>MOLECULE.*\n", source.text())[1:]
        titles = [record.partition("\n")[0].strip() for record in records]
        return _each(source, records, _tripos_molecule, "molecule", titles)


class Vasp(Reader):
    """VASP's POSCAR and CONTCAR, and the frames of an XDATCAR."""

    name = "vasp"
    extensions = (".vasp", ".poscar")

    def claims(self, source: Source) -> bool:
        is_named = re.search("POSCAR|CONTCAR|XDATCAR", source.path.name)
        return bool(is_named) and _may_be_ours(source)

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        head = [*text.split("\n", 7), *[""] * 6]
        if re.match(r"\s*\d+(\s|$)", head[5]) and not re.match(r"\s*[A-Z][a-z]?(\s|\d|$)", head[0]):
            raise InputError("line 6: names no elements. Add a line of them above their counts")
        form = "vasp-xdatcar" if "configuration=" in text[:5000] else "vasp"
        return _each(source, _by_ase(text, form), _of_ase)


class Lammps(Reader):
    """A LAMMPS data file, or the frames of a text dump. Elements come from names or masses."""

    name = "lammps"
    extensions = (".lmp", ".lammps", ".lammpstrj", ".dump")

    def claims(self, source: Source) -> bool:
        is_named = source.path.name.startswith(("data.", "dump.")) and _may_be_ours(source)
        if not (is_named or source.extension in (".dat", ".data", ".txt")):
            return False
        start = source.content[:2000]
        return bool(_LAMMPS_DUMP.match(start) or _LAMMPS_DATA.search(start))

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        if "ITEM: TIMESTEP" not in text[:2000]:
            return [Found(_lammps_data(source, text), "cloud")]
        return _each(source, text.split("ITEM: TIMESTEP")[1:], _lammps_frame)


class AseTrajectory(Reader):
    """The frames of ASE's own trajectory file."""

    name = "ase_trajectory"
    extensions = (".traj",)

    def read(self, source: Source) -> list[Found]:
        with _parsing("an ASE trajectory"):
            frames = _library("ase.io.trajectory").TrajectoryReader(io.BytesIO(source.content))
            return _each(source, range(len(frames)), lambda _, k: _of_ase(source, frames[k]))


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"reading it needs {package}: pip install {package}") from None


@contextmanager
def _parsing(form: str) -> Iterator[None]:
    """The libraries raise whatever a bad line happens to cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except KeyError as error:
        raise InputError(f"cannot be read as {form}: unknown element or name {error}") from None
    except Exception as error:
        cause = str(error).removeprefix("string:") or "it is cut short"
        raise InputError(f"cannot be read as {form}: {cause}") from None


def _may_be_ours(source: Source) -> bool:
    """POSCAR.cif and data.csv are in the format of their extension."""
    others = (".cif", ".xyz", ".extxyz", ".pdb", ".csv", ".tsv", ".npy", ".npz", ".png", ".json")
    return source.extension not in others


def _each(
    source: Source,
    parts: Sequence[T],
    convert: Callable[[Source, T], Item],
    noun: str = "frame",
    titles: Sequence[str] = (),
) -> list[Found]:
    """An item of every n-th part, named by its title if those differ, or else by its number."""
    if not parts:
        raise InputError("holds no atoms")
    if len(parts) == 1:
        return [Found(convert(source, parts[0]), "cloud")]
    has_titles, found = len(set(titles) - {""}) == len(parts), []
    for k in range(0, len(parts), source.options.stride or 1):
        name = titles[k] if has_titles else f"{noun} {k + 1}"
        try:
            found.append(Found(convert(source, parts[k]), "cloud", name))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return found


def _cloud(points: Any, fields: dict[str, Any], cell: Any = None, periodic: Any = ()) -> Item:
    if not len(points):
        raise InputError("holds no atoms")
    unit = "Å" if "element" in fields else None
    return ItemRecord(np.array(points, float), fields, Geometry(None, cell, periodic, unit)).item()


def _by_ase(text: str, form: str) -> list[Any]:
    read = _library("ase.io").read
    with _parsing(form):
        return list(read(io.StringIO(text), ":", form, parallel=False))


def _of_ase(source: Source, atoms: Any) -> Item:
    fields = {"element": atoms.get_chemical_symbols()}
    return _cloud(atoms.positions, fields, atoms.cell.array, atoms.pbc)


def _crystal(source: Source, block: Any) -> Item:
    gemmi = _library("gemmi")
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
    return _expanded(source, structure)


def _expanded(source: Source, structure: Any) -> Item:
    """All atoms of the cell. A file may give the symmetry and list the copies too."""
    from scipy.spatial import KDTree

    sites, cell = structure.get_all_unit_cell_sites(), np.array(structure.cell.orth.mat.tolist()).T
    fractions = np.array([site.fract.tolist() for site in sites]).reshape(-1, 3) % 1 % 1
    elements = np.array([_symbol(site.element) for site in sites])
    kept = np.ones(len(sites), dtype=bool)
    if len(sites) > len(structure.sites) and np.isfinite(fractions).all():
        first, second = KDTree(fractions, boxsize=1).query_pairs(1e-3, output_type="ndarray").T
        kept[second[elements[first] == elements[second]]] = False
        if not kept.all():
            source.note("sites that its symmetry makes of each other were counted once")
    return _cloud(fractions[kept] @ cell, {"element": elements[kept]}, cell)


def _symbol(element: Any) -> str:
    return "H" if element.is_hydrogen else str(element.name)


def _models(source: Source, structure: Any) -> list[Found]:
    count = len(structure)
    # An NMR ensemble would outnumber the other structures of its folder.
    if count > 1 and not source.alone and _is_polymer(structure[0]) and not source.options.stride:
        source.note("only its first model was read; --stride 1 (stride=1) reads all")
        count = 1
    return _each(source, range(count), lambda _, k: _model(source, structure, k), "model")


def _is_polymer(model: Any) -> bool:
    """Whether it has the backbone of a protein or of a nucleic acid."""
    known = _library("gemmi").find_tabulated_residue
    for residue in (residue for chain in model for residue in chain):
        kind, names = known(residue.name), {atom.name for atom in residue}
        if kind and (kind.is_amino_acid() or kind.is_nucleic_acid()) and names & {"CA", "C4'"}:
            return True
    return False


def _model(source: Source, structure: Any, position: int) -> Item:
    gemmi, model = _library("gemmi"), structure[position]
    residues = [(chain.name, residue) for chain in model for residue in chain]
    is_polymer = _is_polymer(model)
    if is_polymer and any(residue.is_water() for _, residue in residues):
        source.note("its water was left out")
        residues = [pair for pair in residues if not pair[1].is_water()]
    # gemmi's own way takes all atoms of one name for alternatives, and ASE names each carbon C.
    atoms, firsts = [], dict[Any, str]()
    for chain, residue in residues:
        for atom in residue:
            if atom.has_altloc() and atom.altloc != firsts.setdefault(
                (chain, str(residue.seqid)), atom.altloc
            ):
                source.note("of a residue's alternative places, only the first was read")
            else:
                atoms.append((chain, atom))
    for _, atom in atoms:
        if not atom.element.atomic_number:
            raise InputError(f"atom {atom.serial}, {atom.name!r}, is of an unknown element")
    fields = {"element": [_symbol(atom.element) for _, atom in atoms]}
    points = [atom.pos.tolist() for _, atom in atoms]
    if is_polymer:
        # A biopolymer's cell is that of the crystal it was seen in, or of its box of water.
        fields |= {"atom": [x.name for _, x in atoms], "chain": [x or "A" for x, _ in atoms]}
        return _cloud(points, fields)
    if not structure.cell.is_crystal():
        return _cloud(points, fields)
    if structure.cell.images:
        return _expanded(source, gemmi.mx_to_sx_structure(structure, position))
    return _cloud(points, fields, np.array(structure.cell.orth.mat.tolist()).T)


def _mdl_molecule(source: Source, record: str) -> Item:
    if "V3000" in record[:400]:
        # ASE knows only V2000. A line that ends in a dash goes on.
        table = re.search(r"BEGIN ATOM.*?\n(.*?)M  V30 END ATOM", record, re.DOTALL)
        lines = (table[1] if table else "").replace("-\nM  V30 ", "").splitlines()
        item = _of_rows([line.split()[3:7] for line in lines])
    else:
        item = _of_ase(source, _by_ase(re.sub(r"(?<=\d ) ?[DT] ", "H ", record), "sdf")[0])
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
    with _parsing("atoms"):
        points = np.array([row[1:] for row in rows], float)
    return _cloud(points, {"element": ["H" if row[0] in ("D", "T") else row[0] for row in rows]})


def _lammps_data(source: Source, text: str) -> Item:
    if not re.search(r"\b(?:xlo\s+xhi|avec)\b", text):
        raise InputError("its cell is missing: it has no line that ends in xlo xhi")
    (atoms,) = _by_ase(text, "lammps-data")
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
    names, (atoms,) = header[2].split(), _by_ase(f"ITEM: TIMESTEP{frame}", "lammps-dump-text")
    elements = atoms.get_chemical_symbols() if {"element", "mass"} & set(names) else None
    return _lammps_cloud(source, atoms, elements, atoms.arrays.get("type", atoms.numbers))


def _elements_of(masses: Any) -> list[str] | None:
    """None for the beads of a coarse model, or in reduced units."""
    table = _library("ase.data")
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
        return _cloud(points[:, :2], fields, cell[:2, :2], atoms.pbc[:2])
    return _cloud(points, fields, cell, atoms.pbc)


@hookimpl
def topokern_readers() -> list[type[Reader]]:
    return [AseTrajectory, Cif, Lammps, Mol2, Pdb, Sdf, Vasp]

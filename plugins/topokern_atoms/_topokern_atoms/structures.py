"""CIF, mmCIF and PDB, through gemmi."""

import re
from typing import Any

import numpy as np

from _topokern_atoms.crystals import crystal, expanded, symbol_of
from _topokern_atoms.shared import cloud, items_of, library, parsing
from topokern.plugin import Found, InputError, Item, Reader, Source


class Cif(Reader):
    """A crystal in CIF, with its symmetry expanded, or a macromolecule in mmCIF."""

    name = "cif"
    extensions = (".cif", ".mmcif")

    def read(self, source: Source) -> list[Found]:
        gemmi = library("gemmi")
        with parsing("CIF"):
            blocks = list(gemmi.cif.read_string(source.text(), check_level=0))
            for block in blocks:
                if block.find_values("_atom_site.Cartn_x"):
                    return _models(source, gemmi.make_structure_from_block(block))
            crystals = [block for block in blocks if block.find_values("_atom_site_fract_x")]
            if not crystals:
                raise InputError("holds no atoms: it has no _atom_site_fract_x")
            names = [block.name for block in crystals]
            return items_of(source, crystals, crystal, "block", names)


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
            return library("gemmi").read_pdb_string(own, max_line_length=72 if is_old else 0)

        with parsing("PDB"):
            if len(frames) > 1:
                return items_of(source, frames, lambda _, x: _model(source, parsed(x), 0))
            return _models(source, parsed(text))


def _models(source: Source, structure: Any) -> list[Found]:
    count = len(structure)
    # An NMR ensemble would outnumber the other structures of its folder.
    if count > 1 and not source.alone and _is_polymer(structure[0]) and not source.options.stride:
        source.note("only its first model was read; --stride 1 (stride=1) reads all")
        count = 1
    return items_of(source, range(count), lambda _, k: _model(source, structure, k), "model")


def _is_polymer(model: Any) -> bool:
    """Whether it has the backbone of a protein or of a nucleic acid."""
    known = library("gemmi").find_tabulated_residue
    for residue in (residue for chain in model for residue in chain):
        kind, names = known(residue.name), {atom.name for atom in residue}
        if kind and (kind.is_amino_acid() or kind.is_nucleic_acid()) and names & {"CA", "C4'"}:
            return True
    return False


def _model(source: Source, structure: Any, position: int) -> Item:
    gemmi, model = library("gemmi"), structure[position]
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
    fields = {"element": [symbol_of(atom.element) for _, atom in atoms]}
    points = [atom.pos.tolist() for _, atom in atoms]
    if is_polymer:
        # A biopolymer's cell is that of the crystal it was seen in, or of its box of water.
        fields |= {"atom": [x.name for _, x in atoms], "chain": [x or "A" for x, _ in atoms]}
        return cloud(points, fields)
    if not structure.cell.is_crystal():
        return cloud(points, fields)
    if structure.cell.images:
        return expanded(source, gemmi.mx_to_sx_structure(structure, position))
    return cloud(points, fields, np.array(structure.cell.orth.mat.tolist()).T)

import gzip
import io
import itertools

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import DATA, ROOT, python, sliced_wasserstein
from topokern.components.registry import registry

ase = pytest.importorskip("ase")
gemmi = pytest.importorskip("gemmi")
ase_io = pytest.importorskip("ase.io")

PLUGIN = ROOT / "plugins" / "topokern_atoms" / "topokern_atoms.py"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _plugin(monkeypatch):
    monkeypatch.setattr(registry(), "_direct", [])
    tk.register(PLUGIN)


@pytest.fixture
def load(tmp_path):
    def load(name, text, **options):
        (tmp_path / name).write_text(text)
        return tk.load(tmp_path / name, **options)

    return load


def structure(rng, periodic):
    """Atoms near a skew grid, so that none touch. Some lie outside the cell."""
    cell = ase.cell.Cell.fromcellpar([*rng.uniform(6, 9, 3), *rng.uniform(70, 110, 3)])
    grid = np.array(list(itertools.product(range(3), repeat=3)))[rng.permutation(27)[:18]]
    places = (grid + rng.uniform(-0.2, 0.2, grid.shape)) / 3 @ cell
    symbols = sorted(["C", "H", "O", "Cl", "Si", "N"] * 3)
    return ase.Atoms(symbols, places, cell=cell if periodic else None, pbc=periodic)


def by_ase(atoms, form, **options):
    stream = io.BytesIO() if form == "cif" else io.StringIO()
    ase_io.write(stream, atoms, form, **options)
    return stream.getvalue().decode() if form == "cif" else stream.getvalue()


def rows(atoms, line):
    pairs = enumerate(zip(atoms.symbols, atoms.positions, strict=True), 1)
    return "".join(line.format(k, symbol, *place) + "\n" for k, (symbol, place) in pairs)


def dump(atoms, what="element"):
    (x, _, _), (xy, y, _), (xz, yz, z) = atoms.cell
    lean = 0, xy, xz, xy + xz
    box = f"{min(lean)} {x + max(lean)} {xy}\n{min(0, yz)} {y + max(0, yz)} {xz}\n0 {z} {yz}\n"
    head = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{len(atoms)}\n"
    head += f"ITEM: BOX BOUNDS xy xz yz pp pp pp\n{box}ITEM: ATOMS id {what} x y z\n"
    return head + rows(atoms, "{} {} {} {} {}" if what == "element" else "{0} 2 {2} {3} {4}")


def sdf(atoms, title="one"):
    head = f"{title}\n  3D\n\n{len(atoms):3}  0  0  0  0  0  0  0  0  0999 V2000\n"
    return head + rows(atoms, "{2:10.4f}{3:10.4f}{4:10.4f} {1:3} 0  0") + "M  END\n$$$$\n"


def v3000(atoms):
    head = (
        "\n  3D\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN CTAB\nM  V30 BEGIN ATOM\n"
    )
    return head + rows(atoms, "M  V30 {} {} {} -\nM  V30 {} {} 0") + "M  V30 END ATOM\nM  END\n"


def mol2(atoms):
    head = f"# note\n@<TRIPOS>MOLECULE\none\n {len(atoms)} 0\nSMALL\n\n@<TRIPOS>ATOM\n"
    return head + rows(atoms, "{0} A{0} {2} {3} {4} {1}.3 1 UNL 0.0") + "@<TRIPOS>BOND\n"


def mmcif(atoms):
    parsed = gemmi.read_pdb_string(by_ase(atoms, "proteindatabank"))
    return parsed.make_mmcif_document().as_string()


ANY = {
    "a.extxyz": lambda atoms: by_ase(atoms, "extxyz"),
    "a.pdb": lambda atoms: by_ase(atoms, "proteindatabank"),
    "a.mmcif": mmcif,
}
PERIODIC = {
    "a.cif": lambda atoms: by_ase(atoms, "cif"),
    "POSCAR": lambda atoms: by_ase(atoms, "vasp", direct=True),
    "a.vasp": lambda atoms: by_ase(atoms, "vasp"),
    "XDATCAR": lambda atoms: by_ase(atoms, "vasp-xdatcar"),
    "a.dat": lambda atoms: by_ase(atoms, "lammps-data", masses=True),
    "data.full": lambda atoms: by_ase(atoms, "lammps-data", masses=True, atom_style="full"),
    "a.lammpstrj": dump,
}
OPEN = {"a.xyz": lambda atoms: by_ase(atoms, "xyz"), "a.sdf": sdf, "a.mol": v3000, "a.mol2": mol2}


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_every_format_gives_the_same_diagrams(seed, periodic, load, tmp_path):
    atoms, formats = (
        structure(np.random.default_rng(seed), periodic),
        ANY | (OPEN, PERIODIC)[periodic],
    )
    items = [load(name, write(atoms))[0] for name, write in formats.items()]
    atoms.write(tmp_path / "a.traj")
    (tmp_path / "a.xyz.gz").write_bytes(gzip.compress(by_ase(atoms, "extxyz").encode()))
    items += [tk.load(tmp_path / name)[0] for name in ("a.traj", "a.xyz.gz")]
    for item in items:
        assert item.categories["element"].tolist() == list(atoms.symbols)
        assert (item.geometry.unit, item.geometry.periodic) == ("Å", (True,) * 3 * periodic)
    expected, *found = tk.persistence([atoms, *items], lenses=["plain", "elements"])
    for name, diagrams in zip([*formats, "traj", "gz"], found, strict=True):
        # PDB keeps three decimals, and two of an angle.
        assert max(map(sliced_wasserstein, diagrams, expected)) < (
            0.1 if "pdb" in name or "mm" in name else 5e-3
        ), name


def crystal(sites, symmetry="_symmetry_space_group_name_H-M 'F m -3 m'", angle=90):
    cell = "".join(f"_cell_length_{axis} 5.640(2)\n" for axis in "abc")
    cell += "".join(f"_cell_angle_{name} {angle}\n" for name in ("alpha", "beta", "gamma"))
    columns = ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy")
    titles = "".join(f"_atom_site_{name}\n" for name in columns)
    return f"data_salt\n{cell}{symmetry}\nloop_\n{titles}{sites}\n"


SALT = "Na1 Na+ 0 0 0 1\nCl1 Cl- 0.5 0.5 0.5 1"
CENTRED = "loop_\n_symmetry_equiv_pos_as_xyz\nx,y,z\nx,y+1/2,z+1/2\nx+1/2,y,z+1/2\nx+1/2,y+1/2,z"


@pytest.mark.parametrize(
    "text",
    [
        crystal(SALT),
        crystal(SALT, CENTRED),
        crystal(SALT, "_symmetry_Int_Tables_number 225"),
        crystal(SALT + "\nNa2 Na 0.5 0.5 0 1"),
    ],
    ids=["name", "operations", "number", "a copy listed"],
)
def test_symmetry_is_expanded(text, load):
    (salt,) = load("salt.cif", text)
    assert sorted(salt.categories["element"]) == ["Cl"] * 4 + ["Na"] * 4
    np.testing.assert_allclose(tk.persistence([salt])[0][0], [[0, 2.82]] * 8, atol=1e-6)


def residue(number, name="ALA", atom=" CA ", element="C", place=" ", lift=0.0):
    where = f"{3.8 * number:8.3f}{lift:8.3f}{0:8.3f}"
    return f"ATOM  {number:5} {atom}{place}{name} A{number:4}    {where}  0.50  0.00{element:>12}\n"


PROTEIN = "".join(
    [
        residue(1),
        residue(2, place="A"),
        residue(2, place="B", lift=0.6),
        residue(3),
        residue(4, " CA", "CA  ", "CA"),
        residue(5, "HOH", " O  ", "O"),
    ]
)
BOX = "CRYST1   50.000   50.000   50.000  90.00  90.00  90.00 P 21 21 21\n"


def test_a_protein_loses_water_second_places_and_its_crystals_cell(load):
    data = load("a.ent", BOX + PROTEIN)
    assert data[0].categories["element"].tolist() == ["C", "C", "C", "Ca"]
    assert not np.asarray(data[0])[:, 1].any()
    assert data[0].geometry.cell is None
    assert all(any(word in note for note in data.notes) for word in ("water", "alternative"))
    (bars,) = tk.persistence(data, lenses={"name": "chain", "steps": [2]})
    np.testing.assert_allclose(bars[0][:, 1], 7.6)


def test_a_box_of_water_keeps_its_water_and_its_cell(load):
    water = "".join(residue(k, "HOH", " O  ", "O") for k in range(1, 4))
    (item,) = load("a.pdb", BOX.replace("P 21 21 21", "P 1") + water)
    assert (len(item), item.geometry.cell[0]) == (3, (50, 0, 0))


def test_an_ensemble_is_many_items_alone_and_one_in_a_folder(load, tmp_path):
    text = "".join(f"MODEL     {k:4}\n{PROTEIN}ENDMDL\n" for k in range(1, 4))
    assert load("a.pdb", text).names == ["model 1", "model 2", "model 3"]
    load("b.pdb", PROTEIN)
    assert tk.load(tmp_path).names == ["a.pdb", "b.pdb"]
    assert len(tk.load(tmp_path, stride=1)) == 4


@pytest.mark.parametrize("name", ["a.extxyz", "a.pdb", "XDATCAR", "a.dump", "a.sdf", "ends.pdb"])
def test_a_stride_picks_frames(name, load, rng):
    frames = [structure(rng, name != "a.sdf") for _ in range(5)]
    writers = {
        "a.dump": lambda: "".join(map(dump, frames)),
        "a.sdf": lambda: "".join(map(sdf, frames)),
        "ends.pdb": lambda: "".join(ANY["a.pdb"](x).replace("ENDMDL", "END") for x in frames),
    }
    text = writers.get(name, lambda: (ANY | PERIODIC)[name](frames))()
    data = load(name, text, stride=2)
    assert [each.split()[1] for each in data.names] == ["1", "3", "5"]
    gaps = [np.linalg.norm(np.subtract(*np.asarray(item)[:2])) for item in data]
    np.testing.assert_allclose(gaps, [x.get_distance(0, 1) for x in frames[::2]], atol=0.01)


def test_molecules_are_named_by_their_titles(load, rng):
    text = sdf(structure(rng, False), "first") + sdf(structure(rng, False), "second")
    assert load("a.sdf", text).names == ["first", "second"]


def test_lammps_types_are_not_taken_for_elements(load, rng):
    atoms = structure(rng, True)
    data = load("a.dump", dump(atoms, "type"))
    assert (set(data[0].categories["type"]), data[0].geometry.unit) == ({"2"}, None)
    atoms.set_masses(np.ones(len(atoms)))
    for masses in (True, False):
        assert [*load("a.lmp", by_ase(atoms, "lammps-data", masses=masses))[0].categories] == [
            "type"
        ]


def test_a_folder_of_files_without_extensions(tmp_path, rng):
    for name in ("a/POSCAR", "b/CONTCAR", "c/POSCAR_3", "d/data.full"):
        (path := tmp_path / name).parent.mkdir()
        path.write_text(PERIODIC.get(path.name, PERIODIC["POSCAR"])(structure(rng, True)))
    assert len(tk.load(tmp_path)) == 4


SOLID = structure(np.random.default_rng(0), True)
BAD = [
    ("a.cif", crystal(SALT, angle=120), "cell is flat"),
    ("a.cif", crystal(SALT).replace("_cell_length_b", "_other"), "missing.*_cell_length_b"),
    ("a.cif", crystal(SALT.replace("0 1", "0 0.4")), "Na1 has the partial occupancy 0.4"),
    ("a.cif", crystal("Q1 Qq 0 0 0 1"), "unknown element 'Qq'"),
    ("a.cif", crystal("Na1 Na 0 0 0 1\nK1 K 1 0 0 1", ""), "on top of each other"),
    ("a.cif", crystal(SALT, "_symmetry_space_group_name_H-M Q7"), "space group 'Q7'"),
    ("a.cif", crystal(SALT)[:-7], "cannot be read as CIF"),
    ("a.cif", "data_a\n_title none\n", "holds no atoms"),
    ("a.pdb", PROTEIN.replace("7.600", "7.6o0"), "line 2: has no x, y and z"),
    ("a.pdb", residue(1, element="QQ"), "unknown element"),
    ("a.pdb", "HEADER\n", "holds no atoms"),
    ("a.sdf", sdf(SOLID).replace("Cl", "Qq"), "unknown element.*Qq"),
    ("a.sdf", sdf(SOLID) + sdf(SOLID)[:300], "molecule 2: cannot be read"),
    ("a.mol2", mol2(SOLID)[:-80], "cut short"),
    ("a.mol2", mol2(SOLID).replace("Cl", "Qq"), "unknown element 'Qq'"),
    ("a.dump", dump(SOLID) + dump(SOLID)[:-30], "frame 2: .*cut short"),
    ("a.lmp", PERIODIC["a.dat"](SOLID)[:-200], "cannot be read"),
    ("a.lmp", PERIODIC["a.dat"](SOLID).replace("xlo xhi", ""), "cell is missing"),
    ("POSCAR", "old\n1\n4 0 0\n0 4 0\n0 0 4\n1\nDirect\n0 0 0\n", "names no elements"),
    ("POSCAR", "flat\n1\n4 0 0\n0 4 0\n4 4 0\nSi\n1\nDirect\n0 0 0\n", "cell is flat"),
]


@pytest.mark.parametrize(("name", "text", "cause"), BAD, ids=[case[2] for case in BAD])
def test_a_bad_file_is_named_with_its_cause(name, text, cause, load):
    with pytest.raises(tk.InputError, match=f"{name}: .*{cause}"):
        load(name, text)


def test_bad_atoms_from_python():
    with pytest.raises(tk.InputError, match=r"item 1: .*cell is missing"):
        tk.persistence([SOLID, ase.Atoms("CO", [[0, 0, 0], [1, 0, 0]], pbc=True)])
    with pytest.raises(tk.InputError, match=r"atoms 1 \(C\) and 19 \(C\) lie on top"):
        tk.persistence([SOLID + SOLID[:1]])


def test_without_the_plugin_the_error_gives_the_command(tmp_path):
    names = ["a.cif", "a.dat", "POSCAR", "a.lammpstrj"]
    for name in names:
        (tmp_path / name.upper()).mkdir()
        (tmp_path / name.upper() / name).write_text(PERIODIC[name](SOLID))
    program = """if True:
        import sys, topokern as tk
        for path in sys.argv[1:]:
            try: tk.load(path)
            except tk.InputError as error: print(error)
    """
    paths = [*tmp_path.glob("*"), *tmp_path.glob("*/*")]
    done = python("-c", program, *paths)
    assert done.stdout.count("pip install ./plugins/topokern_atoms") == len(paths), done.stdout


@pytest.mark.parametrize(
    ("name", "count", "least"), [("silicon", 100, 0.78), ("proteins", 149, 0.65)]
)
def test_real_sets_cluster_by_their_classes(name, count, least):
    if not (DATA / "atoms").is_dir():
        pytest.skip("the real data sets are not redistributable, and are absent here")
    data = tk.load(DATA / "atoms" / name)
    labels = tk.TopologicalKMeans(len(set(data.labels)), random_state=0).fit_predict(data)
    assert len(data) == count
    assert adjusted_rand_score(data.labels, labels) >= least

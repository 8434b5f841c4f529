import numpy as np
import pytest

import topokern as tk
from tests.loading.samples import POINTS, lines
from topokern.plugin import ItemRecord

ATOMS, NUMBERED = lines("C {} {} {}"), lines("6 {} {} {}")
COMMENTS = ["", "-76.4", "4", "1.5 2.5 3.5", "7 1.5 2.5 3.5", "i = 1, E = -3.2", "# note", 'a "b']


@pytest.mark.parametrize("atoms", [ATOMS, NUMBERED], ids=["symbols", "numbers"])
@pytest.mark.parametrize("comment", COMMENTS)
@pytest.mark.parametrize("frames", [1, 3])
def test_each_frame_is_a_cloud_whatever_its_comment(atoms, comment, frames, write):
    data = tk.load(write("a.xyz", f"4\n{comment}\n{atoms}" * frames))
    np.testing.assert_array_equal(data.items, [POINTS] * frames)


FILES = {
    "qm9.xyz": "4\ngdb 7\t1.5\t2.5\t0.\n"
    + lines("N\t{}*^0\t{}\t{}\t-0.4")
    + "101.5\t202.5\t303.5\t404.5\nCN\tCN\nInChI=1S/CH5N\tInChI=1S/CH5N\n",
    "moved.extxyz": '4\nLattice="1 0 0" Properties=species:S:1:forces:R:3:pos:R:3\n'
    + lines("Si 9 9 9 {} {} {}"),
    "named.xyz": "4\nz y x\n" + lines("{2} {1} {0}"),
    "counted.xyz": "4\n" + lines("{} {} {} 7"),
    "german.xyz": ("4\nwater\n" + ATOMS).replace(".", ","),
    "scans.pts": "1\n{}3\n{}{}{}".format(*lines("{} {} {} -9 1 2 3").splitlines(True)),
}


@pytest.mark.parametrize("name", FILES)
def test_layouts(name, write):
    np.testing.assert_array_equal(tk.load(write(name, FILES[name])).items, [POINTS])


def test_a_first_row_of_0_1_2_is_a_point(write):
    item = tk.load(write("a.xyz", "0 1 2\n" + lines())).items[0]
    np.testing.assert_array_equal(item, [[0, 1, 2], *POINTS])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xyz", f"5\nwater\n{ATOMS}", "line 1: counts 5 points"),
        ("a.xyz", f"3\nwater\n{ATOMS}", "line 6: is a point beyond"),
        ("a.xyz", f"3\n{lines()}", "line 5: is a point beyond"),
        ("a.xyz", f"5\nwater\n{ATOMS}C 1 2\n", "line 7: has 3 values"),
        ("a.pts", f"5\n{lines('{} {} {} 7')}1 2 7\n", "line 6: has 3 values"),
        ("a.xyz", f"99999999999\nwater\n{ATOMS}", "TOPOKERN_MAX_POINTS"),
    ],
    ids=range(6),
)
def test_a_count_that_does_not_fit_is_refused(name, content, message, write):
    with pytest.raises(tk.InputError, match=message):
        tk.load(write(name, content))


CELL = ((9, 0, 0), (1, 9, 0), (0, 0, 8))
LATTICE = 'Lattice="9 0 0 1 9 0 0 0 8"'


def molecule(comment="", names=("C", "C", "O", "H")):
    rows = (f"{name} {row}\n" for name, row in zip(names, lines().splitlines(), strict=True))
    return f"4\n{comment}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("comment", "periodic"),
    [
        (LATTICE, "TTT"),
        (f'energy=-1 pbc="T F T" {LATTICE}', "TFT"),
        ("lattice = [[9, 0, 0], [1, 9, 0], [0, 0, 8.0D0]] pbc=[True, True, False]", "TTF"),
        (f'{LATTICE} pbc="F F F"', ""),
        ('superlattice="1 2 3 4" pbc="F F F"', ""),
    ],
    ids=range(5),
)
def test_the_cell_is_kept(comment, periodic, write):
    geometry = tk.load(write("a.xyz", molecule(comment)))[0].geometry
    assert geometry.periodic == tuple(flag == "T" for flag in periodic)
    assert (geometry.cell, geometry.unit) == (CELL if periodic else None, "Å")


@pytest.mark.parametrize(
    ("names", "field", "expected"),
    [
        ("CL Fe3+ o12 D", "element", "Cl Fe O H"),
        ("6 8 1 1", "element", "C O H H"),
        ("OW HW1 HW2 C", "type", "OW HW1 HW2 C"),
        ("A B A A", "type", "A B A A"),
    ],
)
def test_names_are_elements_or_else_types(names, field, expected, write):
    (item,) = tk.load(write("a.xyz", molecule("", names.split())))
    assert {k: " ".join(v) for k, v in item.categories.items()} == {field: expected}


def test_the_type_column_overrules_elements(write):
    path = write("a.xyz", molecule("", ["C", "Qq", "C", "C"]))
    assert tk.load(path, type_column=1)[0].categories["type"][1] == "Qq"
    assert not ItemRecord.of(tk.load(path, type_column="none")[0]).fields


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (molecule("", ["C", "Qq", "C", "C"]), "line 4: 'Qq' is an unknown element"),
        (molecule('pbc="T T T"'), "line 2: the periodic cell is missing"),
        (molecule('Lattice="9 0 0 0 9 0 0 0"'), "line 2: .* it has 8"),
        (molecule() + molecule('Lattice="9 0 0 0 9 0 9 9 0"'), "line 8: its periodic cell is flat"),
        (f"2\n{LATTICE}\nC 0 0 0\nO 9 0 0\n", r"atoms 1 \(C\) and 2 \(O\) lie on top"),
    ],
    ids=range(5),
)
def test_impossible_atoms_are_refused(content, message, write):
    with pytest.raises(tk.InputError, match=f"a.xyz: {message}"):
        tk.load(write("a.xyz", content))


def test_a_small_cloud_that_is_saved_as_atoms_may_repeat_a_point(write, rng):
    rows = "".join("C {} {} {}\n".format(*point) for point in rng.random((50, 3))[[*range(50), 0]])
    assert len(tk.load(write("a.xyz", f"51\n\n{rows}"))[0]) == 51

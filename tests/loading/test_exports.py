"""Tables and arrays in the layouts of loggers, R, pandas and MATLAB."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import topokern as tk

RNG = np.random.default_rng(4)
P, GRID = RNG.normal(size=(40, 2)).round(3), RNG.integers(0, 256, (5, 4))
TIMED = "".join(f"{k / 8},{a},{b}\n" for k, (a, b) in enumerate(P))


@pytest.mark.parametrize(
    "top",
    [
        "x-axis,1,2\nsecond,Volt,Volt\n",
        "Rate,100,200\nGain,2,4\ntime,left,right\n",
        "Price,Close,Open\nTicker,ABC,ABC\nTime,,\n",
        ",400,410\n",
    ],
)
@pytest.mark.parametrize("rows", [12, 40])
def test_what_stands_above_a_series(top, rows, write):
    content = top + "".join(TIMED.splitlines(True)[:rows])
    np.testing.assert_equal(tk.load(write("a.csv", content), kind="series").items[0], P[:rows])


def test_row_names_that_r_read_back(write):
    frame = pd.DataFrame(P, pd.RangeIndex(1, 41, name="X"), [*"xy"])
    np.testing.assert_equal(tk.load(write("a.csv", frame.to_csv())).items[0], P)


def test_merged_cells_hold_for_each_of_their_rows(tmp_path):
    parts = {"a": pd.DataFrame(P[:15], columns=[*"xy"]), "b": pd.DataFrame(P[15:], columns=[*"xy"])}
    pd.concat(parts, names=["id", "index"]).to_excel(tmp_path / "a.xlsx")
    data = tk.load(tmp_path / "a.xlsx")
    assert data.names == ["a", "b"]
    np.testing.assert_equal(list(data.items), [P[:15], P[15:]])


PLACED = pd.DataFrame(GRID, pd.Index(range(0, 50, 10), name="y"), pd.Index([5, 7, 9, 11], name="x"))


@pytest.mark.parametrize(
    "content",
    [PLACED.to_csv(), PLACED.stack().rename("v").to_csv(), PLACED.unstack().rename("v").to_csv()],
    ids=["matrix", "by rows", "by columns"],
)
def test_the_places_of_pixels_are_no_pixels(content, write):
    np.testing.assert_equal(tk.load(write("a.csv", content), kind="image").items[0], GRID)


@pytest.mark.parametrize("options", [{"index": False}, {"header": False}])
def test_distances_with_numbers_for_names_on_one_side(options, write):
    distances, names = np.linalg.norm(P[:4, None] - P[:4], axis=2), [17, 4, 230, 9]
    path = write("a.csv", pd.DataFrame(distances, names, names).to_csv(**options))
    np.testing.assert_allclose(tk.load(path, kind="distances").items[0], distances)


@pytest.mark.parametrize(
    "content",
    [
        "dim,birth,lifetime\n0,0,1\n1,0.5,2\n",
        "Dim,DeathTime,BirthTime\n0,1,0\n1,2.5,0.5\n",
        "birth,death,group\n0,1,H0\n0.5,2.5,H1\n",
    ],
)
def test_bars_under_other_names(content, write):
    (item,) = tk.load(write("a.csv", content), kind="diagrams").items
    assert [bars.tolist() for bars in item] == [[[0, 1]], [[0.5, 2.5]]]


def test_bars_under_unknown_names_get_a_note(write):
    notes = tk.load(write("a.csv", "onset,span\n0.5,2\n"), kind="diagrams").notes
    assert "'span' for the death" in notes[0]


ATOMS = [[0.5, 1.5, 2.5], [-1.25, 0.5, 3.5], [2.25, 0.75, 1.5], [1.5, 4.5, 0.25]]
SYMBOLS = {"symbol": [*"OHHO"], "charge": [8.0, 1.0, 1.0, 8.0]}


@pytest.mark.parametrize(
    ("top", "line", "frames"),
    [
        ("4 peroxide\n", "{k} {symbol} {xyz} 1 2\n", 2),
        ("4\n9.5 9.5 9.5 90 90 90\n", "{k} {symbol} {xyz} 1\n", 2),
        ("4 atoms\nrelaxed\n", "{symbol} {xyz}\n", 2),
        ("4\n\n", "{symbol} {charge} {xyz}\n", 2),
        (
            '4\nLattice="9 0 0 0 9 0 0 0 9" Properties=id:I:1:species:S:1:pos:R:3\n',
            "{k} {symbol} {xyz}\n",
            2,
        ),
        ("4\nProperties=species:S:1:forces:R:3:positions:R:3\n", "{symbol} 1 2 3 {xyz}\n", 2),
        ("", "{k} {xyz}\n", 1),
    ],
)
def test_what_stands_before_an_atoms_place(top, line, frames, write):
    rows = zip(*SYMBOLS.values(), (" ".join(map(str, atom)) for atom in ATOMS), strict=True)
    body = (line.format(k=k, symbol=s, charge=c, xyz=xyz) for k, (s, c, xyz) in enumerate(rows, 1))
    data = tk.load(write("a.xyz", (top + "".join(body)) * frames))
    assert [item.tolist() for item in data.items] == [ATOMS] * frames


def test_faces_and_labels_are_told_by_their_values(tmp_path):
    savemat(tmp_path / "a.mat", {"V": ATOMS, "F": [[1.0, 2, 3], [2, 3, 4]]})
    (mesh,) = tk.load(tmp_path / "a.mat").items
    assert (mesh.tolist(), mesh.faces.tolist()) == (ATOMS, [[0, 1, 2], [1, 2, 3]])
    np.savez(tmp_path / "a.npz", P.reshape(2, 20, 2), [5, 3])
    assert tk.load(tmp_path / "a.npz").labels == ["5", "3"]


def test_arrays_that_may_be_parts_or_times_get_a_note(tmp_path):
    np.savez(tmp_path / "a.npz", pos=P, speed=-P)
    assert "pos, speed were not joined" in tk.load(tmp_path / "a.npz").notes[0]
    np.save(tmp_path / "a.npy", np.c_[range(40), P])
    assert "runs like a time" in tk.load(tmp_path / "a.npy", kind="series").notes[0]


EDGES = pd.DataFrame([[0, 2], [0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 6], [6, 0]])
ADJACENT = np.zeros((7, 7), int)
ADJACENT[EDGES[0], EDGES[1]] = ADJACENT[EDGES[1], EDGES[0]] = 1
BARE = EDGES.to_csv(index=False, header=False)


@pytest.mark.parametrize(
    "content",
    [
        EDGES.to_csv(),
        EDGES.set_axis([*"uv"], axis=1).rename_axis("id").to_csv(),
        f"7,8\n{BARE}",
        pd.DataFrame(ADJACENT).to_csv(header=False),
    ],
)
def test_an_index_or_a_count_is_no_node(content, write):
    (graph,) = tk.load(write("a.csv", content), kind="graph").items
    np.testing.assert_equal(graph.toarray(), ADJACENT)


def test_edges_in_a_workbook(tmp_path):
    EDGES.set_axis(["from", "to"], axis=1).to_excel(tmp_path / "a.xlsx", index=False)
    (graph,) = tk.load(tmp_path / "a.xlsx", kind="graph").items
    np.testing.assert_equal(graph.toarray(), ADJACENT)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (EDGES.to_csv(header=False), "column 1 counts the rows"),
        (EDGES.to_csv(index=False), "set --header 1"),
        ("user,friend\na,b\nb,c\nc,d\nd,a\n", "set --header 1"),
        (BARE.replace("\n", ",1700000000\n"), "read as the edges' weights"),
    ],
)
def test_doubtful_edges_get_a_note(content, note, write):
    assert note in " ".join(tk.load(write("a.csv", content), kind="graph").notes)


def test_a_flat_molecule_with_charges_and_a_remark_keeps_its_x(write):
    content = "2\n\nC 1.0 0.5 1.5 0.1\nC 1.0 2.5 3.5 0.2\n1 bond is double\n"
    assert tk.load(write("a.xyz", content)).items[0].tolist() == [[1, 0.5, 1.5], [1, 2.5, 3.5]]

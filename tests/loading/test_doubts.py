"""What is kept as data against the look of its values gets a note, and plain data get none."""

import numpy as np
import pandas as pd
import pytest

import topokern as tk

P = np.random.default_rng(2).normal(size=(20, 3)).round(3)
X, Y, Z = P.T
CLOCK, HALVES = np.arange(20) / 8, np.repeat([1, 2], 10)


def csv(values, **options):
    return pd.DataFrame(values).to_csv(**{"index": False, "header": False} | options)


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ([CLOCK[::-1], X], "column 1 runs like a time"),
        ([np.cumsum(abs(Y)), X], "column 1 runs like a time"),
        ([np.tile(CLOCK[:10], 2), X], "column 1 runs like a time"),
        ([X, CLOCK], "column 2 runs like a time"),
        ([X, HALVES], "column 2 could be an id or a label"),
    ],
)
def test_a_channel_that_is_no_signal(columns, note, write):
    values = np.column_stack(columns)
    data = tk.load(write("a.csv", csv(values)), kind="series")
    np.testing.assert_equal(data.items[0], values)
    assert note in data.notes[0]


def test_a_class_as_the_last_coordinate(write):
    assert "column 3 could be" in tk.load(write("a.csv", csv(np.c_[X, Y, Z > 0]))).notes[0]


@pytest.mark.parametrize("options", [{}, {"kind": "series"}, {"layout": "rows"}])
def test_plain_values_get_no_note(options, write):
    assert not tk.load(write("a.csv", csv(P)), **options).notes


def test_blocks_of_points_get_a_note_but_double_spacing_does_not(write):
    data = tk.load(write("a.dat", f"{csv(P[:10])}\n\n{csv(P[10:])}"))
    np.testing.assert_equal(data.items[0], P)
    assert "one cloud" in data.notes[0]
    assert not tk.load(write("a.dat", csv(P).replace("\n", "\n\n"))).notes


@pytest.mark.parametrize("summaries", [["sum"], ["mean", "std", "min", "max"]])
def test_a_summary_is_told_by_its_values(summaries, write):
    frame = pd.DataFrame(P, columns=[*"xyz"])
    below = frame.agg(summaries).round(4).rename(lambda name: f"({name})")
    notes = tk.load(write("a.csv", pd.concat([frame, below]).to_csv())).notes
    assert "line 22 is the sum or the mean" in notes[-1]


def test_ids_that_differ_in_case_alone(write):
    data = tk.load(write("a.csv", csv({"id": [*"a" * 19, "A"], "x": X, "y": Y}, header=True)))
    assert data.names == ["a", "A"]
    assert "'a' and 'A' look alike" in data.notes[0]


@pytest.mark.parametrize(
    ("values", "note"),
    [
        (np.c_[P.T, [0, 1, 1]], "column 21 was read as a sample"),
        (np.c_[range(3), (100 * P.T).round()], "column 1 was read as a sample"),
        (np.vstack([np.geomspace(1, 90, 20).round(2), P.T]), "set --header 1"),
    ],
)
def test_a_wide_table_with_a_label_an_index_or_uneven_times(values, note, write):
    assert note in tk.load(write("a.csv", csv(values)), layout="rows").notes[0]


def test_a_year_before_the_months_names_the_row(write):
    content = "Year,Jan,Feb,Mar\n2001,3,9,4\n2002,7,1,8\n"
    data = tk.load(write("a.csv", content), layout="rows")
    assert data.names == ["2001", "2002"]
    assert data.items[1].ravel().tolist() == [7, 1, 8]


@pytest.mark.parametrize(
    ("more", "is_noted"),
    [(P / np.linalg.norm(P, axis=1)[:, None], True), (np.abs(60 * P).round(), True), (P**2, False)],
    ids=["normals", "colours", "coordinates"],
)
def test_an_array_with_colours_or_normals_is_kept_whole_with_a_note(more, is_noted, tmp_path):
    np.save(tmp_path / "scan.npy", np.hstack([P, more]))
    data = tk.load(tmp_path / "scan.npy")
    assert data.items[0].shape == (20, 6)
    assert any("colours or normals" in note for note in data.notes) == is_noted

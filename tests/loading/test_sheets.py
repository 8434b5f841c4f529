"""Workbooks and Parquet files go by the rules of CSV."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from tests.loading.samples import POINTS, lines

pytest.importorskip("openpyxl")
pytest.importorskip("pyarrow")

CLOUD = pd.DataFrame(POINTS, columns=[*"xyz"])
WRITERS = {"xlsx": pd.DataFrame.to_excel, "parquet": pd.DataFrame.to_parquet}


def saved(frame, ending, **options):
    stream = io.BytesIO()
    WRITERS[ending](frame, stream, **options)
    return stream.getvalue()


@pytest.mark.parametrize("ending", WRITERS)
@pytest.mark.parametrize("index", [[], ["when"], ["id"]])
def test_a_long_table_reads_as_its_csv(ending, index, write, rng):
    when = np.tile(pd.date_range("2024-01-01", periods=20, freq="5h"), 2)
    columns = {"id": np.repeat(["é, a", "b"], 20), "when": when, "v": rng.normal(size=40).round(9)}
    frame = pd.DataFrame(columns | {"label": np.repeat([1, 2], 20)}).sample(frac=1, random_state=0)
    frame = frame.set_index(index) if index else frame
    data = tk.load(
        write(
            f"a.{ending}",
            saved(frame, ending, **({"merge_cells": False} if ending == "xlsx" else {})),
        )
    )
    assert sorted(zip(data.names, data.labels, strict=True)) == [("b", "2"), ("é, a", "1")]
    np.testing.assert_equal(data.items[data.names.index("b")].ravel(), columns["v"][20:])


def test_parquet_keeps_every_digit(write, rng):
    points = rng.normal(size=(50, 3)).astype("float32")
    data = tk.load(write("a.parquet", saved(pd.DataFrame(points, columns=[*"012"]), "parquet")))
    np.testing.assert_equal(data.items[0], points)


def test_each_sheet_is_an_item_wherever_its_table_stands(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(["Scanned in May"]).to_excel(
            book, sheet_name="about", header=False, index=False
        )
        CLOUD.to_excel(book, sheet_name="left", index=False, startrow=2, startcol=3)
        CLOUD[[*"zyx"]].to_excel(book, sheet_name="right")
    data = tk.load(tmp_path / "a.xlsx")
    assert data.names == ["left", "right"]
    np.testing.assert_equal(list(data.items), [POINTS] * 2)
    assert "sheet 'about'" in data.notes[0]


def test_a_workbook_among_other_data_is_a_stray_or_their_labels(write, tmp_path):
    for name in "ab":
        write(f"set/{name}.xyz", lines())
    about = pd.DataFrame({"file": [*"ab"], "label": ["cat", "dog"]})
    labels = write("set/about.xlsx", saved(about, "xlsx"))
    assert tk.load(tmp_path / "set").names == ["a.xyz", "b.xyz"]
    assert tk.load(tmp_path / "set", labels=labels).labels == ["cat", "dog"]
    for name in "cd":
        write(f"set/{name}.parquet", saved(CLOUD, "parquet"))
    labels.unlink()
    assert len(tk.load(tmp_path / "set")) == 4


@pytest.mark.parametrize(("ending", "module"), [("xlsx", "openpyxl"), ("parquet", "pyarrow")])
def test_faults_limits_and_the_extra_are_named(ending, module, write, monkeypatch, rng):
    with pytest.raises(tk.InputError, match="line 3, column 'y'"):
        tk.load(write(f"a.{ending}", saved(CLOUD.replace(POINTS[1, 1], np.nan), ending)))
    whole = saved(CLOUD, ending)
    for _ in range(15):
        at = rng.integers(len(whole))
        with pytest.raises(tk.InputError):
            tk.load(write(f"a.{ending}", whole[:at]))
    path = write(f"a.{ending}", whole)
    monkeypatch.setenv("TOPOKERN_MAX_MEMORY", "400")
    with pytest.raises(tk.InputError, match="TOPOKERN_MAX_MEMORY"):
        tk.load(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(tk.InputError, match=r"topokern\[formats\]"):
        tk.load(path)

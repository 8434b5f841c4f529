"""Parquet, sheets and data frames keep their types, and get the rules that text gets."""

import io

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from topokern import plugin
from topokern.loading.python_objects import as_dataset

openpyxl = pytest.importorskip("openpyxl")
arrow = pytest.importorskip("pyarrow")

VALUES = np.random.default_rng(0).normal(size=(3, 40, 2)).round(6)
DAYS = pd.date_range("2024-01-01", periods=40)
LONG = pd.DataFrame({"id": np.repeat(["007", "7", "07"], 40), "time": np.tile(range(40), 3)})
LONG[["u", "v"]] = VALUES.reshape(-1, 2)

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t"),
    "txt": lambda frame, path: frame.to_csv(path, sep=" ", index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, sep=";", decimal=","),
    "xlsx": lambda frame, path: frame.to_excel(path),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "pq": lambda frame, path: frame.to_parquet(path, partition_cols=["id"]),
}


def saved(frame, ending, folder):
    WRITERS[ending](frame, path := folder / f"a.{ending}")
    return path


def cloud(rng):
    points = rng.normal(size=(30, 2)).round(9)
    return pd.DataFrame(points, columns=[*"xy"]).assign(type=rng.choice([*"BT"], 30)), points


def series(rng):
    values = rng.normal(size=(40, 2)).round(9)
    return pd.DataFrame(values, columns=[*"uv"]).assign(date=DAYS)[::-1], values


def diagrams(rng):
    bars = rng.random((2, 6, 2)).cumsum(axis=2).round(9)
    frame = pd.DataFrame(np.vstack(bars), columns=["birth", "death"])
    return frame.assign(degree=np.repeat([0, 1], 6)), list(bars)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", [cloud, series, diagrams])
def test_every_table_format_gives_the_diagrams_of_the_python_object(make, seed, tmp_path):
    rng, kind = np.random.default_rng(seed), make.__name__
    frames, items = zip(make(rng), make(rng), strict=True)
    long = pd.concat([frame.assign(id=name) for frame, name in zip(frames, "ab", strict=True)])
    sources = [long, arrow.table(long), frames, *(saved(long, each, tmp_path) for each in WRITERS)]
    if make is cloud:
        anndata = pytest.importorskip("anndata")
        obs = long[["id", "type"]].set_axis([*map(str, range(60))])
        anndata.AnnData(obs=obs, obsm={"spatial": np.vstack(items)}).write_h5ad(tmp_path / "a.h5ad")
        sources.append(tmp_path / "a.h5ad")
    settings = {"kind": kind, "max_degree": 1, "n_jobs": 1}
    expected = tk.persistence(items, **settings)
    assert all(len(item[0]) for item in expected)
    for given in [frames, long, *(tk.load(source, kind=kind) for source in sources)]:
        np.testing.assert_equal(tk.persistence(given, **settings), expected)
        if make is cloud:
            found = np.concatenate([item.categories["type"] for item in as_dataset(given)])
            assert found.tolist() == long["type"].tolist()


@pytest.mark.parametrize("ending", WRITERS)
def test_ids_stay_text(ending, tmp_path):
    data = tk.load(saved(LONG, ending, tmp_path), kind="series")
    assert (sorted(data.names), data.labels) == (["007", "07", "7"], None)
    np.testing.assert_equal(data[data.names.index("07")], VALUES[2])


def test_a_gap_is_an_error_and_never_closed_up(tmp_path):
    with pytest.raises(tk.InputError, match="line 4, column 'v': the value '' is missing"):
        tk.load(saved(pd.DataFrame({"v": [1.5, 2.5, None, 3.5]}), "parquet", tmp_path))
    with pytest.raises(tk.InputError, match=r"item 0: row 1 \(counting from 0\), column 'y'"):
        as_dataset([pd.DataFrame({"x": [1.5, 2, 0], "y": [1, None, 3]})])


def test_an_unused_column_refuses_nothing(tmp_path):
    odd = LONG.assign(uid=[bytes([255, k]) for k in range(120)], tags=[[1, 2]] * 120, none=None)
    for source in (odd, saved(odd, "parquet", tmp_path)):
        np.testing.assert_equal(list(tk.load(source, kind="series")), VALUES)


def test_a_folder_of_parts_is_one_table_in_their_order(tmp_path):
    (folder := tmp_path / "all.parquet").mkdir()
    for k in range(12):
        LONG[10 * k : 10 * k + 10].drop(columns="time").to_parquet(folder / f"part.{k}.parquet")
    np.testing.assert_equal(list(tk.load(folder, kind="series")), VALUES)
    assert len(tk.load(folder.rename(tmp_path / "shapes"), kind="series")) == 12


STAMPS = pd.Timestamp("2024-05-01 12:00") + pd.to_timedelta(10 * np.arange(40), "ns")
TIMES = {
    "range": pd.RangeIndex(0, 40, name="time"),
    "nanoseconds": STAMPS,
    "unix nanoseconds": pd.Index(STAMPS.asi8, name="time"),
    "zone": DAYS.tz_localize("Europe/Oslo"),
    "months": pd.period_range("2020-01", periods=40, freq="M"),
    "quarters": pd.period_range("2020", periods=40, freq="Q"),
    "durations": pd.to_timedelta(range(40), "ms").rename("time"),
}


@pytest.mark.parametrize("way", TIMES)
def test_typed_times_order_the_rows(way, tmp_path):
    frame = pd.DataFrame({"v": VALUES[0, :, 0], "on": VALUES[0, :, 1] > 0}, TIMES[way])[::-1]
    paths = [saved(frame, "parquet", tmp_path)]
    for data in (as_dataset([frame], "series"), tk.load(paths, kind="series")):
        np.testing.assert_equal(data[0], frame[::-1].to_numpy(float))
        assert "share a time" not in " ".join(data.notes)


def test_nanoseconds_in_text_are_no_ties(tmp_path):
    frame = pd.DataFrame({"time": STAMPS, "v": VALUES[0, :, 0]})
    data = tk.load(saved(frame.sample(frac=1, random_state=0), "csv", tmp_path), kind="series")
    np.testing.assert_equal(data[0], VALUES[0, :, :1])


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbooks_faults_get_their_true_cause(write):
    points = [[*"xy"], *VALUES[0].tolist()]
    path = write("a.xlsx", workbook(good=points, derived=[*points, ["=A2+1", "=B2+1"]]))
    with pytest.raises(tk.InputError, match="cell A42: the formulas have no saved values"):
        tk.load(path)
    np.testing.assert_equal(tk.load(path, variable="good")[0], VALUES[0])
    with pytest.raises(tk.InputError, match=r"no sheet 'god'\. Did you mean 'good'"):
        tk.load(path, variable="god")
    with pytest.raises(tk.InputError, match="none of its sheets holds a table of numbers"):
        tk.load(write("b.xlsx", workbook(a=[["some", "words"]], b=[["more"]])))


SERIES = [pd.Series(each[:, 0], DAYS) for each in VALUES]
LEVELS = pd.MultiIndex.from_product([range(3), range(40)])
OBJECTS = {
    "named levels": (LONG.set_index(["id", "time"]), 2),
    "unnamed levels": (pd.DataFrame(VALUES.reshape(-1, 2), LEVELS), 2),
    "sktime's levels": (
        LONG[["u", "v"]].set_axis(LEVELS.set_names(["instances", "timepoints"])),
        2,
    ),
    "time first": (LONG.set_index(["time", "id"]).sort_index(level=0, sort_remaining=False), 2),
    "levels of a Series": (pd.Series(VALUES[..., 0].ravel(), LEVELS), 1),
    "long": (LONG, 2),
    "groups": (LONG.groupby("id", sort=False), 2),
    "dated columns": (pd.concat(SERIES, axis=1), 1),
    "shuffled dates": ([each.sample(frac=1, random_state=0) for each in SERIES], 1),
    "channels first": (VALUES.transpose(0, 2, 1), 2),
    "one row each": ([each.T[:1] for each in VALUES], 1),
    "nested": (pd.DataFrame({"u": pd.Series(SERIES, dtype=object)}), 1),
    "a row each": (pd.DataFrame(VALUES[..., 0]).add_prefix("t"), 1),
    "padded": ([pd.DataFrame(each, columns=[*"uv"]).reindex(range(45)) for each in VALUES], 2),
}


@pytest.mark.parametrize("way", OBJECTS)
def test_series_in_python_objects(way):
    given, width = OBJECTS[way]
    np.testing.assert_equal(list(as_dataset(given, "series")), VALUES[..., :width])


def test_the_columns_of_a_matrix_follow_the_names_of_its_rows(write):
    distances = np.abs(VALUES[0, :5, :1] - VALUES[0, :5, 0])
    frame = pd.DataFrame(distances, [*"abcde"], [*"abcde"])[[*"cebad"]]
    np.testing.assert_equal(tk.load(write("a.csv", frame.to_csv()), kind="distances")[0], distances)
    np.testing.assert_allclose(as_dataset([frame], "graph")[0].toarray(), distances)


def test_a_short_ucr_file_is_series(tmp_path, rng):
    rows = np.column_stack([[1, 2] * 12, rng.random((24, 15))])
    np.savetxt(path := tmp_path / "Short_TRAIN.tsv", rows, "%g", "\t")
    assert (tk.load(path).shapes, tk.load(path).labels) == ([(15, 1)] * 24, ["1", "2"] * 12)


@pytest.mark.parametrize("option", [{"stride": 2}, {"variable": "v"}, {"objects": [1, 4]}])
def test_an_option_that_nothing_uses_gets_a_note(option, tmp_path):
    path = saved(LONG, "csv", tmp_path)
    assert tk.load(path, kind="series", delimiter=",", time_column="time").notes == []
    assert tk.load(path, kind="series", **option).notes == [
        f"--{min(option)} was given, but does not apply to this data"
    ]


class Many(plugin.Reader):
    """Gives thirty items, and names none."""

    name = "many"
    extensions = (".many",)

    def read(self, source):
        return [plugin.Found(VALUES[0] + k, "cloud") for k in range(30)]


def test_unnamed_items_of_one_file_are_numbered(write):
    tk.register(Many)
    assert tk.load(write("a.many", "-")).names == [f"item {k}" for k in range(30)]

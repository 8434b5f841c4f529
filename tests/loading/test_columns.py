"""A column's role rests on its values as well as its name."""

import numpy as np
import pandas as pd
import pytest

import topokern as tk

P = np.random.default_rng(1).normal(size=(12, 3)).round(3)
X, Y, Z = P.T
AREA = np.array([183, 117, 117, 218, 205, 215, 172, 90, 301, 144, 150, 98])
HALVES, COUNT = np.repeat([1, 2], 6), np.tile(np.arange(1, 7), 2)
NORMALS = (P[::-1] / np.linalg.norm(P[::-1], axis=1, keepdims=True)).round(3)
CLASSES = ["Tumor", "Stroma"] * 6
WHOLE, FLAT, SPLIT, FLAT_SPLIT = [P], [P[:, :2]], [P[:6], P[6:]], [P[:6, :2], P[6:, :2]]


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(**{"index": False} | options)


def numbered(stem, table):
    return {f"{stem}{k}": column for k, column in enumerate(table.T)}


def lettered(pattern, table):
    return {pattern.format(axis): column for axis, column in zip("XYZ", table.T, strict=False)}


QUPATH = {"Name": CLASSES, "Class": CLASSES, **lettered("Centroid {} µm", P[:, :2]), "Area": AREA}
TRACKMATE = (
    "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_T,FRAME\n"
    + "Label,Spot ID,Track ID,Quality,X,Y,T,Frame\n" * 2
    + ",,,(quality),(micron),(micron),(sec),\n"
    + "".join(f"ID{k},{k},{k // 6},{AREA[k]},{X[k]},{Y[k]},{k % 6},{k % 6}\n" for k in range(12))
)
FRAMES = {"a": pd.DataFrame(P[:6], columns=[*"xyz"]), "b": pd.DataFrame(P[6:], columns=[*"xyz"])}
CLOUDS = {
    "cellprofiler": (
        csv(
            {"ImageNumber": HALVES, "ObjectNumber": COUNT, "AreaShape_Area": AREA}
            | lettered("AreaShape_BoundingBoxMaximum_{}", NORMALS[:, :2])
            | lettered("Location_Center_{}", P)
        ),
        SPLIT,
        "'ImageNumber'",
    ),
    "qupath": (csv({"Image": "s.svs", **QUPATH}, sep="\t"), FLAT, "'Area'"),
    "qupath, two images": (
        csv({"Image": [f"s{k}.svs" for k in HALVES]} | QUPATH),
        FLAT_SPLIT,
        "'Image'",
    ),
    "paraview": (csv(numbered("Normals:", NORMALS) | numbered("Points:", P)), WHOLE, "'Normals:0'"),
    "regionprops": (
        csv({"label": range(1, 13), "area": AREA} | numbered("centroid-", P)),
        WHOLE,
        "'area'",
    ),
    "imagej": (csv({" ": range(1, 13), "Area": AREA, "XM": X, "YM": Y}), FLAT, "'Area'"),
    "trackmate": (TRACKMATE, FLAT_SPLIT, "'Quality'"),
    "positions and speeds": (
        csv(lettered("vel{}", NORMALS) | lettered("pos{}", P)),
        WHOLE,
        "'velX'",
    ),
    "bare normals": (csv(np.hstack([P, NORMALS]), header=False), WHOLE, "columns 4, 5, 6"),
    "filtered index": (
        pd.DataFrame(P, np.cumsum(AREA % 3 + 1)).to_csv(header=False),
        WHOLE,
        "column 1",
    ),
    "shuffled index": (pd.DataFrame(P, np.argsort(X)).to_csv(header=False), WHOLE, "column 1"),
    "reset index": (csv(pd.DataFrame(P).reset_index()), WHOLE, "'index'"),
    "index saved twice": (
        pd.DataFrame(P).reset_index(names="Unnamed: 0").to_csv(),
        WHOLE,
        "'Unnamed: 0'",
    ),
    "concatenated frames": (pd.concat(FRAMES).to_csv(), SPLIT, "split into items by column 1"),
    "the levels of an index": (csv(pd.concat(FRAMES).reset_index()), SPLIT, "'level_0'"),
    "an id that numbers points": (
        csv({"scan": [*"aaaaaabbbbbb"], "id": COUNT} | lettered("{}", P)),
        SPLIT,
        "'id'",
    ),
    "an id of any name": (csv({"mouse": HALVES + 6, "u": X, "v": Y}), FLAT_SPLIT, "'mouse'"),
    "classes of points": (
        csv({"id": HALVES, "x": X, "y": Y, "type": CLASSES}),
        FLAT_SPLIT,
        "'type'",
    ),
    "points sorted by class": (csv({"x": X, "y": Y, "ring": HALVES}), FLAT, "'ring'"),
    "a surface on a grid": (
        csv({"east": HALVES, "north": COUNT, "height": X}),
        [np.c_[HALVES, COUNT, X]],
        "'east' could be an id",
    ),
    "a molecule": (csv({"element": [*"CCCCCCHHHHHH"]} | lettered("{}", P)), WHOLE, "'element'"),
    "degrees and metres": (
        csv({"latitude": X, "longitude": Y, "elevation": Z}),
        WHOLE,
        "mixes degrees",
    ),
    "measurements": (csv({"mass": X, "shape": Y, "PM2.5": Z}), WHOLE, "'mass', 'shape', 'PM2.5'"),
}


@pytest.mark.parametrize("tool", CLOUDS)
def test_clouds_as_tools_export_them(tool, write):
    content, expected, named = CLOUDS[tool]
    data = tk.load(write("a.csv", content))
    np.testing.assert_equal(list(data.items), expected)
    decided = data.reading["decided"]
    fields = [*decided.get("types", ()), *decided.get("values", ())]
    assert named in " ".join(data.notes) or named.strip("'").lower() in fields


DAYS = np.tile(pd.date_range("2024-01-01", periods=6), 2)
ONE_EACH = [P[:6, :1], P[6:, :1]]
SERIES = {
    "day": (csv({"subject": HALVES, "day": COUNT, "weight": X}), ONE_EACH),
    "a count of any name": (csv({"subject": HALVES, "visit": COUNT, "weight": X}), ONE_EACH),
    "tickers": (csv({"date": DAYS, "ticker": [*"AAAAAABBBBBB"], "close": X}), ONE_EACH),
    "target": (csv({"item_id": HALVES, "timestamp": DAYS, "target": X}), ONE_EACH),
    "counts as target": (
        csv({"item_id": HALVES, "timestamp": DAYS, "target": AREA}),
        np.split(AREA[:, None], 2),
    ),
    "unix time": (csv({"v": X, "ts": 1.7e9 + np.cumsum(AREA)}), [P[:, :1]]),
    "a unit of time": (csv({"Wert": X, "Zeit [s]": np.cumsum(AREA) / 100}), [P[:, :1]]),
    "months by name": (
        csv(
            {"Year": 2020 + HALVES, "Month": ["Jan", "Mar", "May", "Jul", "Sep", "Nov"] * 2, "v": X}
        ),
        [P[:, :1]],
    ),
    "seconds and milliseconds": (csv({"time": HALVES, "ms": 100 * COUNT, "v": X}), [P[:, :1]]),
    "temperature": (csv({"T (degC)": X, "p (mbar)": Y}), FLAT),
    "temperature with no unit": (csv({"T": X, "p": Y}), FLAT),
    "heating": (csv({"time": range(12), "T": np.sort(X)}), [np.sort(X)[:, None]]),
    "steps walked": (
        csv({"date": pd.date_range("2024", periods=12), "step": AREA}),
        [AREA[:, None]],
    ),
    "a stock index": (csv({"time": range(12), "index": X, "deg": Y}), FLAT),
    "numbered and named": (csv({"ch1": X, "ch2": Y, "temp": Z}), WHOLE),
    "numbered and a trigger": (csv({"ch1": X, "ch2": Y, "trigger": AREA % 2}), FLAT),
}


@pytest.mark.parametrize("way", SERIES)
def test_channels_of_series(way, write):
    content, expected = SERIES[way]
    np.testing.assert_equal(list(tk.load(write("a.csv", content), kind="series").items), expected)


@pytest.mark.parametrize(
    "columns",
    [
        {"id": COUNT, "x": X, "y": Y},
        {"dish": ["p"] * 6 + ["q"] * 6, "well": np.repeat([*"abcd"], 3), "x": X, "y": Y},
    ],
    ids=["an id or an index", "two ways to split"],
)
def test_a_doubtful_split_is_refused(columns, write):
    path = write("a.csv", csv(columns))
    with pytest.raises(tk.InputError, match="--id-column"):
        tk.load(path)
    np.testing.assert_equal(list(tk.load(path, id_column="none").items), FLAT)


@pytest.mark.parametrize("corner", ["country", "id", ""])
@pytest.mark.parametrize("header", ["1990,1991,1992,1993", "400.5,401.0,401.5,402.0", "0,1,2,3"])
def test_a_header_of_numbers_above_rows(corner, header, write):
    path = write("a.csv", f"{corner},{header}\nA,1.5,2.5,0.5,3.5\nB,2.5,1.5,4.5,0.5\n")
    data = tk.load(path, layout="rows")
    assert data.names == ["A", "B"]
    assert data.items[1].ravel().tolist() == [2.5, 1.5, 4.5, 0.5]
    with pytest.raises(tk.InputError, match="--layout"):
        tk.load(path, kind="series")


@pytest.mark.parametrize(
    "time", [{"time": range(12)}, {"date": pd.date_range("2024", periods=12)}, {}]
)
def test_a_header_of_numbers_above_columns(time, write):
    data = tk.load(write("a.csv", csv(time | {101: X, 350: Y, 207: Z})), layout="columns")
    assert data.names == ["101", "350", "207"]
    np.testing.assert_equal(np.hstack(data.items), P)


@pytest.mark.parametrize("first", [(0, 0, 0), (1, 0, 0), (1, 2, 3), (-1, 0, 1)])
def test_a_first_point_of_whole_numbers_is_a_point(first, write):
    content = ",".join(map(str, first)) + "\n" + csv(P, header=False)
    assert tk.load(write("a.csv", content)).items[0][0].tolist() == list(first)


def test_numbers_in_columns_are_positions_unless_they_can_only_be_names(write):
    path = write("a.csv", csv(P))
    data = tk.load(path, columns=["1", "2"])
    np.testing.assert_equal(data.items[0], P[:, :2])
    assert "1,2 was taken as positions" in data.notes[-1]
    np.testing.assert_equal(tk.load(path, columns=["0", "2"]).items[0], P[:, [0, 2]])


def test_a_wide_table_keeps_its_samples_wherever_the_rest_stands(write):
    frame = pd.DataFrame(P.T, columns=[f"t{k}" for k in range(12)])
    frame = frame.assign(name=[*"abc"], label=[*"ppq"], age=[30.5, 41, 52]).sort_index(axis=1)
    data = tk.load(write("a.csv", frame.to_csv()), layout="rows")
    assert (data.names, data.labels) == ([*"abc"], [*"ppq"])
    np.testing.assert_equal(np.hstack(data.items), P)
    assert "'age'" in " ".join(data.notes)


def test_an_older_ucr_file_writes_its_labels_as_floats(tmp_path, rng):
    rows = np.column_stack([[10, 2, 10], rng.random((3, 30))])
    np.savetxt(tmp_path / "Old_TRAIN.txt", rows, "%16.7e", "")
    data = tk.load(tmp_path / "Old_TRAIN.txt")
    assert (data.kind, [float(label) for label in data.labels]) == ("series", [10, 2, 10])
    np.testing.assert_allclose(np.hstack(data.items).T, rows[:, 1:], rtol=1e-6)


R_NAMES = {"index": range(1, 13), "columns": [f"V{k}" for k in range(1, 13)]}
FRAMED = {
    "pandas": lambda grid: pd.DataFrame(grid).to_csv(),
    "no index": lambda grid: pd.DataFrame(grid).to_csv(index=False),
    "no header": lambda grid: pd.DataFrame(grid).to_csv(header=False),
    "write.csv": lambda grid: pd.DataFrame(grid, **R_NAMES).to_csv(),
    "write.table": lambda grid: pd.DataFrame(grid, **R_NAMES).to_csv(sep=" ", index_label=False),
    "names": lambda grid: pd.DataFrame(grid, *[R_NAMES["columns"]] * 2).to_csv(),
}


@pytest.mark.parametrize("way", FRAMED)
def test_the_names_of_rows_and_columns_are_no_pixels_or_distances(way, write, rng):
    distances = np.linalg.norm(P[:, None] - P, axis=2)
    for kind, grid in (("image", rng.integers(0, 256, (12, 12))), ("distances", distances)):
        data = tk.load(write("a.csv", FRAMED[way](grid)), kind=kind)
        np.testing.assert_allclose(data.items[0], grid)


def test_a_gradient_keeps_its_first_row_and_column(write):
    grid = np.add.outer(np.arange(9), np.arange(9))
    data = tk.load(write("a.csv", csv(grid, header=False)), kind="image")
    np.testing.assert_equal(data.items[0], grid)


@pytest.mark.parametrize(
    "content",
    [
        '"","id","label"\n"1",3,"c"\n"2",1,"a"\n"3",2,"b"\n',
        '"id" "label"\n"1" 3 "c"\n"2" 1 "a"\n"3" 2 "b"\n',
        ",scan,genus\n1,3,c\n2,1,a\n3,2,b\n",
        "1,3,c\n2,1,a\n3,2,b\n",
        ",genus\n3,c\n1,a\n2,b\n",
    ],
)
def test_a_label_files_row_index_names_no_item(content, write, tmp_path):
    for name in "123":
        write(f"set/{name}.csv", csv(lettered("{}", P)))
    assert tk.load(tmp_path / "set", labels=write("labels.csv", content)).labels == [*"abc"]

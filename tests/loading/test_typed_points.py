"""Tables of cells: their types, their measurements, their samples and the facts about those."""

import sys

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from topokern.data.files.options import ReadOptions
from topokern.loading.loader import read_dataset
from topokern.loading.python_objects import as_dataset

RNG = np.random.default_rng(0)
XY = RNG.uniform(0, 100, (48, 2)).round(2)
TYPES = RNG.choice(["tumour", "CD8+", "B"], 48)
CELLS = pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "cell_type": TYPES})
IMAGES = np.repeat(["a", "b", "c", "d"], 12)


@pytest.fixture
def load(write):
    return lambda frame, **options: tk.load(write("a.csv", frame.to_csv(index=False)), **options)


@pytest.fixture
def folder(write, tmp_path):
    for name in ("007", "7", "b", "c"):
        write(f"set/{'pq'[name > 'a']}/{name}.csv", CELLS.to_csv(index=False))
    return tmp_path / "set"


def types(data):
    return np.concatenate([item.categories["type"] for item in data]).tolist()


@pytest.mark.parametrize("name", ["cell_type", "type", "Phenotype", "Class", "protein", "label"])
def test_text_that_varies_within_an_item_is_its_types(name, load):
    data = load(CELLS.rename(columns={"cell_type": name}).assign(id=IMAGES))
    assert (data.names, data.labels, data.notes) == ([*"abcd"], None, [])
    assert types(data) == TYPES.tolist()
    np.testing.assert_equal(np.vstack(data.items), XY)


def test_whole_numbers_are_types_under_a_types_name_and_gaps_are_no_type(load):
    codes = np.tile([1, 2, 10, np.nan], 12)
    assert types(load(CELLS[["x", "y"]].assign(cluster=codes))) == ["1", "2", "10", ""] * 12


def test_markers_are_fields_and_bookkeeping_is_not(load):
    table = CELLS.rename(columns={"x": "Centroid X µm", "y": "Centroid Y µm"}).assign(
        cell_id=range(48),
        label=RNG.permutation(48),
        CD3=XY.sum(axis=1),
        area=XY[:, 0] // 1,
        fov=[1, 2] * 24,
    )
    (item,) = load(table)
    assert (list(item.values), item.geometry.unit) == (["CD3", "area"], "µm")
    np.testing.assert_allclose(item.values["CD3"], XY.sum(axis=1))


def test_a_file_with_one_type_or_a_silent_marker_follows_its_set(write, tmp_path):
    write("set/a.csv", CELLS.assign(CD3=XY[:, 0]).to_csv())
    write("set/b.csv", CELLS.assign(cell_type="B", CD3=0).to_csv())
    second = tk.load(tmp_path / "set")[1]
    assert (set(second.categories["type"]), set(second.values["CD3"])) == ({"B"}, {0})


def test_a_type_that_never_varies_is_a_fact_and_never_reaches_the_points(write, tmp_path):
    for name in "BT":
        write(f"set/{name}.csv", CELLS.assign(cell_type=name).to_csv(index=False))
    data = tk.load(tmp_path / "set")
    assert data.meta["cell_type"].tolist() == ["B", "T"]
    assert not hasattr(data[0], "categories")


def test_the_option_settles_doubt_and_a_model_keeps_it(load, tmp_path):
    table = CELLS.rename(columns={"cell_type": "stain"}).assign(zone=["core", "rim"] * 24)
    assert "--type-column" in load(table).notes[0]
    chosen = load(table, type_column="zone")
    again = read_dataset([tmp_path / "a.csv"], ReadOptions(), decided=chosen.reading["decided"])
    assert types(chosen) == types(again) == ["core", "rim"] * 24
    assert not hasattr(load(CELLS, type_column="none")[0], "categories")


def test_images_of_one_name_under_several_donors_are_apart(load):
    table = CELLS.assign(
        donor=np.repeat(["007", "7"], 24), image=np.tile(np.repeat([*"ab"], 12), 2)
    )
    data = load(
        table.assign(age=np.repeat([61.5, 40], 24), cell_id=np.tile(np.arange(0, 24, 2), 4))
    )
    assert data.names == ["007/a", "007/b", "7/a", "7/b"]
    assert data.meta["donor"].tolist() == ["007", "007", "7", "7"]
    assert data.meta["age"].tolist() == [61.5, 61.5, 40, 40]
    assert data[0].values == {}


def test_the_finest_level_of_a_study_splits_it_in_any_order(load):
    table = CELLS.assign(patient_id=np.repeat([1, 2], 24), imageid=IMAGES)
    data = load(table.sample(frac=1, random_state=0))
    assert dict(zip(data.names, data.meta["patient_id"], strict=True)) == {
        "a": 1,
        "b": 1,
        "c": 2,
        "d": 2,
    }


def test_what_is_constant_in_each_series_is_no_channel(load):
    table = pd.DataFrame(
        {"id": IMAGES, "t": [*range(12)] * 4, "v": XY[:, 0], "age": np.repeat(XY[:4, 1], 12)}
    )
    data = load(table, kind="series")
    assert (data.shapes, data.meta["age"].tolist()) == ([(12, 1)] * 4, XY[:4, 1].tolist())


@pytest.mark.parametrize(
    "names",
    [
        ("CenterX_local_px", "CenterY_local_px", "CenterX_global_px", "CenterY_global_px"),
        ("x", "y", "global_x", "global_y"),
        ("array_row", "array_col", "pxl_row_in_fullres", "pxl_col_in_fullres"),
    ],
)
def test_places_on_the_whole_slide_beat_those_in_a_field_of_view(names, load):
    (item,) = load(pd.DataFrame(np.hstack([XY % 25, XY]), columns=names))
    np.testing.assert_equal(np.asarray(item), XY)


@pytest.mark.parametrize("header", [True, False])
def test_only_spots_in_the_tissue_are_kept(header, write):
    inside = XY[:, 0] > 30
    table = pd.DataFrame({"barcode": [f"AC{k}-1" for k in range(48)], "in_tissue": inside * 1})
    table[["array_row", "array_col"]] = XY // 5
    table[["pxl_row_in_fullres", "pxl_col_in_fullres"]] = XY
    (item,) = tk.load(write("tissue_positions_list.csv", table.to_csv(index=False, header=header)))
    np.testing.assert_equal(np.asarray(item), XY[inside])


def test_rows_and_columns_are_places_and_a_bare_type_gets_a_note(load, write):
    table = pd.DataFrame(
        {"row": XY[:, 0] // 1, "col": XY[:, 1] // 1, "type": [1, 2, 3] * 16}, dtype=int
    )
    assert (load(table).shapes, types(load(table))) == ([(48, 2)], [*"123"] * 16)
    bare = write("b.csv", table.to_csv(index=False, header=False))
    assert "--type-column" in tk.load(bare).notes[0]
    assert tk.load(bare, type_column=3).shapes == [(48, 2)]


def test_a_track_is_its_positions(load):
    table = pd.DataFrame({"TRACK_ID": np.repeat([0, 1], 24), "FRAME": [*range(24)] * 2})
    table[["QUALITY", "RADIUS", "POSITION_X", "POSITION_Y"]] = np.hstack([XY / 7, XY])
    np.testing.assert_equal(np.vstack(load(table, kind="series").items), XY)


FACTS = "file,donor,age,dose\np/007.csv,007,61,0.5\nset/p/7,7,40,NA\nb.csv,07,35,2\nc,x,28,1\n"


def test_facts_join_by_any_form_of_a_name(folder, write):
    data = tk.load(folder, metadata=write("set/facts.csv", FACTS))
    assert (data.labels, data.notes) == ([*"ppqq"], [])
    assert data.meta["donor"].tolist() == ["007", "7", "07", "x"]
    assert data.meta["age"].tolist() == [61, 40, 35, 28]
    np.testing.assert_equal(data.meta["dose"], [0.5, np.nan, 2, 1])
    labelled = tk.load(folder, metadata=folder / "facts.csv", label_column="age")
    assert labelled.labels == ["61", "40", "35", "28"]


def test_a_title_groups_and_units_are_not_the_header_of_the_facts(folder, write):
    text = "Study 4\nWho,,How,\n" + FACTS.replace("dose\n", "dose\n,,years,mg\n")
    data = tk.load(folder, metadata=write("facts.csv", text))
    assert list(data.meta) == ["donor", "age", "dose", "label"]


def test_facts_may_be_a_data_frame_of_a_larger_study(folder):
    facts = pd.DataFrame({"age": range(9)}, index=["c", "b", "7", "007", *"vwxyz"])
    data = tk.load(folder, metadata=facts)
    assert data.meta["age"].tolist() == [3, 2, 1, 0]
    assert "no item is named v, w" in data.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FACTS.replace("\nc,", "\nC,"), "has no row for q/c.csv, and no item is named C"),
        (FACTS + "ghost,1,1,1\n", "no item is named ghost"),
        (FACTS + "q/b,1,1,1\n", "line 6: names q/b.csv a second time"),
        (FACTS.partition("\n")[2], "needs a header"),
    ],
)
def test_a_name_that_matches_nothing_or_twice_is_an_error(text, message, folder, write):
    with pytest.raises(tk.InputError, match=f"facts.csv: .*{message}"):
        tk.load(folder, metadata=write("facts.csv", text))


def test_a_name_that_fits_two_items_is_an_error(folder, write):
    write("set/p/c.csv", CELLS.to_csv())
    with pytest.raises(tk.InputError, match=r"'c' names p/c\.csv, q/c\.csv alike"):
        tk.load(folder, metadata=write("facts.csv", FACTS))


def test_labels_may_have_gaps_only_where_that_is_asked_for(folder, write):
    labels = write("labels.csv", "file,label\n007,p\n7,NA\nb,\n")
    with pytest.raises(tk.InputError, match="has no label for 2 of the items"):
        tk.load(folder, labels=labels)
    assert read_dataset([folder], ReadOptions(), labels, partial_labels=True).labels == [
        "p",
        "",
        "",
        "",
    ]
    write("set/loose.csv", CELLS.to_csv())
    assert read_dataset([folder], ReadOptions(), partial_labels=True).labels == ["", *"ppqq"]


def test_inspect_shows_types_and_facts(folder, write, cli):
    shown = cli("inspect", folder, "--metadata", write("facts.csv", FACTS)).out
    assert f"CD8+ ({4 * (TYPES == 'CD8+').sum()})" in shown
    assert "facts: donor, age, dose" in shown


@pytest.fixture
def cells():
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"cell_type": TYPES, "library_id": IMAGES, "stage": np.repeat([*"pq"], 24)})
    obsm = {"X_umap": XY[::-1].copy(), "spatial": XY}
    return anndata.AnnData(np.ones((48, 3)), obs.rename(index="cell{}".format), obsm=obsm)


def test_anndata_gives_samples_types_and_facts_without_its_matrix(cells, tmp_path):
    cells.write_h5ad(path := tmp_path / "a.h5ad")
    with pytest.importorskip("h5py").File(path, "r+") as file:
        file["X"].attrs["encoding-type"] = "unreadable"
    for data in (tk.load(path), tk.load(cells), as_dataset(cells)):
        assert (data.names, data.meta["stage"].tolist()) == ([*"abcd"], [*"ppqq"])
        assert types(data) == TYPES.tolist()
        np.testing.assert_equal(np.vstack(data.items), XY)
    np.testing.assert_equal(np.vstack(tk.load(path, variable="X_umap").items), XY[::-1])
    assert as_dataset([cells[:20], cells[20:]]).shapes == [(20, 2), (28, 2)]


def test_anndata_says_what_is_missing(cells, tmp_path, write, monkeypatch):
    del cells.obsm["spatial"]
    cells.write_h5ad(path := tmp_path / "a.h5ad")
    with pytest.raises(tk.InputError, match=r"no places of cells.*--variable"):
        tk.load(path)
    cells.obs[["X_centroid", "Y_centroid"]] = XY
    np.testing.assert_equal(np.vstack(tk.load(cells).items), XY)
    with pytest.raises(tk.InputError, match="is damaged"):
        tk.load(write("b.h5ad", path.read_bytes()[:900]))
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    with pytest.raises(tk.InputError, match=r"pip install 'topokern\[anndata\]'"):
        tk.load(path)

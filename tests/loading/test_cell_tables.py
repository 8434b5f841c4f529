"""The tables of cells that imaging platforms export load as typed points, with no options."""

import numpy as np
import pandas as pd
import pytest

import topokern as tk

pytestmark = pytest.mark.filterwarnings("ignore::topokern.TopokernWarning")

N = 60
RNG = np.random.default_rng(0)
X, Y = RNG.uniform(100, 900, (2, N)).round(2)
TYPES = RNG.choice(["Tumor", "T cell", "Stroma"], N)
ROW = np.arange(N)
FOV = 1 + ROW // 10
LEFT, TOP = X.astype(int), Y.astype(int)


def signal():
    return RNG.gamma(2, 5, N).round(3)


def counts():
    return RNG.poisson(40, N)


def flags():
    return RNG.integers(2, size=N)


PLATFORMS = {
    "halo.csv": {
        "Image Location": r"D:\scans\a.qptiff",
        "Analysis Region": np.where(ROW < 40, "Layer 1", "Layer 2"),
        "Algorithm Name": "HighPlex FL",
        "Object Id": ROW,
        "XMin": X - ROW % 7 - 1,
        "XMax": X + ROW % 7 + 1,
        "YMin": Y - ROW % 5 - 1,
        "YMax": Y + ROW % 5 + 1,
        "CD8 Positive Classification": flags(),
        "CD8 Nucleus Intensity": signal(),
        "PanCK Positive Classification": flags(),
        "Cell Area (µm²)": signal(),
        "Classifier Label": TYPES,
    },
    "qupath.tsv": {
        "Image": "a.ome.tif",
        "Object ID": [f"{k:08x}-4c1e-9b0a" for k in RNG.integers(2**32, size=N)],
        "Object type": np.where(ROW % 9, "Cell", "Detection"),
        "Name": "",
        "Classification": TYPES,
        "Parent": np.where(ROW < 40, "Annotation (Tumor)", "Annotation (Stroma)"),
        "ROI": "Polygon",
        "Centroid X µm": X,
        "Centroid Y µm": Y,
        "Nucleus: Area": signal(),
        "Cell: CD8 mean": signal(),
    },
    "old_qupath.txt": {
        "Image": "a.svs",
        "Name": TYPES,
        "Class": TYPES,
        "Parent": "PathAnnotationObject",
        "ROI": "Polygon",
        "Centroid X µm": X,
        "Centroid Y µm": Y,
        "Nucleus: Area": signal(),
    },
    "cosmx_metadata_file.csv": {
        "fov": FOV,
        "cell_ID": 1 + ROW % 10,
        "Area": counts(),
        "AspectRatio": signal(),
        "CenterX_local_px": LEFT % 100,
        "CenterY_local_px": TOP % 100,
        "CenterX_global_px": X,
        "CenterY_global_px": Y,
        "Width": counts(),
        "Height": counts(),
        "Mean.PanCK": counts(),
        "slide_ID": 1,
        "cell_type": TYPES,
    },
    "xenium_cells.csv.gz": {
        "cell_id": [f"aaa{chr(97 + k // 16)}{chr(97 + k % 16)}-1" for k in ROW],
        "x_centroid": X,
        "y_centroid": Y,
        "transcript_counts": counts(),
        "control_probe_counts": flags(),
        "total_counts": counts(),
        "cell_area": signal(),
        "nucleus_area": signal(),
        "segmentation_method": RNG.choice(["Segmented by boundary stain", "Nucleus expansion"], N),
        "group": TYPES,
    },
    "merscope_cell_metadata.csv": {
        "EntityID": 2345678900012100001 + ROW,
        "fov": FOV,
        "volume": signal(),
        "center_x": X,
        "center_y": Y,
        "min_x": X - 3,
        "min_y": Y - 2,
        "max_x": X + 4,
        "max_y": Y + 5,
        "anisotropy": signal(),
        "transcript_count": counts(),
        "leiden": TYPES,
    },
}


def write(folder, name, columns, copies):
    for k in range(copies):
        delimiter = "," if ".csv" in name else "\t"
        pd.DataFrame(columns).to_csv(folder / f"{k}_{name}", sep=delimiter, index=False)
    return folder


def loaded(folder, name, columns):
    data = tk.load(write(folder, name, columns, 2))
    assert (data.kind, len(data)) == ("cloud", 2)
    np.testing.assert_allclose(data[0], np.column_stack([X, Y]))
    return data


@pytest.mark.parametrize("name", PLATFORMS)
def test_each_platform_gives_typed_points(name, tmp_path):
    data = loaded(tmp_path, name, PLATFORMS[name])
    assert data[0].categories["type"].tolist() == TYPES.tolist()
    assert data[0].values
    assert not any("min" in field.lower() for field in data[0].values)


@pytest.mark.parametrize("name", PLATFORMS)
def test_without_types_nothing_else_passes_for_them(name, tmp_path):
    columns = {title: x for title, x in PLATFORMS[name].items() if x is not TYPES}
    columns.pop("Object type", None)
    assert not getattr(loaded(tmp_path, name, columns)[0], "categories", None)


@pytest.mark.parametrize("name", PLATFORMS)
def test_a_table_of_several_images_is_split_by_them(name):
    image = next(
        (title for title in PLATFORMS[name] if title.startswith(("Image", "slide"))), "sample"
    )
    frame = pd.DataFrame(PLATFORMS[name])
    data = tk.load(pd.concat([frame.assign(**{image: k}) for k in "abc"], ignore_index=True))
    assert (data.names, data.shapes) == (list("abc"), [(N, 2)] * 3)


@pytest.mark.parametrize("name", PLATFORMS)
def test_a_lone_table_is_split_at_most_by_its_regions(name, tmp_path):
    data = tk.load(write(tmp_path, name, PLATFORMS[name], 1))
    assert len(data) == 1 or "was split into items" in data.notes[0]
    np.testing.assert_allclose(np.concatenate(data.items), np.column_stack([X, Y]))


def test_corners_stay_corners_where_they_are_asked_for(tmp_path):
    write(tmp_path, "halo.csv", PLATFORMS["halo.csv"], 2)
    assert any("centre of the box" in note for note in tk.load(tmp_path).notes)
    corners = tk.load(tmp_path, columns="XMin,YMin,XMax,YMax")
    assert corners.shapes[0] == (N, 4)
    np.testing.assert_allclose(corners[0][:, 0], PLATFORMS["halo.csv"]["XMin"])


def test_other_names_are_fields_that_no_default_lens_sees():
    plain = [pd.DataFrame({"x": X * k, "y": Y, "type": TYPES}) for k in (1, 2, 3, 4)]
    regions = [np.where(15 * k > ROW, "core", "edge") for k in (1, 2, 3, 4)]
    data = tk.load([frame.assign(region=x) for frame, x in zip(plain, regions, strict=True)])
    assert [item.categories["region"].tolist() for item in data] == [x.tolist() for x in regions]
    assert not data.notes
    ours, theirs = (
        tk.DiagramTransformer(lenses="default", n_jobs=1).fit(each).get_feature_names_out()
        for each in (data, plain)
    )
    assert list(ours) == list(theirs)


def test_a_missing_label_among_the_facts_is_no_class():
    frames = {name: pd.DataFrame({"x": X, "y": Y}) for name in "abcd"}
    facts = pd.DataFrame({"name": list("abcd"), "label": ["ill", "NaN", "None", "well"]})
    assert tk.load(frames, metadata=facts, skip_bad=True).labels == ["ill", "", "", "well"]

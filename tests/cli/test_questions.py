import csv
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from tests.questions.cohorts import cohort

QUICK = ("--lens", "plain", "-j", 1)


@pytest.fixture
def facts(clouds, write):
    rows = [f"{k}.csv,{'ring' if k < 5 else 'disc'},<b>{k},{k / 2}" for k in range(10)]
    return write("facts.csv", "\n".join(["file,shape,donor,age", *rows]))


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_compare(cli, clouds, facts, tmp_path):
    asked = "compare", clouds, "--metadata", facts, "--by", "shape", "--unit", "donor", *QUICK
    found = cli(*asked, "--json", "--out", tmp_path / "out").json()
    assert found["p_value"] == pytest.approx(2 / 252)
    assert tk.load_result(tmp_path / "out" / "result.json").effect == found["effect"] > 0.3
    assert [row["name"] for row in rows_of(tmp_path / "out" / "units.csv")][:2] == ["<b>0", "<b>1"]
    drawn = ElementTree.parse(tmp_path / "out" / "figure.svg").getroot()
    assert {"ring", "disc"} <= set(drawn.itertext())
    assert (tmp_path / "out" / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "out" / "report.html").read_text().count("<img") == 11
    report = cli(*asked, columns=80).out
    assert max(map(len, report.splitlines())) <= 80
    assert "Topology differs by shape, between disc and ring" in report


def test_classify_from_a_partial_labels_file_and_predict(cli, clouds, write, tmp_path):
    labels = write("few.csv", "name,label\n0.csv,o\n1.csv,o\n2.csv,\n5.csv,-1\n6.csv,-1\n")
    out = tmp_path / "out"
    found = cli("classify", clouds, "--labels", labels, *QUICK, "--out", out, "--json").json()
    truth = ["o" if name.startswith("ring") else "-1" for name in found["names"]]
    assert (found["predicted"], found["accuracy"]) == (truth, 1)
    assert min(found["confidence"]) > 0.5
    assert [row["predicted"] for row in rows_of(out / "predictions.csv")] == truth
    assert cli("predict", out / "model.tkm", clouds, "--json").json()["predicted"] == truth
    assert tk.load_result(out / "result.json") == tk.load_model(out / "model.tkm").result_


def test_loose_files_and_a_folder_so_named_are_unlabelled(cli, clouds):
    (clouds / "unlabelled").mkdir()
    (clouds / "ring" / "0.csv").rename(clouds / "0.csv")
    (clouds / "disc" / "9.csv").rename(clouds / "unlabelled" / "9.csv")
    report = " ".join(cli("classify", clouds, *QUICK).out.split())
    for part in ("8 of 10 items", "0.csv ring", "unlabelled/9.csv disc", "2 classes from 8"):
        assert part in report


def test_similar_to_known_and_new_items(cli, clouds, tmp_path):
    new = shutil.copy(clouds / "ring" / "1.csv", tmp_path / "new.csv")
    asked = "--to", "7", "--to", clouds / "ring" / "1.csv", "--to", new
    found = cli("similar", clouds, *asked, "-n", 4, *QUICK, "--json", "--out", tmp_path / "out")
    disc, ring, copy = found.json()["queries"]
    assert {each["name"] for each in disc["neighbours"]} == {f"disc/{k}.csv" for k in (5, 6, 8, 9)}
    assert (ring["name"], copy["position"]) == ("ring/1.csv", None)
    assert [(x["name"], pytest.approx(x["distance"], abs=1e-6)) for x in copy["neighbours"]] == [
        ("ring/1.csv", 0),
        *((x["name"], x["distance"]) for x in ring["neighbours"][:3]),
    ]
    assert (tmp_path / "out" / "report.html").read_text().count("<img") == 15
    assert (
        "no item or file is named 'rung/1.csv'" in cli("similar", clouds, "--to", "rung/1.csv").err
    )


def test_similar_searches_every_item_though_there_are_landmarks(rng):
    data = cohort(rng, [[30]])
    items = [*data.items, data.items[3]]
    found = tk.similar(items, 3, kind="diagrams", n_landmarks=5, n_jobs=1).queries[0].neighbours
    assert (found[0].position, found[0].distance) == (30, 0)


def test_the_lens_in_which_two_items_are_alike(rng):
    cloud = rng.random((30, 2))
    clouds = [cloud, 9 * cloud, *rng.random((6, 30, 2))]
    (query,) = tk.similar(clouds, 0, 7, lenses=["plain", "protrusions"], n_jobs=1).queries
    # Only the plain lens sees size.
    assert {x.position: x.lens for x in query.neighbours}[1] == "protrusions"
    assert "plain" in {x.lens for x in query.neighbours}


def test_exports_open_in_pandas_and_names_stay_text(rng, tmp_path):
    from openpyxl import load_workbook

    data = cohort(rng, [[3], [3]], effect=1)
    names = ["007", "=1+1", "SEPT2", 'a,"b"', "é$x$", "1e5"]
    facts = {"name": data.meta["group"], "a/b": [0.5, np.nan, 2, 3, 4, 5]}
    data = tk.Dataset(data.items, names, kind="diagrams", meta=facts)
    files = tk.export(data, tmp_path, workbook=True, n_jobs=1)
    assert sorted(files) == sorted(path.name for path in tmp_path.iterdir())
    assert {"map-name.svg", "map-a_b.svg", "dendrogram.svg"} <= set(files)
    assert set(names) <= set(ElementTree.parse(tmp_path / "dendrogram.svg").getroot().itertext())

    distances, places, features = (
        pd.read_csv(tmp_path / f"{name}.csv", index_col=0)
        for name in ("distances", "coordinates", "features")
    )
    assert list(distances.index) == list(distances) == ["007", "'=1+1", *names[2:]]
    points = places.filter(like="axis").to_numpy()
    assert np.allclose(np.linalg.norm(points - points[:, None], axis=2), distances, atol=1e-6)
    assert features["a/b"].isna().tolist() == [False, True, *[False] * 4]
    assert list(features)[2:] == pd.read_csv(tmp_path / "measures.csv")["column"].tolist()
    longest = [np.ptp(item[1], axis=1).max() for item in data.items]
    assert any(np.allclose(column, longest) for _, column in features.filter(like="H1").items())
    cells = load_workbook(tmp_path / "tables.xlsx")["features"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


def test_a_large_set_exports_every_item(rng, tmp_path):
    tk.export(cohort(rng, [[15], [15]]), tmp_path, "group", figures="pdf", n_landmarks=8, n_jobs=1)
    sizes = [len(rows_of(tmp_path / f"{x}.csv")) for x in ("distances", "coordinates", "features")]
    assert sizes == [8, 30, 30]


def test_a_spec_asks_the_questions(clouds, facts, tmp_path):
    spec = {
        "data": {"path": str(clouds), "metadata": str(facts)},
        "lenses": "plain",
        "compare": {"unit": "donor"},
        "classify": {"labels_per_class": 2},
        "similar": {"count": 3},
        "export": {"by": "age"},
        "sweep": {"compare.by": ["shape", "age"]},
    }
    result = tk.run(spec, n_jobs=1)
    scores = result.runs[0].scores
    assert scores["p_value"] == pytest.approx(2 / 252)
    assert scores["accuracy"] == scores["precision"] == scores["rejected"] == 1
    assert result.runs[1].scores["effect"] < scores["effect"]
    assert "p_value" in str(result)
    assert "export/" in result.save(tmp_path / "out")
    assert (tmp_path / "out" / "export" / "map-age.svg").is_file()
    assert tk.run(result.spec, n_jobs=1).runs == result.runs
    with pytest.raises(tk.InputError, match=r"(?s)no fact 'sex'.*ari needs a clustering"):
        tk.run(spec | {"sweep": {"compare.by": ["sex"]}, "scores": ["ari"]})


def test_one_graph_or_frame_is_one_new_item(rng):
    import networkx as nx

    graphs = [nx.path_graph(6), nx.cycle_graph(6), nx.star_graph(5)]
    frames = [pd.DataFrame(rng.random((9, 2)), columns=["x", "y"]) for _ in range(3)]
    for items in (graphs, frames):
        (query,) = tk.similar(items, items[1], n_jobs=1).queries
        assert (query.position, query.neighbours[0].position) == (None, 1)

"""What files leave open is decided once for the set, shown, kept and reused."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from tests.loading.samples import lines
from topokern import plugin
from topokern.data.files.options import ReadOptions
from topokern.loading import scan
from topokern.loading.loader import read_dataset
from topokern.loading.python_objects import as_dataset

TIME = np.arange(40)


def waves(period):
    return pd.DataFrame({"ax": np.sin(TIME / period) * period, "ay": np.cos(TIME / 3) / 10})


@pytest.fixture
def folders(write, tmp_path):
    for k, period in enumerate((1.0, 1.1, 5.0, 5.1)):
        write(f"old/{k}.csv", waves(period).to_csv(index=False))
        write(f"new/{k}.csv", waves(period)[["ay", "ax"]].assign(battery=0.5).to_csv())
    return tmp_path / "old", tmp_path / "new"


def test_channels_match_by_name_also_when_read_on_demand(write, tmp_path, monkeypatch):
    write("set/a.csv", waves(2).to_csv(index=False))
    write("set/b.csv", waves(2)[["ay", "ax"]].to_csv(index=False))
    monkeypatch.setattr(scan, "KEPT_BYTES", 0)
    data = tk.load(tmp_path / "set", kind="series")
    np.testing.assert_equal(list(data.items), [waves(2).to_numpy()] * 2)
    assert data.notes == ["b.csv: its columns were matched by name to the order ax, ay"]
    write("set/c.csv", waves(2).rename(columns={"ay": "az"}).to_csv(index=False))
    with pytest.raises(tk.InputError, match=r"c.csv: has columns 'ax', 'az' where .* ax, ay"):
        tk.load(tmp_path / "set", kind="series")


def test_a_part_of_a_set_reads_its_own_files_and_knows_when_they_change(folders, monkeypatch):
    monkeypatch.setattr(scan, "KEPT_BYTES", 0)
    part = tk.load(folders[0], kind="series").items._make.among([2])
    np.testing.assert_allclose(part(0), waves(5.0))
    before = part.stamp()
    (folders[0] / "0.csv").write_text("other")
    assert part.stamp() == before
    (folders[0] / "2.csv").write_text("other")
    assert part.stamp() != before


def test_data_frames_match_by_name_too(folders):
    ordered, swapped = waves(2), waves(2)[["ay", "ax"]]
    np.testing.assert_equal(as_dataset([ordered, swapped], "series").items[1], ordered.to_numpy())
    reading = tk.load(folders[0], kind="series").reading
    np.testing.assert_equal(as_dataset([swapped], "series", reading).items[0], ordered.to_numpy())


def test_one_file_that_happens_to_count_keeps_its_column(write, tmp_path):
    for name, firsts in {"a": (4, 2, 7), "b": (0, 1, 2), "c": (5, 5, 1)}.items():
        write(f"set/{name}.csv", "".join(f"{x},{x + 7},{9 - x}\n" for x in firsts))
    assert tk.load(tmp_path / "set").items[1].tolist() == [[0, 7, 9], [1, 8, 8], [2, 9, 7]]


@pytest.mark.parametrize("points", [[[5, 3, 8], [2, 9, 4]], [[0.5, 1.5], [2.5, 0.25]]])
def test_files_that_all_start_with_pandas_numbers_have_headers(points, write, tmp_path):
    for name in "abc":
        write(f"set/{name}.csv", pd.DataFrame(points).to_csv(index=False))
    assert tk.load(tmp_path / "set").items[2].tolist() == points


def test_inspect_prints_the_decisions(folders, cli):
    assert "columns: used ax, ay; left out 1, battery" in cli("inspect", folders[1]).out
    run = cli("inspect", folders[1], "--json")
    assert [item["name"] for item in run.json()] == [f"{k}.csv" for k in range(4)]
    assert "Read with columns: used ax" in run.err


def test_predict_reads_new_files_as_the_models_were(folders, cli, tmp_path):
    old, new = (tk.load(folder, kind="series") for folder in folders)
    model = tk.TopologicalKMeans(2, lenses="plain", max_degree=0, n_jobs=1).fit(old)
    np.testing.assert_allclose(model.transform(new), model.transform(old))
    model.save(tmp_path / "model.tkm")
    run = cli("predict", tmp_path / "model.tkm", folders[1], "--json", "-j", 1)
    assert run.json()["labels"] == model.labels_.tolist()
    with pytest.raises(tk.InputError, match=r"model's files were read with columns: used ax, ay"):
        model.predict(replace(new, items=[2 * item for item in new.items]))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,b,c\n1.5,2,3\n4,5.5,6\n", {"layout": "rows"}),
        ("v,who\n1.5,p\n2,q\n3,p\n0,q\n", {"id_column": "who"}),
        ("depth,v\n2.5,4\n0.5,2\n1.25,3\n", {"time_column": "depth"}),
    ],
)
def test_a_layout_an_id_and_a_time_are_kept_for_new_files(content, options, write):

    path = write("a.csv", content)
    first = tk.load(path, kind="series", **options)
    again = read_dataset([path], ReadOptions(kind="series"), decided=first.reading["decided"])
    np.testing.assert_equal(again.items, first.items)
    assert again.shapes != tk.load(path, kind="series").shapes


class Scaled(plugin.Reader):
    """Its values count against the largest in the set, after the offset in a file beside it."""

    name = "scaled"
    extensions = ()

    def claims(self, source):
        return source.path.name.endswith("_values.txt")

    def siblings(self, source):
        return [source.path.name.replace("values", "offset")] if self.claims(source) else []

    def read(self, source):
        values = np.array(source.text().split(), float)
        values += float(source.sibling(self.siblings(source)[0]).text())
        return [plugin.Found(values / source.decide("top", float(values.max()), max), "series")]


def test_a_plugins_reader_claims_files_and_decides_for_the_set(write, tmp_path):
    tk.register(Scaled)
    for name, text in {
        "a_values": "1 3",
        "a_offset": "1",
        "b_values": "2 8",
        "b_offset": "0",
    }.items():
        write(f"set/{name}.txt", text)
    data = tk.load(tmp_path / "set")
    assert [item.ravel().tolist() for item in data.items] == [[0.25, 0.5], [0.25, 1]]
    assert (data.reading, data.notes) == ({"decided": {"top": 8}}, [])


@pytest.mark.parametrize(
    ("pattern", "note"),
    [
        ("{split}/{label}", "not test, train above them"),
        ("ModelNet/{label}/{split}", ""),
        ("{label}/scanner-{split}", "not scanner-test, scanner-train in each of them"),
    ],
)
def test_labels_are_the_folders_that_hold_classes(pattern, note, write, tmp_path):
    for split in ("train", "test"):
        for label in ("chair", "desk"):
            write(f"set/{pattern.format(split=split, label=label)}/{label}.xyz", lines())
    data = tk.load(tmp_path / "set")
    assert [f"{label}.xyz" for label in data.labels] == [n.split("/")[-1] for n in data.names]
    assert note in " ".join(data.notes)


def test_many_skipped_files_are_a_warning_with_a_way_out(write, tmp_path):
    for name in ("a.xyz", "b.las", "c.las", "d.las"):
        write(f"set/{name}", lines())
    with pytest.warns(tk.TopokernWarning, match="3 of 4 files were skipped.*laspy"):
        tk.load(tmp_path / "set")
    for path in (write("book.xls", "x"), write("old/book.ods", "x").parent):
        with pytest.raises(tk.InputError, match=r"save the sheet as \.xlsx"):
            tk.load(path)


def test_inputs_on_two_drives_load(write, monkeypatch):
    def on_two_drives(paths):
        raise ValueError("Paths don't have the same drive")

    paths = [write("c/cat/a.xyz", lines()), write("d/dog/a.xyz", lines())]
    monkeypatch.setattr(os.path, "commonpath", on_two_drives)
    data = tk.load(paths)
    assert (len(set(data.names)), data.labels) == (2, ["cat", "dog"])

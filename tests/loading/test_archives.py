"""A zip file reads as the folder that it holds."""

import pickle
import zipfile

import numpy as np
import pytest

import topokern as tk
from tests.loading.samples import POINTS, lines
from topokern.loading import scan


def zipped(path, names, content=None):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content or lines())
    return path


def test_a_zip_reads_as_its_folder(tmp_path, monkeypatch):
    names = ["set/dog/é.xyz", "set/cat/a.xyz", "__MACOSX/set/cat/._a.xyz", "set/README.txt"]
    monkeypatch.setattr(scan, "KEPT_BYTES", 0)
    data = pickle.loads(pickle.dumps(tk.load(zipped(tmp_path / "set.zip", names))))
    assert (data.names, data.labels) == (["set/cat/a.xyz", "set/dog/é.xyz"], ["cat", "dog"])
    np.testing.assert_equal(list(data.items), [POINTS] * 2)


def test_zips_are_classes_unless_they_lie_among_data(tmp_path, write):
    for label in ("cat", "dog"):
        zipped(tmp_path / f"{label}.zip", ["a.xyz"])
    assert tk.load(tmp_path).labels == ["cat", "dog"]
    write("b.xyz", lines())
    assert tk.load(tmp_path).names == ["b.xyz"]


def test_a_label_files_copy_in_the_zip_is_no_item(tmp_path, write):
    path, labels = zipped(tmp_path / "set.zip", ["a.xyz"]), write("labels.csv", "a,cat\n")
    with zipfile.ZipFile(path, "a") as archive:
        archive.write(labels, "labels.csv")
    assert tk.load(path, labels=labels).labels == ["cat"]


def test_names_that_point_outside_stay_inside_and_nothing_is_written(tmp_path):
    (tmp_path / "in").mkdir()
    path = zipped(tmp_path / "in/set.zip", ["../a.xyz", "/b.xyz", "..\\c.xyz"])
    assert tk.load(path).names == ["a.xyz", "b.xyz", "c.xyz"]
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["in", "set.zip"]


def test_the_limit_holds_for_the_unzipped_size(tmp_path, monkeypatch):
    path = zipped(tmp_path / "set.zip", ["a.xyz", "b.xyz"], lines() * 200)
    monkeypatch.setenv("TOPOKERN_MAX_FILE_BYTES", str(300 * len(lines())))
    with pytest.raises(tk.InputError, match=r"set.zip: .*TOPOKERN_MAX_FILE_BYTES"):
        tk.load(path)


def test_a_mangled_zip_gives_the_points_or_a_clean_error(tmp_path, write, rng):
    whole = zipped(tmp_path / "set.zip", ["cat/a.xyz", "dog/b.xyz"]).read_bytes()
    refused = 0
    for _ in range(200):
        content = bytearray(whole)
        content[rng.integers(len(whole))] = rng.integers(256)
        try:
            np.testing.assert_equal(tk.load(write("set.zip", content)).items[0], POINTS)
        except tk.InputError:
            refused += 1
    assert refused > 50

import numpy as np
import pytest

import topokern as tk
from tests.loading.samples import lines
from topokern.loading import scan


@pytest.fixture
def folder(write, tmp_path):
    for name in ("cat/a.xyz", "cat/deep/b.xyz", "dog/c.xyz"):
        write(f"set/{name}", lines())
    return tmp_path / "set"


def test_folders_lists_and_patterns_agree(folder):
    for path in (
        folder,
        [folder / "cat", folder / "dog"],
        f"{folder}/**/*.xyz",
        [folder, folder / "cat"],
    ):
        data = tk.load(path)
        assert data.names == ["cat/a.xyz", "cat/deep/b.xyz", "dog/c.xyz"]
        assert data.labels == ["cat", "cat", "dog"]
    assert tk.load(folder / "dog").labels is None


def test_strays_are_skipped_with_a_note(folder, write):
    for name in (
        "README.txt",
        ".DS_Store",
        "cat/._a.xyz",
        "cat/fur.png",
        "cat/notes.txt",
        "dog/c.mtl",
    ):
        write(f"set/{name}", "Scanned in May 2020 at the lab")
    (folder / "dog" / "loop").symlink_to(folder)
    data = tk.load(folder)
    assert len(data) == 3
    assert "Skipped, as not data: .DS_Store, README.txt" in data.notes[0]
    assert "and 1 more" in data.notes[0]


def test_all_bad_files_are_reported_together_or_skipped(folder, write):
    bad = {"cat/empty.csv": "", "dog/flat.csv": "1.5,2\n3,4\n", "dog/bars.pers": "0 1\n"}
    for name, content in bad.items():
        write(f"set/{name}", content)
    with pytest.raises(tk.InputError, match="3 of 6") as caught:
        tk.load(folder)
    assert all(name in str(caught.value) for name in (*bad, "--skip-bad"))
    data = tk.load(folder, skip_bad=True)
    assert (len(data), set(data.skipped)) == (3, set(bad))


@pytest.mark.parametrize(
    "content",
    [
        "c,1\na,2\nb,2\n",
        "Our labels\n\nClass;Weight;File\n1;3,5;dog\\c.xyz\n2;1;cat/a\n2;2;b.xyz\n".encode(
            "utf-16"
        ),
    ],
    ids=["bare", "saved by a spreadsheet"],
)
def test_labels_from_a_table_inside_the_folder(content, folder, write):
    assert tk.load(folder, labels=write("set/labels.csv", content)).labels == ["2", "2", "1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,1\nb,1\n", "no label for 1 of the items: dog/c.xyz"),
        ("a,1\nb,1\nc,2\na,3\n", "line 4: cat/a.xyz is labelled both"),
        ("a,1,x\nb,1,y\nc,2,z\n", "--label-column"),
        ("p,1\nq,2\n", "no column holds the items' names"),
    ],
)
def test_bad_label_files(content, message, folder, write):
    with pytest.raises(tk.InputError, match=f"labels.csv: .*{message}"):
        tk.load(folder, labels=write("labels.csv", content))


def test_a_set_too_large_to_keep_is_read_again_on_demand(clouds, monkeypatch):
    kept = tk.load(clouds)
    monkeypatch.setattr(scan, "KEPT_BYTES", 1000)
    streamed = tk.load(clouds)
    np.testing.assert_equal(tk.persistence(streamed), tk.persistence(kept))
    np.testing.assert_equal(list(streamed.items[3::2]), kept.items[3::2])
    (clouds / streamed.names[-2]).unlink()
    with pytest.raises(tk.InputError, match="changed after it was loaded"):
        streamed.items[-2]

import io
import sys

import h5py
import numpy as np
import pytest
from scipy import sparse

import topokern as tk
from tests.builtin.readers.binary_samples import mat, pcd, wav
from tests.builtin.readers.test_diagrams import LAYOUTS
from tests.builtin.readers.test_xyz import FILES
from tests.loading.samples import POINTS

ENCODINGS = ["ascii", "binary", "binary_compressed"]
VERSIONS = ["6", "7", "7.3"]
SOUND = np.arange(-128, 128, 8).reshape(-1, 2) / 128


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_pcd_gives_its_measured_points(encoding, write):
    data = tk.load(write("a.pcd", pcd(encoding)))
    np.testing.assert_array_equal(data.items, [POINTS])
    assert "NaN" in data.notes[0]
    with pytest.raises(tk.InputError, match=r"cut short|line 15: has"):
        tk.load(write("a.pcd", pcd(encoding)[:-12]))


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_is_the_same_series_at_every_depth(width, write):
    data = tk.load(write("a.wav", wav(SOUND, width)))
    assert data.kind == "series"
    np.testing.assert_array_equal(data.items, [SOUND])
    with pytest.raises(tk.InputError, match="cut short"):
        tk.load(write("a.wav", wav(SOUND, width)[:-16]))


def test_an_odd_sample_rate_is_named(write):
    paths = [write(f"{k}.wav", wav(SOUND, rate=r)) for k, r in enumerate([8000, 44100, 8000])]
    assert tk.load(paths).notes[0].startswith("1.wav: has 44,100 samples a second")


@pytest.mark.parametrize("version", ["4", *VERSIONS])
def test_a_matlab_matrix_is_a_cloud_and_a_vector_a_series(version, write):
    data = tk.load(write("a.mat", mat(version, P=POINTS, fs=100.0, remark="new")))
    np.testing.assert_array_equal(data.items, [POINTS])
    assert "fs, remark" in data.notes[0]
    data = tk.load(write("a.mat", mat(version, signal=POINTS.ravel())))
    assert (data.kind, data.shapes) == ("series", [(12, 1)])


@pytest.mark.parametrize("version", VERSIONS)
def test_matlab_cells_stacks_and_structs(version, write, rng):
    content = mat(version, C=[POINTS, POINTS[:3]], labels=np.array([2.0, 1]), names=["p", "qq"])
    data = tk.load(write("a.mat", content))
    assert (data.shapes, data.labels, data.names) == ([(4, 3), (3, 3)], ["2", "1"], ["p", "qq"])
    stack = rng.random((20, 9, 3))
    np.testing.assert_array_equal(
        tk.load(write("a.mat", mat(version, P=stack[:, 0].T))).items, [stack[:, 0]]
    )
    for array in (stack, np.moveaxis(stack, 0, -1)):
        np.testing.assert_array_equal(tk.load(write("a.mat", mat(version, X=array))).items, stack)
    surface = dict(zip("XYZ", POINTS.T, strict=True), TRIV=np.array([[1, 2, 3], [2, 3, 4]]))
    (mesh,) = tk.load(write("a.mat", mat(version, surface=surface))).items
    np.testing.assert_array_equal(mesh, POINTS)
    assert mesh.faces.tolist() == [[0, 1, 2], [1, 2, 3]]


def test_a_sparse_matlab_matrix_is_a_graph(write):
    assert tk.load(write("a.mat", mat("7", A=sparse.csc_array(1 - np.eye(3))))).kind == "graph"


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_an_unzipped_matlab_file_is_limited(version, write, monkeypatch):
    stream = io.BytesIO(mat(version, X=np.zeros((3000, 3)) if version == "7" else POINTS))
    if version == "7.3":
        with h5py.File(stream, "r+") as file:
            file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(9, 9))
    monkeypatch.setenv("TOPOKERN_MAX_FILE_BYTES", "20000")
    with pytest.raises(tk.InputError, match=r"Unzipped.*TOPOKERN_MAX_FILE_BYTES"):
        tk.load(write("a.mat", stream.getvalue()))


def test_matlab_data_in_another_file_are_not_read(write):
    stream = io.BytesIO(mat("7.3"))
    with h5py.File(stream, "r+") as file:
        file.create_dataset("X", (3, 3), "u1", external=[(str(write("other", "123456789")), 0, 9)])
    with pytest.raises(tk.InputError, match="elsewhere"):
        tk.load(write("a.mat", stream.getvalue()))


@pytest.mark.parametrize(
    ("name", "content", "module"),
    [("a.mat", mat("7.3", P=POINTS), "h5py"), ("a.pcd", pcd("binary_compressed"), "lzf")],
    ids=["mat", "pcd"],
)
def test_a_missing_library_names_the_extra(name, content, module, write, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(tk.InputError, match=r"topokern\[formats\]"):
        tk.load(write(name, content))


MIXED = {"C": [POINTS, POINTS], "about": {"fs": 2.0, "who": "me"}}
MANGLED = {
    **{f"{encoding}.pcd": pcd(encoding) for encoding in ENCODINGS},
    **{f"{version}.mat": mat(version, **MIXED) for version in VERSIONS},
    "4.mat": mat("4", P=POINTS),
    "sparse.mat": mat("6", A=sparse.csc_array(1 - np.eye(3))),
    "a.wav": wav(SOUND),
    **{name: LAYOUTS[name] for name in ("ripser.txt", "cripser.txt", "positional.npz")},
    **FILES,
}


def mangled(whole, rng):
    if rng.random() < 0.15:
        return whole[: rng.integers(len(whole))]
    content = bytearray(whole)
    for at in rng.integers(len(whole), size=rng.integers(1, 4)):
        content[at] = rng.choice([0, 1, 10, 14, 32, 45, 57, 255, rng.integers(256)])
    return bytes(content)


@pytest.mark.parametrize("name", MANGLED)
def test_mangled_files_give_only_clean_errors(name, write, rng):
    whole, errors = write(name, MANGLED[name]).read_bytes(), []
    for _ in range(60):
        try:
            tk.load(write(name, mangled(whole, rng)))
        except tk.InputError as error:
            errors.append(str(error))
    assert errors
    # The loader wraps a reader's own crash in these words.
    assert [error for error in errors if "' failed: " in error] == []

"""Meshes, values and variables among named arrays, and faults that spoil only part of a file."""

import io
import struct
import tracemalloc

import h5py
import numpy as np
import pytest
import tifffile
from scipy.io import savemat

import topokern as tk
from tests.builtin.readers.binary_samples import mat, wav
from tests.loading.samples import POINTS, saved

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")

FACES = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 1]])


def npz(**arrays):
    return saved(np.savez, **arrays)


def struct_array(*records):
    array = np.empty(len(records), [(name, object) for name in records[0]])
    array[:] = [tuple(record.values()) for record in records]
    return saved(lambda stream: savemat(stream, {"meshes": array}))


ONE, OTHER = ({"vertices": POINTS * k, "faces": FACES + 1.0} for k in (1, 2))
TWO_MESHES = {
    "stacked.npz": npz(verts=[POINTS, 2 * POINTS], faces=[FACES, FACES]),
    "shared.npz": npz(V=[POINTS, 2 * POINTS], F=FACES + 1),
    "named.npz": npz(a_verts=POINTS, a_faces=FACES, b_verts=2 * POINTS, b_faces=FACES),
    "array.mat": struct_array(ONE, OTHER),
    "cells.mat": mat("7", meshes=[ONE, OTHER]),
    "cells73.mat": mat("7.3", meshes=[ONE, OTHER]),
    "structs.mat": mat("6", cat=ONE, dog=OTHER),
    "lists.mat": mat("7", V=[POINTS.T, 2 * POINTS.T], F=[FACES, FACES]),
}


@pytest.mark.parametrize("name", TWO_MESHES)
def test_vertices_and_faces_make_meshes(write, name):
    data = tk.load(write(name, TWO_MESHES[name]))
    assert np.array_equal(data.items, [POINTS, 2 * POINTS])
    assert [mesh.faces.tolist() for mesh in data.items] == [FACES.tolist()] * 2


def test_a_struct_array_names_and_labels_its_meshes(write):
    records = ONE | {"name": "cat", "label": 3}, OTHER | {"name": "dog", "label": 5}
    data = tk.load(write("a.mat", struct_array(*records)))
    assert (data.names, data.labels) == (["cat", "dog"], ["3", "5"])


def test_faces_may_be_padded_with_nan(write):
    faces = np.array([[1, 2, 3, np.nan], [1, 2, 4, np.nan]])
    (mesh,) = tk.load(write("a.mat", mat("7", vertices=POINTS, faces=faces))).items
    assert mesh.faces.tolist() == [[0, 1, 2], [0, 1, 3]]


def test_each_vertex_keeps_its_values_and_its_label(write):
    depth, label = [0.5, 1.5, 2.5, 3.5], [7, 7, 9, 9]
    rows = "".join(
        " ".join(map(str, row)) + "\n" for row in zip(*POINTS.T, depth, label, strict=True)
    )
    properties = "".join(f"property float {x}\n" for x in ("x", "y", "z", "depth", "label"))
    records = np.rec.fromarrays([*POINTS.T, depth, label], names="x,y,z,depth,label")
    files = {
        "a.ply": f"ply\nformat ascii 1.0\nelement vertex 4\n{properties}end_header\n{rows}",
        "a.pcd": "FIELDS x y z depth label\nSIZE 4 4 4 4 4\nTYPE F F F F U\nPOINTS 4\nDATA ascii\n"
        + rows,
        "a.npz": npz(points=POINTS, depth=depth, label=label),
        "a.npy": saved(np.save, records),
        "a.mat": mat("7", **ONE, depth=np.array(depth), label=np.array(label)),
    }
    for name, content in files.items():
        (item,) = tk.load(write(name, content)).items
        assert item.values["depth"].tolist() == depth
        assert item.categories["type"].tolist() == ["7", "7", "9", "9"]
        assert not tk.load(write(name, content), type_column="none").items[0].categories


def test_a_label_that_all_of_an_items_points_share_is_no_type(write):
    paths = [write(f"{k}.npz", npz(points=POINTS, label=[k] * 4)) for k in range(2)]
    assert not any(item.categories for item in tk.load(paths).items)


def test_colours_of_vertices_are_values(write):
    rows = [" ".join(map(str, point)) for point in POINTS]
    packed = 10 << 16 | 20 << 8 | 30
    as_float = np.array(packed, "<u4").view("<f4")
    header = "FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS 4\nDATA "
    files = {
        "a.obj": "".join(f"v {row} 10 20 30\n" for row in rows),
        "a.off": "COFF\n4 0 0\n" + "".join(f"{row} 10 20 30 255\n" for row in rows),
        "whole.pcd": header + "ascii\n" + "".join(f"{row} {packed}\n" for row in rows),
        "float.pcd": header + "ascii\n" + "".join(f"{row} {as_float:.9g}\n" for row in rows),
        "bytes.pcd": f"{header}binary\n".encode()
        + np.column_stack([POINTS, [as_float] * 4]).astype("<f4").tobytes(),
    }
    for name, content in files.items():
        values = tk.load(write(name, content)).items[0].values
        assert {key: x[3] for key, x in values.items()} == {"red": 10, "green": 20, "blue": 30}


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_a_variable_is_picked_by_its_name_or_its_path(write, version):
    path = write("a.mat", mat(version, a={"data": POINTS[:3], "more": -POINTS}, data=POINTS))
    assert sorted(tk.load(path).names) == ["a.data", "data", "more"]
    for variable, expected in {"data": POINTS, "a.data": POINTS[:3], "more": -POINTS}.items():
        assert np.array_equal(tk.load(path, variable=variable).items, [expected])
    with pytest.raises(tk.InputError, match=r"no variable 'b', only .*a\.more"):
        tk.load(path, variable="b")


def test_a_picked_array_keeps_its_labels_and_the_others_are_not_opened(write, monkeypatch):
    stack = np.stack([POINTS, -POINTS])
    content = npz(x_test=stack, y_test=[3, 4], x_train=np.zeros((999, 3)), y_train=np.zeros(999))
    monkeypatch.setenv("TOPOKERN_MAX_POINTS", "100")
    data = tk.load(write("a.npz", content), variable="x_test")
    assert (data.shapes, data.labels) == ([(4, 3)] * 2, ["3", "4"])


def test_a_pickled_remark_is_left_out(write):
    data = tk.load(write("a.npz", npz(cloud=POINTS, about=np.array({"who": 1}, dtype=object))))
    assert np.array_equal(data.items, [POINTS])
    assert "about" in data.notes[0]


def with_dataset(content, name, values, group):
    stream = io.BytesIO(content)
    with h5py.File(stream, "r+") as file:
        file.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_(group)
    return stream.getvalue()


def test_text_of_three_axes_spoils_nothing(write):
    content = with_dataset(mat("7.3", P=POINTS), "tags", np.full((2, 4, 3), 65, "u2"), "char")
    assert np.array_equal(tk.load(write("a.mat", content)).items, [POINTS])


def test_complex_numbers_are_refused_as_such(write):
    pairs = np.rec.fromarrays([POINTS, POINTS], names="real,imag")
    files = {
        "a.mat": with_dataset(mat("7.3"), "Z", pairs, "double"),
        "b.mat": mat("7", Z=1j * POINTS),
        "a.npy": saved(np.save, 1j * POINTS),
    }
    for name, content in files.items():
        with pytest.raises(tk.InputError, match="complex numbers"):
            tk.load(write(name, content))


def test_graphs_are_stacked_along_matlabs_last_axis(write):
    stack = np.stack([np.eye(5, k=k) + np.eye(5, k=-k) for k in (1, 2, 3)], axis=-1)
    data = tk.load(write("a.mat", mat("7", A=stack)), kind="graph")
    assert [graph.nnz // 2 for graph in data.items] == [4, 3, 2]


def test_a_pcd_field_may_have_no_values_and_zeros_get_a_note(write):
    header = b"FIELDS x _ y z\nSIZE 4 1 4 4\nTYPE F U F F\nCOUNT 1 0 1 1\nPOINTS 7\nDATA binary\n"
    points = np.vstack([np.zeros((3, 3)), POINTS])
    data = tk.load(write("a.pcd", header + points.astype("<f4").tobytes()))
    assert np.array_equal(data.items, [points])
    assert "at the origin" in data.notes[0]


@pytest.mark.parametrize(("at", "size"), [(4, 0), (4, 9999), (4, 2**32 - 1), (40, 0)])
def test_a_wav_file_may_misstate_its_sizes(write, at, size):
    sound = np.arange(-8, 8)[:, None] / 8
    content = bytearray(wav(sound))
    struct.pack_into("<I", content, at, size)
    assert np.array_equal(tk.load(write("a.wav", bytes(content))).items, [sound])


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", np.save),
        ("a.npz", np.savez),
        ("b.npz", np.savez_compressed),
        ("a.mat", lambda stream, x: stream.write(mat("6", s={"x": x}))),
        ("b.mat", lambda stream, x: stream.write(mat("7", s={"x": x}))),
        ("c.mat", lambda stream, x: stream.write(mat("7.3", x=x))),
        ("d.mat", lambda stream, x: stream.write(mat("4", x=x))),
        ("a.tif", tifffile.imwrite),
    ],
)
def test_a_file_over_the_limit_is_refused_from_its_header(write, monkeypatch, name, save):
    array = np.zeros((600, 1000))
    tk.load(write(name, saved(save, array[:9, :9])), kind="image")
    path = write(name, saved(save, array))
    monkeypatch.setenv("TOPOKERN_MAX_POINTS", "500000")
    tracemalloc.start()
    try:
        with pytest.raises(tk.InputError, match="TOPOKERN_MAX_POINTS"):
            tk.load(path, kind="image")
        assert tracemalloc.get_traced_memory()[1] < array.nbytes / 4
    finally:
        tracemalloc.stop()

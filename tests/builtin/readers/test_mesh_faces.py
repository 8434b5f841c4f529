import pickle
import struct
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh

import topokern as tk
from topokern.data.item_record import content_beside
from topokern_builtin.distinct import distinct_rows
from topokern_builtin.kinds.cloud import Cloud

POINTS = [[0, 0, 0], [1, 0, 0], [1, 1.5, 0], [0, 1, 0], [0.5, 0.5, 2]]
POLYGONS = [[0, 1, 2, 3], [0, 1, 4]]
TRIANGLES = [[0, 1, 2], [0, 1, 4], [0, 2, 3]]


def rows(pattern="{} {} {}", points=POINTS):
    return "".join(pattern.format(*point) + "\n" for point in points)


def ply_header(encoding, n_faces=2, more=""):
    names = "".join(f"property float {name}\n" for name in ("x", "y", "z", "Depth"))
    return (
        f"ply\nformat {encoding} 1.0\nelement vertex 5\n{names}element face {n_faces}\n"
        f"property uchar flags\nproperty list uchar int vertex_indices\n{more}end_header\n"
    )


def binary_ply(order, faces):
    encoding = f"binary_{'little' if order == '<' else 'big'}_endian"
    header = ply_header(encoding, len(faces), "property list uchar float texcoord\n")
    body = [struct.pack(order + "4f", *point, point[1]) for point in POINTS]
    body += [struct.pack(f"{order}BB{len(f)}iB2f", 7, len(f), *f, 2, 0.5, 0.5) for f in faces]
    return header.encode() + b"".join(body)


OBJ, OFF = rows("v {} {} {}"), "OFF\n5 2 0\n" + rows()
PLY = ply_header("ascii") + rows("{0} {1} {2} {1}")
FILES = {
    "plain.obj": OBJ + "f 1 2 3 4\nf 1 2 5",
    "textured.obj": OBJ
    + "vt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1 4/1/1\n\tf 1//1 2//1 5//1 # side\n",
    "relative.obj": rows("v {} {} {}", POINTS[:4]) + "f -4 -3 -2 -1\nv .5 .5 2\nf 1 -4 -1\n",
    "continued.obj": (OBJ + "f 1 2 \\\n 3 4\nl 1 2\nf 1 2\nf 1 2 5\n").replace("\n", "\r\n"),
    "capitals.obj": "V" + OBJ[1:] + "F 1 2 3 4\nf 1 2 5\n",
    "commas.obj": OBJ.replace(".", ",") + "f 1 2 3 4\nf 1 2 5\n",
    "plain.off": OFF + "4 0 1 2 3\n\n3 0 1 4 # side\n",
    "coloured.off": OFF + "4 0 1 2 3 0.1 0.2 0.3\n3 0 1 4 0.1 0.2 0.3 1\n",
    "commas.off": (OFF + "4 0 1 2 3 0.1 0.2 0.3\n3 0 1 4\n").replace(".", ","),
    "text.ply": PLY + "7 4 0 1 2 3\n7 3 0 1 4\n",
    "commas.ply": PLY.replace(".5", ",5") + "7 4 0 1 2 3\n7 3 0 1 4\n",
    "polygons.ply": binary_ply(">", POLYGONS),
    "triangles.ply": binary_ply("<", TRIANGLES),
}
FAULTY = {
    "zero.obj": OBJ + "f 0 1 2\n",
    "far_back.obj": OBJ + "f -6 1 2\n",
    "words.obj": OBJ + "f 1 2 3\nf 1 two 3\n",
    "from_one.off": OFF + "3 1 2 3\n3 3 4 5\n",
    "short.off": OFF + "3 0 1 2\n4 0 1 2\n",
    "nan.off": OFF + "3 0 1 2\n3 0 1 nan\n",
    "fraction.ply": PLY + "7 3 0 1 2\n7 3 0 1 2.5\n",
    "negative.ply": binary_ply("<", [[0, 1, -1]]),
    "cut.ply": binary_ply("<", TRIANGLES)[:-30],
}


@pytest.mark.parametrize("name", FILES)
def test_faces_and_values_are_read(write, name):
    mesh = tk.load(write(name, FILES[name])).items[0]
    assert mesh.tolist() == POINTS
    assert sorted(mesh.faces.tolist()) == TRIANGLES
    expected = {"Depth": mesh[:, 1].tolist()} if name.endswith("ply") else {}
    assert {key: each.tolist() for key, each in mesh.values.items()} == expected


@pytest.mark.parametrize("name", FAULTY)
def test_faulty_faces_are_left_out_with_a_note(write, name):
    data = tk.load(write(name, FAULTY[name]))
    assert data.items[0].tolist() == POINTS
    assert not len(data.items[0].faces)
    assert "the faces were left out" in " ".join(data.notes)


@pytest.mark.parametrize("form", ["obj", "off", "ply", "stl", "stl_ascii"])
def test_what_trimesh_writes_has_the_same_triangles(write, form):
    ball = trimesh.creation.icosphere(1)
    mesh = tk.load(write(f"ball.{form[:3]}", ball.export(file_type=form))).items[0]
    assert len(mesh) == len(ball.vertices)
    assert mesh[mesh.faces] == pytest.approx(np.asarray(ball.triangles), abs=1e-6)


@pytest.mark.parametrize(
    "value",
    [
        (np.array(POINTS), np.array(TRIANGLES)),
        (POINTS, POLYGONS),
        SimpleNamespace(vertices=POINTS, faces=TRIANGLES),
        SimpleNamespace(vertices=POINTS, triangles=TRIANGLES),
        pickle.loads(pickle.dumps(tk.Mesh(POINTS, POLYGONS))),
    ],
)
def test_python_objects_keep_their_faces(value):
    assert sorted(Cloud().check(value).faces.tolist()) == TRIANGLES
    found = tk.persistence([value], lenses=[{"name": "protrusions", "n_patches": 20}], n_jobs=1)
    assert len(found[0]) == 2


def test_two_points_in_a_list_are_no_mesh():
    assert Cloud().check(POINTS[:2]).tolist() == POINTS[:2]


def test_bars_are_told_from_a_cloud_far_above_the_diagonal(rng):
    assert "set kind to diagrams" in Cloud().suspicion(rng.random((20, 2)).cumsum(axis=1))
    assert Cloud().suspicion(rng.normal([0, 100], size=(20, 2))) is None


def test_values_that_differ_in_name_alone_differ_in_the_cache():
    first, second = (content_beside(tk.Mesh(POINTS, values={name: range(5)})) for name in "ab")
    assert not all(map(np.array_equal, first, second))


def test_distinct_rows_are_those_of_numpy(rng):
    table = rng.integers(-2, 3, (200, 3)) * rng.choice([-1.0, 1.0], (200, 3))
    firsts, numbers = distinct_rows(table)
    assert firsts.tolist() == sorted(np.unique(table, axis=0, return_index=True)[1])
    assert (table[firsts][numbers] == table).all()


def area_vectors(mesh):
    first, second, third = np.asarray(mesh)[mesh.faces.T]
    return np.cross(second - first, third - first) / 2


@pytest.mark.parametrize("corners", [4, 5, 9, 40])
def test_a_concave_face_keeps_its_area_from_any_corner_in_any_plane(rng, corners):
    for _ in range(10):
        angles = 2 * np.pi * (np.arange(corners) + rng.uniform(0, 0.8, corners)) / corners
        ring = rng.choice([0.2, 1], corners) * np.exp(1j * angles)
        shoelace = (ring.conj() * np.roll(ring, -1)).imag.sum() / 2
        plane = np.linalg.qr(rng.normal(size=(3, 3)))[0][:2]
        mesh = tk.Mesh(np.column_stack([ring.real, ring.imag]) @ plane, [range(corners)])
        assert len(mesh.faces) == corners - 2
        assert np.linalg.norm(area_vectors(mesh), axis=1).sum() == pytest.approx(shoelace)


def test_a_face_with_corners_in_line_and_a_keyhole_keeps_its_area(write):
    frame = [(0, 0), (2, 0), (4, 0), (4, 4), (0, 4), (1, 1), (1, 3), (3, 3), (3, 1)]
    content = rows("v {} {} 0", frame) + "f 1 2 3 4 5 1 6 7 8 9 6\n"
    (mesh,) = tk.load(write("a.obj", content)).items
    assert np.abs(area_vectors(mesh)).sum() == 16 - 4


@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
def test_strips_are_triangles_that_all_face_one_way(write, encoding):
    ladder, strip = [(k // 2, k % 2, 0) for k in range(8)], [0, 1, 2, 3, 4, -1, 4, 5, 6, 7, 7]
    header = (
        f"ply\ncomment format binary or ascii, then end_header\nformat {encoding} 1.0\n"
        "element vertex 8\nproperty int x\nproperty int y\nproperty int z\n"
        "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    )
    text = rows(points=ladder) + " ".join(map(str, [len(strip), *strip]))
    body = text.encode() if encoding == "ascii" else np.array(text.split(), ">i4").tobytes()
    (mesh,) = tk.load(write("a.ply", header.encode() + body)).items
    assert area_vectors(mesh).tolist() == [[0, 0, -0.5]] * 5


@pytest.mark.parametrize("form", ["obj", "ply", "off", "stl"])
def test_what_trimesh_writes_with_colours_and_normals_is_the_same_mesh(write, form):
    ring = trimesh.creation.torus(2, 0.5, 9, 5)
    ring.visual.vertex_colors = [200, 100, 50, 255]
    options = {"obj": {"include_normals": True}, "ply": {"vertex_normal": True}}.get(form, {})
    (mesh,) = tk.load(write(f"a.{form}", ring.export(file_type=form, **options))).items
    assert mesh[mesh.faces] == pytest.approx(np.asarray(ring.triangles), abs=1e-6)
    assert ("red" in mesh.values) == (form in ("obj", "ply"))

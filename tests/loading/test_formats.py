import gzip
import struct

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist, squareform

import topokern as tk
from tests.loading.samples import CLOUD_FILES, POINTS, lines, saved


@pytest.mark.parametrize("name", CLOUD_FILES)
def test_each_format_gives_the_files_own_vertices(name, write):
    path = write(name, CLOUD_FILES[name])
    packed = write(f"{name.upper()}.GZ", gzip.compress(path.read_bytes()))
    for each in (path, packed):
        np.testing.assert_array_equal(tk.load(each).items[0], POINTS)


def test_a_tiny_mesh_is_not_merged_into_one_point(write):
    item = tk.load(write("tiny.obj", lines("v {}e-12 {}e-12 {}e-12"))).items[0]
    np.testing.assert_allclose(item, POINTS * 1e-12)


@pytest.mark.parametrize("header", ["4OFF\n", "nOFF\n4 "])
def test_off_in_four_dimensions(header, write):
    assert tk.load(write("a.off", f"{header}4 0 0\n" + lines("{} {} {} 7"))).shapes == [(4, 4)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("nan.obj", lines("v {} {} {}") + "v 1 nan 2\n", "line 5: .*NaN"),
        ("short.obj", "v 1 2 3\nv 1 2", "line 2: a vertex has 3"),
        ("cut.ply", CLOUD_FILES["text.ply"][:-30], "cut short"),
        ("cut.ply", CLOUD_FILES["big.ply"][:-20], "cut short"),
        ("cut.off", CLOUD_FILES["plain.off"][:-8], "cut short"),
        ("cut.stl", CLOUD_FILES["text.stl"][:-12], "cut short"),
        ("cut.stl", CLOUD_FILES["binary.stl"][:-12], "cut short"),
        ("cut.npy", CLOUD_FILES["array.npy"][:-4], "cut short"),
        ("cut.csv.gz", gzip.compress(b"1,2\n" * 99)[:-9], "damaged gzip"),
        ("huge.off", "OFF\n999999999999 0 0\n1 2 3\n", "above the limit"),
        ("huge.ply", CLOUD_FILES["big.ply"].replace(b"vertex 4", b"vertex 40000000"), "cut short"),
        ("huge.stl", bytes(80) + struct.pack("<I", 2**32 - 1), "cut short"),
        ("pickle.npy", saved(np.save, np.array([{}], dtype=object)), "pickled"),
        ("pickle.npz", saved(np.savez, a=np.array([{}], dtype=object)), "pickled"),
        ("cube.npy", saved(np.save, np.zeros((9, 9, 9))), "set --kind"),
        ("back.pers", "0 1 2\n0 3 2\n", "line 2: the death"),
        ("gap.ts", "@data\n1,?,3\n", "line 2: sample 2 is missing"),
        ("not.png", "text", "not an image"),
        ("unknown.foo", "1 2", "set --format"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_files_name_their_cause(name, content, message, write):
    with pytest.raises(tk.InputError, match=f"{name}: .*{message}"):
        tk.load(write(name, content))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv.gz", gzip.compress(b"1,2\n" * 9999)),
        ("a.npz", saved(np.savez_compressed, np.zeros(9999))),
    ],
    ids=["gzip", "npz"],
)
def test_the_unzipped_size_is_limited(name, content, write, monkeypatch):
    monkeypatch.setenv("TOPOKERN_MAX_FILE_BYTES", "5000")
    with pytest.raises(tk.InputError, match=r"Unzipped.*TOPOKERN_MAX_FILE_BYTES"):
        tk.load(write(name, content))


MATRIX = squareform(np.arange(1.5, 7))


def rows(cells, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in cells)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("full.csv", rows(MATRIX), {}),
        (
            "named.csv",
            rows([["", *"abcd"], *([n, *r] for n, r in zip("abcd", MATRIX, strict=True))]),
            {},
        ),
        ("pandas.csv", rows([["", *"0123"], *([n, *r] for n, r in enumerate(MATRIX))]), {}),
        ("lower.txt", rows((r[:k] for k, r in enumerate(MATRIX)), " "), {}),
        ("diagonal.csv", rows(r[: k + 1] for k, r in enumerate(MATRIX)), {}),
        ("upper.csv", rows([""] * k + [*r[k:]] for k, r in enumerate(MATRIX)), {}),
        (
            "phylip.txt",
            rows([[4], *([n, *r] for n, r in zip("abcd", MATRIX, strict=True))], " "),
            {},
        ),
        ("german.csv", rows(MATRIX, ";").replace(".", ","), {}),
        ("flat.csv", rows([squareform(MATRIX)]), {"triangle": "upper"}),
        ("flat.lower_distance_matrix", rows([MATRIX[np.tril_indices(4, -1)]]), {}),
        ("condensed.npy", saved(np.save, squareform(MATRIX)), {}),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_distance_matrices(name, content, options, write):
    np.testing.assert_array_equal(
        tk.load(write(name, content), kind="distances", **options).items[0], MATRIX
    )


def test_correlations_become_distances_between_standardised_series(write, rng):
    series = rng.normal(size=(4, 30))
    series -= series.mean(axis=1, keepdims=True)
    expected = squareform(pdist(series / np.linalg.norm(series, axis=1, keepdims=True)))
    full = np.corrcoef(series)
    for content, flag in ((rows(full), False), (rows(r[:k] for k, r in enumerate(full)), True)):
        found = tk.load(write("r.csv", content), kind="distances", correlation=flag).items[0]
        np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.pers", "# gudhi\n0 0 inf\n2 1.5 2.5\n"),
        ("field.pers", "11 0 0 inf\n11 2 1.5 2.5\n"),
        ("a.csv", "death,Birth,dimension\nInf,0,H0\n2.5,1.5,H2\n"),
        ("a.npy", saved(np.save, [[0, 0, np.inf], [2, 1.5, 2.5]])),
        ("a.npz", saved(np.savez, H0=[[0, np.inf]], H2=[[1.5, 2.5]])),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_diagrams(name, content, write):
    data = tk.load(write(name, content), kind="diagrams" if name == "a.npy" else None)
    assert data.kind == "diagrams"
    assert [bars.tolist() for bars in data.items[0]] == [[[0, np.inf]], [], [[1.5, 2.5]]]


def test_ts_with_channels_and_unequal_lengths(write):
    data = tk.load(write("a.ts", "#note\n@classLabel true a b\n@data\n1,2,3:4,5,6:a\n7,8:9,10:b\n"))
    assert [item.tolist() for item in data.items] == [[[1, 4], [2, 5], [3, 6]], [[7, 9], [8, 10]]]
    assert (data.kind, data.labels) == ("series", ["a", "b"])


def test_ucr_rows_lose_their_label_and_padding(write, rng):
    values = rng.normal(size=(3, 20))
    values[1, 15:] = np.nan
    data = tk.load(write("x.tsv", rows(([k % 2, *row] for k, row in enumerate(values)), "\t")))
    assert (data.labels, data.shapes) == (["0", "1", "0"], [(20, 1), (15, 1), (20, 1)])
    assert np.array_equal(data.items[0][:, 0], values[0])


def test_stacks_of_arrays(write, rng):
    stack = rng.normal(size=(3, 9, 2))
    data = tk.load(write("a.npz", saved(np.savez, X=stack, y=[1, 1, 2], names=list("abc"))))
    assert (data.names, data.labels) == (["a", "b", "c"], ["1", "1", "2"])
    path = write("a.npy", saved(np.save, stack))
    assert tk.load(path).shapes == tk.load(path, kind="image", layout="rows").shapes == [(9, 2)] * 3
    assert tk.load(path, kind="image").shapes == [(3, 9, 2)]


def test_images_keep_their_depth_and_pages_make_a_volume(tmp_path, rng):
    deep = rng.integers(0, 2**16, (3, 4, 5), dtype=np.uint16)
    first, *rest = map(Image.fromarray, deep)
    first.save(tmp_path / "flat.png")
    first.save(tmp_path / "volume.tif", save_all=True, append_images=rest)
    Image.new("RGB", (2, 2), (90, 90, 90)).save(tmp_path / "colour.bmp")
    assert np.array_equal(tk.load(tmp_path / "flat.png").items[0], deep[0])
    assert np.array_equal(tk.load(tmp_path / "volume.tif").items[0], deep)
    np.testing.assert_allclose(tk.load(tmp_path / "colour.bmp").items[0], 90)


MANGLED = CLOUD_FILES | {
    "a.ts": "@classLabel true a b\n@data\n1,2,3:4,5,6:a\n7,8:9,10:b\n",
    "a.pers": "# gudhi\n0 0 inf\n2 1.5 2.5\n",
    "a.lower_distance_matrix": "\n1\n2,3\n4,5,6\n",
    "long.csv": 'title\n\nid;label;t;x;y\n"a";p;0;1,5;2\na;p;1;3;4\nb;q;0;5;6\nb;q;1;7;8\n',
    "wide_TRAIN.tsv": rows([[1, *range(20)], [2, *range(20)]], "\t"),
}
JUNK = [
    b"",
    b"\n",
    b" ",
    b",",
    b'"',
    b"-",
    b"\0",
    b"\xff",
    b"9" * 30,
    b"nan",
    b"1e999",
    b"#",
    b"0",
    "²".encode(),
]


@pytest.mark.parametrize("name", MANGLED)
def test_cut_and_mangled_files_give_only_clean_errors(name, write, rng):
    whole = write(name, MANGLED[name]).read_bytes()
    faults, refused = [], 0
    for attempt in range(200):
        content = whole[: rng.integers(len(whole))] if attempt < 40 else whole
        for _ in range(rng.integers(1, 5) * (attempt >= 40)):
            at = rng.integers(len(content))
            content = content[:at] + JUNK[rng.integers(len(JUNK))] + content[at + rng.integers(4) :]
        kind = (
            rng.choice([None, None, None, "series", "distances", "diagrams"])
            if name.endswith("sv")
            else None
        )
        try:
            tk.load(write(name, content), kind=kind)
        except tk.InputError as error:
            refused += 1
            # The loader wraps a reader's own crash in these words.
            if "' failed: " in str(error) or (
                name not in str(error) and "long" not in name and "wide" not in name
            ):
                faults.append((content, str(error)))
    assert not faults
    assert refused > 10

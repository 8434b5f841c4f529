import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

import topokern as tk
from tests.builtin.readers.mangling import assert_clean, mangled_messages

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")

SHAPE = np.pad(np.ones((3, 4), bool), 2)


def saved(array, kind="PNG", mode=None, **options):
    stream, image = io.BytesIO(), Image.fromarray(array)
    (image.convert(mode) if mode else image).save(stream, kind, **options)
    return stream.getvalue()


def png(shape, depth, colours, rows):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    header = struct.pack(">IIBBBBB", shape[1], shape[0], depth, colours, 0, 0, 0)
    packed = zlib.compress(b"".join(b"\0" + row for row in rows))
    parts = [(b"IHDR", header), (b"IDAT", packed[:9]), (b"IDAT", packed[9:]), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts)


def on_transparent(tone):
    return saved(np.dstack([np.full((*SHAPE.shape, 3), tone), 255 * SHAPE]).astype(np.uint8))


def test_a_gif_gives_its_greys_and_not_its_palette_numbers(write):
    image = Image.fromarray(SHAPE.astype(np.uint8))
    image.putpalette([200, 200, 200, 30, 30, 30])
    image.save(path := write("a.gif", b""))
    data = tk.load(path)
    assert np.array_equal(data.items[0], np.where(SHAPE, 30, 200))
    assert not data.notes


def test_an_animation_gives_its_first_frame_with_a_note(write):
    first = 255 * SHAPE.astype(np.uint8)
    content = saved(first, "GIF", save_all=True, append_images=[Image.fromarray(~first)])
    data = tk.load(write("a.gif", content))
    assert np.array_equal(data.items[0], first)
    assert "first frame" in data.notes[0]


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("mode", ["RGBA", "LA", "RGB", "P"])
def test_colour_and_transparency_are_pillows_luminance_over_white(write, rng, kind, mode):
    content = saved(rng.integers(0, 256, (9, 7, 4), dtype=np.uint8), mode=mode, kind=kind)
    image = Image.open(io.BytesIO(content)).convert("RGBA")
    expected = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    found = tk.load(write(f"a.{kind.lower()}", content)).items[0]
    assert np.array_equal(found, np.array(expected.convert("RGB").convert("F")))


def test_a_white_shape_on_transparent_is_read_on_black(write):
    data = tk.load(write("a.png", on_transparent(255)))
    assert np.array_equal(data.items[0], 255 * SHAPE)
    assert "read as black" in data.notes[0]


def test_the_ground_is_the_sets_unless_a_shape_would_vanish(write, tmp_path):
    for name, tone in zip("abcde", (255, 250, 245, 120, 0), strict=True):
        write(f"{name}.png", on_transparent(tone))
    assert [item[0, 0] for item in tk.load(tmp_path).items] == [0, 0, 0, 0, 255]


@pytest.mark.parametrize(("colours", "samples"), [(4, 2), (2, 3), (6, 4)])
def test_a_16_bit_png_keeps_its_depth_with_colour_or_alpha(write, rng, colours, samples):
    deep = rng.integers(0, 2**16, (5, 6, samples)).astype(">u2")
    expected = deep[..., 0] * 1.0 if colours == 4 else deep[..., :3] @ [0.299, 0.587, 0.114]
    if colours != 2:
        deep[..., -1], deep[0, 0, -1], expected[0, 0] = 65535, 0, 65535
    content = png(deep.shape, 16, colours, [row.tobytes() for row in deep])
    np.testing.assert_allclose(tk.load(write("a.png", content)).items[0], expected)


def test_bit_depths_are_brought_to_one_scale(write, tmp_path):
    write("a.png", saved(SHAPE))
    assert np.array_equal(tk.load(tmp_path).items[0], SHAPE)
    write("b.png", saved(255 * SHAPE.astype(np.uint8)))
    data = tk.load(tmp_path)
    assert np.array_equal(data.items, [255 * SHAPE] * 2)
    assert data.notes == ["a.png: has another bit depth than the set, so its white of 1 became 255"]
    write("c.png", saved(65535 * SHAPE.astype(np.uint16)))
    tifffile.imwrite(tmp_path / "d.tif", SHAPE.astype(np.float32))
    assert np.array_equal(tk.load(tmp_path).items, [65535 * SHAPE] * 4)


@pytest.mark.parametrize(
    "pair",
    [(SHAPE, SHAPE.astype(np.uint8)), (np.uint8(200) * SHAPE, np.uint16(200) * SHAPE)],
    ids=["1 in 8 bits", "8 in 16 bits"],
)
def test_equal_values_in_a_deeper_type_stay_equal(write, tmp_path, pair):
    for name, array in zip("ab", pair, strict=True):
        write(f"{name}.png", saved(array))
    assert np.array_equal(tk.load(tmp_path).items, pair)


def test_bit_depth_decides_neither_clusters_nor_predictions(write, tmp_path, rng):
    for k in range(12):
        dots = np.ones((9, 20), bool)
        dots[4, 1 : (6, 16)[k % 2] + 2 * rng.integers(2) : 2] = False
        write(f"set/{k:02}.png", saved(dots if k < 6 else 255 * dots.astype(np.uint8)))
    model = tk.TopologicalKMeans(2, lenses="plain", random_state=0, n_jobs=1).fit(
        tk.load(tmp_path / "set")
    )
    assert model.labels_.tolist() in ([0, 1] * 6, [1, 0] * 6)
    assert model.predict(tk.load(tmp_path / "set" / "01.png")).tolist() == [model.labels_[1]]


@pytest.mark.parametrize("side", [8_000, 14_000, 2**31 - 1])
def test_the_limit_comes_before_decoding(write, side):
    with pytest.raises(tk.InputError, match="TOPOKERN_MAX_POINTS"):
        tk.load(write("a.png", png((side, side), 1, 0, [bytes(9)] * 4)))


def test_content_decides_the_format(write):
    for name, kind in (("a.png", "TIFF"), ("b.tif", "PNG"), ("c.pbm", "PPM")):
        assert np.array_equal(tk.load(write(name, saved(SHAPE, kind))).items[0], SHAPE)


@pytest.mark.parametrize("kind", ["PNG", "GIF", "JPEG", "BMP", "PPM", "TIFF"])
def test_mangled_pictures_give_clean_errors(write, rng, kind):
    content = saved(rng.integers(0, 256, (6, 8, 3), dtype=np.uint8), kind)
    assert_clean(mangled_messages(write, "a.png", content, rng), "a.png")

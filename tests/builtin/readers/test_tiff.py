import numpy as np
import pytest
import tifffile
from PIL import Image

import topokern as tk
from tests.builtin.readers.mangling import assert_clean, mangled_messages

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


@pytest.fixture
def volume(rng):
    return rng.integers(0, 2**16, (5, 6, 8), dtype=np.uint16)


def only(path, **options):
    (item,) = tk.load(path, **options).items
    return item


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "f2", "f4", "f8"])
@pytest.mark.parametrize("options", [{}, {"byteorder": ">", "bigtiff": True, "tile": (16, 16)}])
def test_every_type_keeps_its_values(path, rng, dtype, options):
    image = np.round(rng.normal(0, 50, (6, 8))).astype(np.int64).astype(dtype)
    tifffile.imwrite(path, image, photometric="minisblack", **options)
    assert np.array_equal(only(path), image)


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}},
        {"imagej": True},
        {"ome": True, "metadata": {"axes": "ZYX"}},
        {"metadata": None, "compression": "zlib"},
    ],
)
def test_a_stack_is_a_volume(path, volume, options):
    tifffile.imwrite(path, volume, **options)
    assert np.array_equal(only(path), volume)


def test_pages_written_one_by_one_are_a_volume(path, volume):
    for page in volume:
        tifffile.imwrite(path, page, append=True)
    assert np.array_equal(only(path), volume)


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "?"])
def test_compressed_stacks_need_no_further_library(path, volume, compression, dtype):
    volume = (volume % 2 if dtype == "?" else volume).astype(dtype)
    first, *rest = map(Image.fromarray, volume)
    first.save(path, save_all=True, append_images=rest, compression=compression)
    assert np.array_equal(only(path), volume)


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_channels_are_averaged_with_a_note_or_chosen(path, volume, flavour):
    other = volume[::-1] // 2
    tifffile.imwrite(
        path, np.stack([volume, other], 1), metadata={"axes": "ZCYX"}, **{flavour: True}
    )
    data = tk.load(path)
    assert np.array_equal(data.items[0], volume / 2 + other / 2)
    assert "2 channels" in data.notes[0]
    assert np.array_equal(only(path, columns=2), other)
    with pytest.raises(tk.InputError, match="channels 1 to 2"):
        tk.load(path, columns=3)


def test_each_time_point_of_a_volume_is_an_item(path, volume):
    tifffile.imwrite(path, np.stack([volume, ~volume]), imagej=True, metadata={"axes": "TZYX"})
    data = tk.load(path)
    assert np.array_equal(data.items, [volume, ~volume])
    assert "2 volumes" in data.notes[0]


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_16_bit_colour_keeps_its_depth(path, volume, planar):
    colours = np.moveaxis(volume[:3], 0, -1)
    stored = colours if planar == "contig" else volume[:3]
    tifffile.imwrite(path, stored, photometric="rgb", planarconfig=planar)
    np.testing.assert_allclose(only(path), colours @ [0.299, 0.587, 0.114])


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_white_as_zero_is_turned_round(path, volume, dtype):
    tifffile.imwrite(path, volume[0].astype(dtype), photometric="miniswhite")
    assert np.array_equal(only(path), ~volume[0].astype(dtype))


@pytest.mark.parametrize("first", [True, False])
def test_a_thumbnail_is_left_out(path, volume, first):
    pages = [(volume[0], 0), (volume[0, :2, :3].astype(np.uint8), 1)]
    with tifffile.TiffWriter(path) as file:
        for page, kind in pages[:: -1 if first else 1]:
            file.write(page, subfiletype=kind, metadata=None)
    assert np.array_equal(only(path), volume[0])


def test_one_part_of_an_ome_set_gives_its_own_pages(path, volume):
    part = '<TiffData FirstT="{0}" PlaneCount="5"><UUID FileName="{1}.tif">{1}</UUID></TiffData>'
    described = (
        '<?xml version="1.0"?><OME UUID="a"><Image><Pixels DimensionOrder="XYZTC" Type="uint16" '
        f'SizeX="8" SizeY="6" SizeZ="5" SizeT="2" SizeC="1">{part.format(0, "a")}'
        f"{part.format(1, 'b')}</Pixels></Image></OME>"
    )
    tifffile.imwrite(path, volume, description=described, metadata=None)
    assert np.array_equal(only(path), volume)


def test_a_stack_that_is_cut_short_is_refused(path, volume):
    first, *rest = map(Image.fromarray, volume)
    first.save(path, save_all=True, append_images=rest)
    with tifffile.TiffFile(path) as file:
        end = file.pages[3].offset
    path.write_bytes(path.read_bytes()[: end - 1])
    with pytest.raises(tk.InputError, match="is damaged"):
        tk.load(path)


def test_the_limit_counts_every_page(path, volume, monkeypatch):
    tifffile.imwrite(path, volume)
    monkeypatch.setenv("TOPOKERN_MAX_POINTS", "200")
    with pytest.raises(tk.InputError, match=r"240 points .* TOPOKERN_MAX_POINTS"):
        tk.load(path)


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {"compression": "zlib"}])
def test_mangled_stacks_give_clean_errors(path, volume, write, rng, caplog, options):
    tifffile.imwrite(path, volume, **options)
    assert_clean(mangled_messages(write, "b.tif", path.read_bytes(), rng), "b.tif")
    assert not caplog.records


def test_tiles_that_were_never_written_get_a_note(path):
    tile = np.full((16, 16), 7, np.uint8)
    tifffile.imwrite(path, iter([tile, None]), shape=(16, 32), dtype="u1", tile=(16, 16))
    data = tk.load(path)
    assert np.array_equal(data.items[0], np.hstack([tile, 0 * tile]))
    assert "never written" in data.notes[0]


def test_a_list_of_tiles_that_is_too_short_is_refused(path):
    tifffile.imwrite(path, np.ones((32, 32), np.uint8), tile=(16, 16))
    with tifffile.TiffFile(path, mode="r+b") as file:
        for name in ("TileOffsets", "TileByteCounts"):
            tag = file.pages[0].tags[name]
            tag.overwrite(tag.value[:3])
    with pytest.raises(tk.InputError, match="too few strips or tiles"):
        tk.load(path)

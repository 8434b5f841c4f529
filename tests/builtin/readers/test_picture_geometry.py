"""What a picture's file says of its pixels' size, its axes, its orientation and its colours."""

import logging
import shutil

import nibabel
import numpy as np
import pytest
import tifffile
from matplotlib import colormaps
from PIL import Image, ImageOps
from scipy.io import savemat

import topokern as tk
from topokern.errors import TopokernWarning
from topokern.plugin import Geometry

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


@pytest.fixture
def volume(rng):
    return rng.integers(0, 256, (5, 6, 8), dtype=np.uint8)


def only(path, **options):
    (item,) = tk.load(path, **options).items
    return item


def ome(path, array, axes="ZYX", **metadata):
    tifffile.imwrite(path, array, ome=True, metadata={"axes": axes, **metadata})


def test_a_set_is_brought_to_one_unit(tmp_path, volume):
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2000}
    ome(tmp_path / "a.tif", volume, **sizes, PhysicalSizeZUnit="nm")
    words = {"axes": "ZYX", "spacing": 2, "unit": "micron"}
    tifffile.imwrite(tmp_path / "b.tif", volume, imagej=True, resolution=(2, 4), metadata=words)
    scan = nibabel.Nifti1Image(volume, np.diag([0.002, 0.00025, 0.0005, 1]))
    scan.header.set_xyzt_units("mm")
    scan.to_filename(tmp_path / "c.nii")
    tifffile.imwrite(tmp_path / "d.tif", volume)
    data = tk.load([tmp_path / name for name in ("a.tif", "b.tif", "c.nii", "d.tif")], kind="image")
    assert [x.geometry for x in data.items] == [Geometry((2, 0.25, 0.5), unit="µm")] * 3 + [
        Geometry()
    ]
    assert any(note.startswith("d.tif: states no size") for note in data.notes)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.bmp"])
def test_a_printers_resolution_tells_only_the_shape_of_pixels(tmp_path, volume, name):
    Image.fromarray(volume[0]).save(tmp_path / name, dpi=(300, 300))
    assert not only(tmp_path / name).geometry
    Image.fromarray(volume[0]).save(tmp_path / name, dpi=(200, 100))
    assert only(tmp_path / name).geometry.spacing == pytest.approx((2, 1), rel=1e-3)
    Image.fromarray(volume[0]).save(tmp_path / name, dpi=(50_800, 50_800))
    assert only(tmp_path / name).geometry == Geometry((0.5, 0.5), unit="µm")


def test_a_scan_is_the_same_however_its_axes_are_stored(tmp_path, volume):
    upright = nibabel.Nifti1Image(volume, np.diag([1, 2, 3, 1]))
    turned = upright.as_reoriented([[2, -1], [0, 1], [1, -1]])
    turned.to_filename(tmp_path / "a.nii")
    item = only(tmp_path / "a.nii")
    assert turned.shape != volume.shape
    assert np.array_equal(item, volume)
    assert item.geometry.spacing == (1, 2, 3)


def ome_parts(folder, volume, names):
    runs = "".join(
        f'<TiffData FirstZ="{z}" IFD="0"><UUID FileName="{name}">id{z}</UUID></TiffData>'
        for z, name in enumerate(names)
    )
    folder.mkdir()
    for z, name in enumerate(names):
        xml = (
            f'<?xml version="1.0"?><OME UUID="id{z}"><Image><Pixels DimensionOrder="XYCZT" '
            f'Type="uint8" SizeX="8" SizeY="6" SizeZ="{len(names)}" SizeC="1" SizeT="1" '
            f'PhysicalSizeX="1" PhysicalSizeY="1" PhysicalSizeZ="4">{runs}</Pixels></Image></OME>'
        )
        tifffile.imwrite(folder / name, volume[z], description=xml, metadata=None)
    return folder


def test_the_files_of_one_ome_image_are_joined(tmp_path, volume):
    folder = ome_parts(tmp_path / "set", volume, ["c.ome.tif", "a.ome.tif", "b.ome.tif"])
    for where in (folder, shutil.make_archive(tmp_path / "packed", "zip", folder)):
        assert np.array_equal(only(where), volume[:3])
        assert only(where).geometry.spacing == (4, 1, 1)
    (folder / "b.ome.tif").unlink()
    data = tk.load(folder)
    assert data.shapes == [(6, 8)] * 2
    assert "absent b.ome.tif" in data.notes[0]


def test_time_points_are_items_in_every_format(tmp_path, volume):
    tifffile.imwrite(tmp_path / "a.tif", volume, imagej=True, metadata={"axes": "TYX"})
    ome(tmp_path / "b.tif", volume, "TYX")
    scan = nibabel.Nifti1Image(np.moveaxis(volume, 0, -1)[:, :, None], np.eye(4))
    scan.to_filename(tmp_path / "c.nii")
    for path in tmp_path.iterdir():
        assert np.array_equal(tk.load(path).items, volume)
        assert sorted(only(path, layout="slices").shape) == [5, 6, 8]


def test_slices_and_frames_can_be_items(tmp_path, volume):
    first, *rest = map(Image.fromarray, volume)
    for name in ("a.tif", "a.png", "a.gif"):
        first.save(tmp_path / name, save_all=True, append_images=rest)
        assert np.array_equal(tk.load(tmp_path / name, layout="rows").items, volume)
        assert np.array_equal(only(tmp_path / name, layout="slices"), volume)


@pytest.mark.parametrize("count", [3, 4])
def test_slices_that_were_tagged_as_colours_can_be_kept(path, volume, count):
    tifffile.imwrite(path, volume[:count], photometric="rgb", planarconfig="separate")
    assert "--layout slices" in " ".join(tk.load(path).notes)
    assert np.array_equal(only(path, layout="slices"), volume[:count])


@pytest.mark.parametrize("flavour", ["ome", "imagej"])
def test_named_channels_are_fields_and_can_be_picked(path, rng, flavour):
    channels = rng.integers(0, 999, (7, 6, 8), dtype=np.uint16)
    names = ["DAPI", "GFP", *(f"CD{k}" for k in range(5))]
    said = {"Channel": {"Name": names}} if flavour == "ome" else {"Labels": names}
    tifffile.imwrite(path, channels, metadata={"axes": "CYX", **said}, **{flavour: True})
    assert np.array_equal(only(path), channels.mean(axis=0))
    assert list(only(path).values) == names
    assert np.array_equal(only(path).values["GFP"], channels[1])
    assert np.array_equal(only(path, columns="gfp"), channels[1])
    assert list(only(path, columns="CD4,1").values) == ["CD4", "DAPI"]
    with pytest.raises(tk.InputError, match=r"DAPI, GFP.* no 'RFP'"):
        tk.load(path, columns="RFP")


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp", "a.npy", "a.mat"])
def test_colours_are_fields_and_can_be_picked(tmp_path, rng, name):
    picture, path = rng.integers(0, 256, (6, 8, 3), dtype=np.uint8), tmp_path / name
    save = {".npy": np.save, ".mat": lambda to, x: savemat(to, {"I": x})}
    save.get(path.suffix, lambda to, x: Image.fromarray(x).save(to))(path, picture)
    assert np.array_equal(only(path, kind="image").values["blue"], picture[..., 2])
    assert np.array_equal(only(path, kind="image", columns=1), picture[..., 0])
    assert np.array_equal(only(path, kind="image", columns="green"), picture[..., 1])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_format_is_turned_as_a_viewer_would(tmp_path, volume, orientation):
    picture, exif = Image.fromarray(volume[0]), Image.Exif()
    exif[274] = orientation
    for name in ("a.jpg", "a.png"):
        picture.save(tmp_path / name, exif=exif)
        shown = np.array(ImageOps.exif_transpose(Image.open(tmp_path / name)))
        assert np.array_equal(only(tmp_path / name), shown)
    picture.save(tmp_path / "lzw.tif", compression="tiff_lzw", tiffinfo={274: orientation})
    assert np.array_equal(only(tmp_path / "lzw.tif"), shown)
    stack = np.array([volume[0] / 2] * 5)
    tifffile.imwrite(tmp_path / "a.tif", stack, extratags=[(274, "H", 1, orientation, False)])
    assert np.array_equal(only(tmp_path / "a.tif"), [shown / 2] * 5)


@pytest.mark.parametrize("name", ["imagej.tif", "a.tif", "a.png"])
def test_a_colour_map_only_displays_the_values(tmp_path, volume, name):
    colours = colormaps["turbo"](np.arange(256), bytes=True)[:, :3]
    if name == "imagej.tif":
        shuffled = np.random.default_rng(0).permutation(colours).T.astype(np.uint16) * 257
        tifffile.imwrite(tmp_path / name, volume[0], imagej=True, colormap=shuffled)
    else:
        picture = Image.fromarray(volume[0])
        picture.putpalette(colours.tobytes())
        picture.save(tmp_path / name)
    assert np.array_equal(only(tmp_path / name), volume[0])


def test_a_photographs_own_palette_is_its_colours(tmp_path, rng):
    tinted = rng.integers(0, 256, (40, 40, 1)) * [1, 0.8, 0.5]
    picture = Image.fromarray(tinted.astype(np.uint8)).quantize()
    picture.save(tmp_path / "a.png")
    assert np.array_equal(only(tmp_path / "a.png"), np.array(picture.convert("RGB").convert("F")))


@pytest.mark.parametrize("mode", ["L", "RGB", "P", "I;16"])
def test_a_transparent_colour_is_honoured_in_every_mode(tmp_path, mode):
    tones = np.array([[10, 70], [70, 30]], np.uint16 if mode == "I;16" else np.uint8)
    picture = Image.fromarray(tones).convert(mode)
    picture.save(tmp_path / "a.png", transparency=picture.getpixel((1, 0)))
    white = np.iinfo(tones.dtype).max
    assert only(tmp_path / "a.png").tolist() == [[10, white], [white, 30]]


@pytest.mark.parametrize("mark", ["-9999", "nan"])
def test_pixels_without_data_are_missing(path, mark):
    heights = np.array([[5, float(mark)], [7, 9]], np.float32)
    tifffile.imwrite(path, heights, extratags=[(42113, "s", 0, mark, False)])
    assert only(path).tolist() == [[5, 5], [7, 9]]
    assert "missing" in tk.load(path).notes[0]


@pytest.mark.parametrize("flavour", [{}, {"imagej": True}, {"ome": True}, {"metadata": None}])
def test_a_cut_stack_is_refused_whatever_the_logging(path, volume, flavour):
    tifffile.imwrite(path, volume, **flavour)
    whole = path.read_bytes()
    with tifffile.TiffFile(path) as file:
        ends = [file.pages[3].offset, file.pages[3].offset + 20, file.pages[3].dataoffsets[0] + 9]
    logging.disable()
    try:
        for end in ends:
            path.write_bytes(whole[:end])
            with pytest.raises(tk.InputError, match="is damaged"):
                tk.load(path)
    finally:
        logging.disable(logging.NOTSET)


def test_arrays_from_python_have_colours_as_files_do(rng):
    pictures = list(rng.integers(0, 256, (2, 20, 20, 3), dtype=np.uint8))
    with pytest.warns(TopokernWarning, match="colour"):
        found = tk.persistence(pictures, kind="image", n_jobs=1)
    assert [len(diagrams) for diagrams in found] == [2, 2]
    deeper = tk.persistence([*pictures, rng.random((20, 20, 7))], kind="image", n_jobs=1)
    assert [len(diagrams) for diagrams in deeper] == [3, 3, 3]

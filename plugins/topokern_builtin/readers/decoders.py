"""Calling other libraries' decoders, and what TIFF shares with the other picture formats."""

import contextlib
import logging
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from topokern.plugin import InputError, Source, limits
from topokern_builtin.pictures.brightness import Pixels, Samples, luma, with_alpha
from topokern_builtin.pictures.label_maps import looks_like_labels
from topokern_builtin.pictures.rasters import Raster

# Pillow hands some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "TIFF")
_FINEST_PRINT = 5000
_MICRONS_AN_INCH = 25_400
# For each EXIF orientation: the axes to reverse, after those from 5 on are transposed.
_FLIPS = {2: "X", 3: "XY", 4: "Y", 5: "", 6: "X", 7: "XY", 8: "Y"}


def check_pixels(count: float) -> None:
    limits.POINTS.check(count, "Scale the image down")


@contextlib.contextmanager
def decoding(what: str, logger: str) -> Iterator[None]:
    """Turn any failure into an ``InputError``, and keep the library from printing."""
    thread = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logging.getLogger(logger).addFilter(is_anothers)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Decoders raise many kinds on damaged files.
        # Pillow has a limit of its own, and tells the size only in words.
        if size := re.match(r"Image size \((\d+) pixels", str(error)):
            check_pixels(int(size[1]))
        cause = re.sub("<.*?> ?", "", str(error)) or type(error).__name__
        raise InputError(f"is damaged, or is not {what}: {cause:.200}") from None
    finally:
        logging.getLogger(logger).removeFilter(is_anothers)


def upright(raster: Raster, orientation: Any) -> Raster:
    """As a viewer shows it, by the tag that EXIF took over from TIFF."""
    if orientation not in _FLIPS:
        return raster
    samples, at = raster.samples, raster.axes.index
    if orientation > 4:
        samples, other = samples.swapaxes(at("X"), at("Y")), {"X": "Y", "Y": "X"}
        raster = raster._replace(sizes={other.get(k, k): x for k, x in raster.sizes.items()})
    return raster._replace(samples=np.flip(samples, tuple(map(at, _FLIPS[orientation]))))


def pixel_sizes(per_inch: Any) -> tuple[dict[str, float], str | None]:
    """Most resolutions are a printer's, and tell only the shape of the pixels."""
    across, down = map(float, per_inch or (0, 0))
    if not (0 < across < np.inf and 0 < down < np.inf):
        return {}, None
    if min(across, down) > _FINEST_PRINT:
        return {"X": _MICRONS_AN_INCH / across, "Y": _MICRONS_AN_INCH / down}, "µm"
    most = max(across, down)
    return {"X": most / across, "Y": most / down} if abs(across - down) > most / 50 else {}, None


def only_displays(source: Source, palette: Samples, numbers: Samples) -> bool:
    """Whether a palette of rows of red, green and blue merely paints the values that matter.

    It does if it is a colour map, which changes gradually, or if it tells labels apart.
    """
    colours = palette.astype(np.int64)
    if (colours == colours[:, :1]).all():
        return False
    if source.options.objects not in (None, "none"):
        return True
    walked, direct = (np.abs(np.diff(x, axis=0)).sum() for x in (colours[:249], colours[::8]))
    # A tinted photograph's own palette is gradual too, and often runs from light to dark.
    falls = np.diff(luma(colours[::32])).max(initial=0) <= 0
    is_map = len(np.unique(colours, axis=0)) > 128 and walked < 1.25 * direct and not falls
    return bool(is_map or (not colours[0].any() and looks_like_labels(numbers)))


def pillow_image(stream: BinaryIO) -> Any:
    """Not yet decoded. ``Image.open`` would put its own limit before ours."""
    from PIL import Image, TiffImagePlugin  # noqa: F401  The import registers the format.

    Image.preinit()
    start = stream.read(16)
    stream.seek(0)
    for factory, accepts in map(Image.OPEN.__getitem__, _FORMATS):
        if accepts and accepts(start):
            return factory(stream, "")
    raise ValueError("it starts like no PNG, JPEG, GIF, BMP, PGM or TIFF file")


def frame_pixels(source: Source, image: Any, frame: int) -> Pixels:
    image.seek(frame)
    check_pixels(image.width * image.height)
    if image.mode in ("1", "L", "F") or image.mode.startswith("I"):
        grey = np.array(image)[..., None]
        is_16_bit = image.mode == "I" and image.format in ("PNG", "PPM")
        # Pillow's true is the byte 255, which NumPy's booleans do not expect.
        grey = grey.view(np.uint8) > 0 if image.mode == "1" else grey
        clear = image.info.get("transparency")
        opacity = None if clear is None else 1.0 * (grey != np.array(clear).astype(grey.dtype))
        return Pixels(grey.astype(np.uint16) if is_16_bit else grey, opacity)
    if image.mode == "P" and not getattr(image, "is_animated", False):
        numbers = np.array(image)
        if only_displays(source, np.reshape(image.getpalette() or [], (-1, 3)), numbers):
            return stored_values(source, numbers[..., None])
    if image.has_transparency_data:
        return with_alpha(np.array(image.convert("RGBA")))
    return Pixels(np.array(image.convert("RGB")))


def stored_values(source: Source, numbers: Samples) -> Pixels:
    source.note("its stored values were read, and not the colours in which they are displayed")
    return Pixels(numbers)


def deep_png_pixels(source: Source, image: Any) -> Pixels | None:
    """A 16-bit PNG with colour or alpha, of which Pillow alone would keep the high bytes."""
    from PIL import Image

    if image.format != "PNG":
        return None
    depth, colours, _, _, interlaced = source.content[24:29]
    if depth != 16 or colours not in (2, 4, 6):
        return None
    mode, packed = "RGB" if colours == 2 else "RGBA", b"".join(_png_data(source.content))

    def unpacked(layout: str) -> Any:
        return np.array(Image.frombytes(mode, image.size, packed, "zip", layout, interlaced))

    if colours == 4:
        return with_alpha(unpacked("RGBA").view(">u2").astype(np.uint16))
    # Told that the bytes come the other way round, it keeps the low ones.
    samples = unpacked(f"{mode};16B").astype(np.uint16) << 8 | unpacked(f"{mode};16L")
    if (clear := image.info.get("transparency")) is not None:
        return Pixels(samples, 1.0 * (samples != clear).any(axis=-1, keepdims=True))
    return with_alpha(samples) if colours == 6 else Pixels(samples)


def _png_data(content: bytes) -> Iterator[bytes]:
    start = 8
    while start + 8 <= len(content):
        length, name = struct.unpack_from(">I4s", content, start)
        if name == b"IDAT":
            yield content[start + 8 : start + 8 + length]
        start += length + 12

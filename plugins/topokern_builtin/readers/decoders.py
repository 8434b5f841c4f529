"""Calling other libraries' decoders, so that a damaged file gives one clear error."""

import contextlib
import io
import logging
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from topokern.plugin import InputError, limits
from topokern_builtin.readers.brightness import Pixels, with_alpha

# Pillow hands some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "TIFF")


def check_pixels(count: float) -> None:
    limits.POINTS.check(count, "Scale the image down")


@contextlib.contextmanager
def decoding(what: str, logger: str) -> Iterator[list[str]]:
    """Turn any failure into an ``InputError``, and collect what the library would have printed."""
    logged: list[str] = []
    thread = threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            logged.append(record.getMessage())
        return record.thread != thread

    logging.getLogger(logger).addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield logged
    except InputError:
        raise
    except Exception as error:  # Decoders raise many kinds on damaged files.
        # Pillow has a limit of its own, and tells the size only in words.
        if size := re.match(r"Image size \((\d+) pixels", str(error)):
            check_pixels(int(size[1]))
        cause = str(error) or type(error).__name__
        raise InputError(f"is damaged, or is not {what}: {cause:.200}") from None
    finally:
        logging.getLogger(logger).removeFilter(collect)


def opened(content: bytes) -> Any:
    """A Pillow image, not yet decoded. ``Image.open`` would put its own limit before ours."""
    from PIL import Image, TiffImagePlugin  # noqa: F401  The import registers the format.

    Image.preinit()
    for factory, accepts in map(Image.OPEN.__getitem__, _FORMATS):
        if accepts and accepts(content[:16]):
            return factory(io.BytesIO(content), "")
    raise ValueError("it starts like no PNG, JPEG, GIF, BMP, PGM or TIFF file")


def frame_pixels(image: Any) -> Pixels:
    """The present frame of a Pillow image."""
    check_pixels(image.width * image.height)
    if image.mode in ("1", "L", "F") or image.mode.startswith("I"):
        grey = np.array(image)
        is_16_bit = image.mode == "I" and image.format in ("PNG", "PPM")
        # Pillow's true is the byte 255, which NumPy's booleans do not expect.
        grey = grey.view(np.uint8) > 0 if image.mode == "1" else grey
        return Pixels((grey.astype(np.uint16) if is_16_bit else grey)[..., None])
    if image.has_transparency_data:
        return with_alpha(np.array(image.convert("RGBA")))
    return Pixels(np.array(image.convert("RGB")))


def deep_png_pixels(image: Any, content: bytes) -> Pixels | None:
    """A 16-bit PNG with colour or alpha, of which Pillow alone would keep the high bytes."""
    from PIL import Image

    depth, colours, _, _, interlaced = content[24:29]
    if depth != 16 or colours not in (2, 4, 6):
        return None
    check_pixels(image.width * image.height)
    mode, packed = "RGB" if colours == 2 else "RGBA", b"".join(_png_data(content))

    def unpacked(layout: str) -> Any:
        return np.array(Image.frombytes(mode, image.size, packed, "zip", layout, interlaced))

    if colours == 4:
        return with_alpha(unpacked("RGBA").view(">u2").astype(np.uint16))
    # Told that the bytes come the other way round, it keeps the low ones.
    samples = unpacked(f"{mode};16B").astype(np.uint16) << 8 | unpacked(f"{mode};16L")
    return with_alpha(samples) if colours == 6 else Pixels(samples)


def _png_data(content: bytes) -> Iterator[bytes]:
    start = 8
    while start + 8 <= len(content):
        length, name = struct.unpack_from(">I4s", content, start)
        if name == b"IDAT":
            yield content[start + 8 : start + 8 + length]
        start += length + 12

"""TIFF, through tifffile, which knows how ImageJ, OME and microscopes arrange their pages."""

import io
import math
import re
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Source
from topokern_builtin.readers.brightness import Pixels, Samples, brightness, white_of, with_alpha
from topokern_builtin.readers.decoders import check_pixels, decoding, frame_pixels, opened
from topokern_builtin.readers.stacks import as_items, one_channel

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = range(4)
_PREMULTIPLIED, _ALPHA = 1, 2
_MOST_COLOURS = 4
# tifffile logs these and goes on, with fewer pages or with zeros.
_LOSSES = re.compile("page offset|offset to first|corrupt|missing|circular|failed to read")


def read_tiff(source: Source) -> list[Found]:
    with decoding("a TIFF image", "tifffile") as logged, _tiff_file(source.content) as file:
        chosen = _largest(source, file.series)
        check_pixels(sum(map(_pixel_count, chosen)))
        stacks = [_stack(source, series) for series in chosen]
        # Pages that were written one by one each come as a series.
        if len(stacks) > 1 and stacks[0].ndim == 2 and not file.is_ome:
            stacks = [np.stack(stacks)]
        if loss := next(filter(_LOSSES.search, logged), None):
            raise ValueError(re.sub("<.*?> ", "", loss))
    return as_items(source, stacks)


def _tiff_file(content: bytes) -> Any:
    """Opened so that it never looks for its other parts on the disk."""
    from tifffile import TiffFile

    alone: dict[str, Any] = {"is_mmstack": False, "is_ndtiff": False}
    file = TiffFile(io.BytesIO(content), **alone)
    described = file.ome_metadata or ""
    own = re.search(r'<OME[^>]*\sUUID="([^"]*)"', described)
    if set(re.findall(r"<UUID[^>]*>([^<]*)", described)) - {own and own[1]}:
        return TiffFile(io.BytesIO(content), is_ome=False, **alone)
    for tag in re.findall(r"<Pixels\s[^>]*", described):
        check_pixels(math.prod(map(int, re.findall(r'\sSize[XYZT]="(\d+)"', tag))))
    return file


def _pixel_count(series: Any) -> int:
    page = series.keyframe
    colours = page.samplesperpixel if page.samplesperpixel <= _MOST_COLOURS else 1
    return int(max(math.prod(series.shape), math.prod(page.chunks)) // colours)


def _largest(source: Source, found: list[Any]) -> list[Any]:
    if not found or not max(map(_pixel_count, found)):
        raise InputError("holds no image")
    shape = max(found, key=lambda series: math.prod(series.shape)).shape
    if any(each.shape != shape and not each.keyframe.is_reduced for each in found):
        source.note("its pages differ in size, and only the largest were read")
    return [series for series in found if series.shape == shape]


def _stack(source: Source, series: Any) -> Samples:
    """Brightness, with the channels merged and no needless axis of length 1."""
    axes, page = series.axes.replace("S", ""), series.keyframe
    if len(page.dataoffsets) < math.prod(page.chunked):
        raise ValueError("it lists too few strips or tiles for its size")
    if any(each is not None and 0 in each.databytecounts for each in series.pages):
        source.note("some of its tiles or strips were never written, and were read as 0")
    pixels = _own_pixels(source, series) or _pillow_pixels(source, series)
    grey = brightness(source, pixels)
    if axes == "CYX" and len(grey) > _MOST_COLOURS and source.options.columns is None:
        # Programs mark a stack's pages as channels unless they are told otherwise.
        source.note(f"its {len(grey)} channels were read as slices; to choose one, set --columns")
    elif "C" in axes:
        grey = one_channel(source, np.moveaxis(grey, axes.index("C"), 0))
    grey = np.squeeze(grey)
    return grey if grey.ndim >= 2 else grey.reshape(page.imagelength, -1)


def _own_pixels(source: Source, series: Any) -> Pixels | None:
    """None for what tifffile leaves to its caller, or decodes only with imagecodecs."""
    from tifffile import TIFF

    page = series.keyframe
    is_plain = page.photometric <= _PALETTE and page.bitspersample in (1, 8, 16, 32, 64)
    has_codecs = page.compression in TIFF.DECOMPRESSORS and page.predictor in TIFF.UNPREDICTORS
    if not (is_plain and has_codecs and page.tags.valueof("Orientation", 1) == 1):
        return None
    try:
        samples = series.asarray(maxworkers=1)
    except ImportError:
        return None
    if samples.dtype.kind not in "biuf":
        raise InputError(f"holds values of type {samples.dtype}, which are no brightness")
    has_samples = "S" in series.axes
    samples = (
        np.moveaxis(samples, series.axes.index("S"), -1) if has_samples else samples[..., None]
    )
    return _interpreted(source, page, samples)


def _interpreted(source: Source, page: Any, samples: Samples) -> Pixels:
    count = 3 if page.photometric == _RGB else 1
    tones, opacity = samples[..., :count], None
    extra = page.extrasamples[0] if page.extrasamples else _ALPHA
    if samples.shape[-1] > count and extra in (_PREMULTIPLIED, _ALPHA):
        tones, opacity = with_alpha(samples[..., : count + 1])
        if extra == _PREMULTIPLIED and opacity is not None:
            whole = np.minimum(tones / np.maximum(opacity, 1e-9), white_of(tones) or np.inf)
            tones = whole.astype(tones.dtype)
    elif count == 1 and samples.shape[-1] > 1:
        tones = one_channel(source, np.moveaxis(samples, -1, 0))[..., None]
    if page.photometric == _PALETTE:
        # Some writers leave a palette's values at 8 bits.
        colours = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        tones = colours.astype(np.uint8).take(tones[..., 0], axis=0)
    elif page.photometric == _WHITE_IS_ZERO and tones.dtype.kind in "bu":
        tones = ~tones
    return Pixels(tones, opacity)


def _pillow_pixels(source: Source, series: Any) -> Pixels:
    page, frames = series.keyframe, []
    try:
        image = opened(source.content)
    except (SyntaxError, KeyError):
        raise InputError(
            "is damaged, or is packed in a way that needs imagecodecs: pip install imagecodecs"
        ) from None
    with image:
        for each in series.pages:
            image.seek(each.index)
            frames.append(frame_pixels(image))
    pages = [n for n, axis in zip(series.shape, series.axes, strict=True) if axis not in "YXS"]
    tones = np.stack([frame.tones for frame in frames]).reshape(*pages, *frames[0].tones.shape)
    if tones.itemsize < series.dtype.itemsize:
        source.note("was cut to 8 bits; for its full depth, pip install imagecodecs")
    elif tones.itemsize == series.dtype.itemsize and series.dtype.kind in "iu":
        # Pillow takes signed bytes for unsigned, and unsigned 32-bit values for signed.
        tones = tones.astype(series.dtype)
    if page.photometric == _WHITE_IS_ZERO and tones.dtype == np.uint16:
        tones = ~tones
    opacities = [frame.opacity for frame in frames if frame.opacity is not None]
    return Pixels(tones, np.reshape(opacities, (*tones.shape[:-1], 1)) if opacities else None)

"""TIFF, through tifffile, which knows how ImageJ, OME and microscopes arrange their pages."""

import contextlib
import io
import math
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from topokern.plugin import InputError, Source, limits
from topokern_builtin.pictures.brightness import Pixels, Samples, opaque, white_of, with_alpha
from topokern_builtin.pictures.rasters import Raster, with_lowest
from topokern_builtin.pictures.spacing import METRES, unit_named
from topokern_builtin.readers import decoders, ome
from topokern_builtin.readers.decoders import check_pixels
from topokern_builtin.readers.streams import opened

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = range(4)
_PREMULTIPLIED, _ALPHA = 1, 2
_PLANAR, _CENTIMETRE = 2, 3
_MOST_COLOURS = 4


def read_tiff(source: Source) -> list[Raster]:
    with _tiff_file(source, is_ome=False) as file:
        images = ome.images_in(file.pages.first.description, source.path.name)
        for image in images:
            check_pixels(image.count("XYZT"))
            limits.MEMORY.check(16 * image.count("XYZTC"), "Split the file")
        lacking = [name for name in _other_files(images) if not source.sibling(name).exists()]
        if lacking:
            source.note(f"is one part of an image, and was read without the absent {lacking[0]}")
        if lacking or not images:
            return _rasters(source, file, [])
    if _other_files(images):
        with decoders.decoding("a part of an OME-TIFF image", "tifffile"):
            return [image.joined(lambda name: _pages(source, name)) for image in images]
    # Left to itself, tifffile would open every file that the XML names.
    with _tiff_file(source, _multifile=False) as file:
        return _rasters(source, file, images)


def later_parts(source: Source) -> list[str]:
    """The other files of the images that start in this one, if all of them are there."""
    with contextlib.suppress(InputError), _tiff_file(source, is_ome=False) as file:
        images = ome.images_in(file.pages.first.description, source.path.name)
        names = _other_files([image for image in images if not image.files[0]])
        return names if all(source.sibling(name).exists() for name in names) else []
    return []


def _other_files(images: list[ome.Image]) -> list[str]:
    return sorted({name for image in images for name in image.files} - {""})


@contextlib.contextmanager
def _tiff_file(source: Source, **flags: Any) -> Iterator[Any]:
    from tifffile import TiffFile

    with opened(source) as stream, decoders.decoding("a TIFF image", "tifffile"):
        alone: dict[str, Any] = {"is_mmstack": False, "is_ndtiff": False}
        file = TiffFile(stream, **alone, **flags)
        _check_pages(file)
        yield file


def _check_pages(file: Any) -> None:
    """tifffile only logs a broken chain of pages, and goes on with those before the break."""
    if not len(file.pages):
        raise ValueError("it has no first page")
    form, handle, first = file.tiff, file.filehandle, file.pages.first
    at, seen = first.offset, set()
    while at:
        seen.add(at)
        try:
            handle.seek(at)
            (n_tags,) = struct.unpack(form.tagnoformat, handle.read(form.tagnosize))
            handle.seek(at + form.tagnosize + n_tags * form.tagsize)
            (at,) = struct.unpack(form.offsetformat, handle.read(form.offsetsize))
        except (struct.error, OverflowError):
            at = first.offset
        if at in seen:
            raise ValueError(f"it breaks off at page {len(seen)}")
    # Many pages take long to sort into series.
    if not first.description and first.shape == file.pages[-1].shape:
        check_pixels(len(seen) * first.imagelength * first.imagewidth)


def _pages(source: Source, name: str) -> Samples:
    part = source.sibling(name) if name else source
    with _tiff_file(part, is_ome=False) as file:
        stacks = [opaque(source, _pixels(part, series)) for series in _largest(part, file.series)]
    return np.concatenate([stack.reshape(-1, *stack.shape[-3:]) for stack in stacks])


def _rasters(source: Source, file: Any, images: list[ome.Image]) -> list[Raster]:
    chosen = _largest(source, file.series)
    stated = (file.imagej_metadata or {}).get("images", 0)
    if stated > sum(each.size // (each.keyframe.size or 1) for each in file.series):
        raise ValueError(f"it has fewer than the {stated} images that it declares")
    described = dict(zip(map(id, file.series), images, strict=False))
    rasters = [_raster(source, series, described.get(id(series))) for series in chosen]
    # Pages that were written one by one each come as a series.
    if len(rasters) > 1 and rasters[0].samples.ndim == 3 and not images:
        stack = np.stack(np.broadcast_arrays(*(raster.samples for raster in rasters)))
        return [rasters[0]._replace(samples=stack, axes=f"Z{rasters[0].axes}")]
    return rasters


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
    chosen = [series for series in found if series.shape == shape]
    check_pixels(sum(map(_pixel_count, chosen)))
    return chosen


def _raster(source: Source, series: Any, image: ome.Image | None) -> Raster:
    page, axes = series.keyframe, series.axes.replace("S", "") + "S"
    samples = opaque(source, _pixels(source, series))
    if not {"X", "Y"} <= set(axes):
        samples = samples if samples.ndim > 2 else samples[None]
        axes = "YXS".rjust(samples.ndim, "Q")
    if _has_slices_for_colours(source, samples):
        samples, axes = np.moveaxis(samples, -1, 0), "ZYX"
    elif samples.shape[-1] > 1 and page.photometric <= _BLACK_IS_ZERO and "C" not in axes:
        axes = axes.replace("S", "C")
    elif page.photometric == _RGB and page.planarconfig == _PLANAR:
        source.note("its planes were read as colours; --layout slices reads them as a volume")
    raster = _described(page, Raster(samples, axes, has_white=True))
    raster = image.describing(raster) if image else raster
    is_unnamed = axes == "CYXS" and not raster.channel_names
    if is_unnamed and len(samples) > _MOST_COLOURS and source.options.columns is None:
        # Programs mark a stack's pages as channels unless they are told otherwise.
        source.note(f"its {len(samples)} channels were read as slices; to choose, set --columns")
        raster = raster._replace(axes="ZYXS")
    return decoders.upright(raster, page.tags.valueof("Orientation"))


def _has_slices_for_colours(source: Source, samples: Samples) -> bool:
    return samples.ndim == 3 and samples.shape[-1] > 1 and source.options.layout == "slices"


def _described(page: Any, raster: Raster) -> Raster:
    """With what ImageJ says in its words, or tifffile in the same, or else the resolution."""
    said = page.parent.imagej_metadata or (page.parent.shaped_metadata or [{}])[0]
    if said.get("mode") in ("composite", "color") or "Labels" in said:
        count = said.get("channels", 1)
        labels = [str(x).partition("\n")[0] for x in np.ravel(said.get("Labels", ""))[:count]]
        # Fiji labels each plane with its position, which is no name.
        raster = raster._replace(channel_names=["" if re.match(r"c:\d", x) else x for x in labels])
    across, down = page.resolution
    if isinstance(said.get("spacing", 1), int | float) and {"unit", "spacing"} & set(said):
        sizes = {"X": 1 / (across or np.inf), "Y": 1 / (down or np.inf)}
        sizes["Z"] = abs(said.get("spacing", 1))
        depth, width = (METRES.get(unit_named(said.get(key))) for key in ("zunit", "unit"))
        sizes["Z"] *= depth / width if depth and width else 1
        return raster._replace(sizes=sizes, unit=unit_named(said.get("unit")))
    inch = {2: 1, _CENTIMETRE: 2.54}.get(page.resolutionunit, 1 / (max(across, down) or 1))
    sizes, unit = decoders.pixel_sizes((across * inch, down * inch))
    return raster._replace(sizes=sizes, unit=unit)


def _pixels(source: Source, series: Any) -> Pixels:
    """With the samples on a last axis."""
    from tifffile import TIFF

    page, pages = series.keyframe, [series.keyframe] if series.is_truncated else series.pages
    if len(page.dataoffsets) < math.prod(page.chunked):
        raise ValueError("it lists too few strips or tiles for its size")
    if any(each is None for each in pages):
        raise ValueError("it lacks some of the planes that it declares")
    if any(0 in each.databytecounts for each in pages):
        source.note("some of its tiles or strips were never written, and were read as 0")
    is_plain = page.photometric <= _PALETTE and page.bitspersample in (1, 8, 16, 32, 64)
    # Some codecs are listed, and then turn out to need imagecodecs.
    with contextlib.suppress(ImportError):
        if (
            is_plain
            and page.compression in TIFF.DECOMPRESSORS
            and page.predictor in TIFF.UNPREDICTORS
        ):
            samples, at = series.asarray(maxworkers=1), series.axes.find("S")
            samples = samples[..., None] if at < 0 else np.moveaxis(samples, at, -1)
            return _interpreted(source, page, _with_data(source, page, samples))
    pixels = _pillow_pixels(source, series)
    return pixels._replace(tones=_with_data(source, page, pixels.tones))


def _with_data(source: Source, page: Any, samples: Samples) -> Samples:
    if not samples.size:
        raise InputError("holds no image")
    if samples.dtype.kind not in "biuf":
        raise InputError(f"holds values of type {samples.dtype}, which are no brightness")
    if not (mark := page.tags.valueof("GDAL_NODATA")):
        return samples
    missing = np.isnan(samples) | np.isclose(samples, float(mark.replace(",", ".")), 1e-6, 0)
    return with_lowest(source, samples, missing, f"pixels of {mark.strip()}")


def _interpreted(source: Source, page: Any, samples: Samples) -> Pixels:
    count = 3 if page.photometric == _RGB else 1
    extra = page.extrasamples[0] if page.extrasamples else _ALPHA
    has_alpha = samples.shape[-1] > count and extra in (_PREMULTIPLIED, _ALPHA)
    if _has_slices_for_colours(source, samples) or (count == 1 and not has_alpha):
        count, has_alpha = samples.shape[-1], False
    tones, opacity = (
        with_alpha(samples[..., : count + 1]) if has_alpha else Pixels(samples[..., :count])
    )
    if extra == _PREMULTIPLIED and opacity is not None:
        whole = np.minimum(tones / np.maximum(opacity, 1e-9), white_of(tones) or np.inf)
        tones = whole.astype(tones.dtype)
    if page.photometric == _PALETTE:
        # Some writers leave a palette's values at 8 bits.
        colours = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
        if _is_measured(page) or decoders.only_displays(source, colours, tones[..., 0]):
            return decoders.stored_values(source, tones)
        tones = colours.take(tones[..., 0], axis=0)
    elif page.photometric == _WHITE_IS_ZERO and tones.dtype.kind in "bu":
        tones = ~tones
    return Pixels(tones, opacity)


def _is_measured(page: Any) -> bool:
    return bool(page.parent.is_imagej or page.parent.pages.first.is_ome)


def _pillow_pixels(source: Source, series: Any) -> Pixels:
    page, content = series.keyframe, bytearray(source.content)
    # Versions of Pillow differ in how they turn a page, so it is shown none to turn.
    for each in series.pages if "Orientation" in page.tags else ():
        if tag := each.aspage().tags.get("Orientation"):
            content[tag.valueoffset : tag.valueoffset + 2] = np.array(
                1, f"{page.parent.byteorder}u2"
            ).tobytes()
    try:
        image = decoders.pillow_image(io.BytesIO(content))
    except (SyntaxError, KeyError):
        raise InputError(
            "is damaged, or is packed in a way that needs imagecodecs: pip install imagecodecs"
        ) from None
    if image.mode == "P" and _is_measured(page):
        numbers = [np.array(image.seek(each.index) or image) for each in series.pages]
        return decoders.stored_values(source, np.reshape(numbers, (*series.shape, 1)))
    frames = [decoders.frame_pixels(source, image, each.index) for each in series.pages]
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

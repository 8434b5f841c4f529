"""One set of rules for every picture and volume, whichever format it came in."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Found, InputError, ItemRecord, Shape, Source, as_floats
from topokern_builtin.pictures import label_maps
from topokern_builtin.pictures.brightness import (
    Pixels,
    Samples,
    luma,
    on_common_scale,
    opaque,
    with_alpha,
)
from topokern_builtin.pictures.spacing import geometry_of

COLOURS = ("red", "green", "blue")

Fields = dict[str, Samples]


class Raster(NamedTuple):
    samples: Samples
    axes: str
    """A letter for each: X, Y and Z, T for time, C for channels, S for colours, or any other."""

    sizes: Mapping[str, float] = {}
    """Of a pixel, along X, Y and Z."""

    unit: str | None = None
    channel_names: Sequence[str] = ()
    has_white: bool = False
    """Whether the type of the samples tells which value is white, as it does in a picture."""


def found_images(source: Source, *rasters: Raster) -> list[Found]:
    """An item for each image or volume, or for each object in them."""
    records = [record for raster in rasters for record in _records(source, raster)]
    if len(records) == 1:
        return [Found(item, "image", name) for name, item in _objects(source, records[0])]
    is_flat = records[0].array.ndim == 2
    if source.options.layout != "rows":
        source.note(
            f"holds {len(records)} {'images' if is_flat else 'volumes'}, such as time points, and "
            f"each was read as an item{'; --layout slices reads a volume' * is_flat}"
        )
    return [
        Found(item, "image", f"{number}:{name}" if name else str(number))
        for number, record in enumerate(records)
        for name, item in _objects(source, record)
    ]


def found_in_array(source: Source, value: Any, is_coloured: bool = False) -> list[Found]:
    """The one image that an array is, or the objects in it."""
    record = ItemRecord.of(value)
    is_real = isinstance(record.array, np.ndarray) and record.array.dtype.kind in "biuf"
    array = record.array if is_real else as_floats(record.array)
    if array.ndim < 2 or not array.size:
        return [Found(array, "image")]
    if is_coloured:
        tones = opaque(source, with_alpha(array) if array.shape[-1] == 4 else Pixels(array))
        record = ItemRecord(
            *_brightness(source, Raster(tones, "S".rjust(array.ndim), has_white=True))
        )
    else:
        record = record.moved(array)
    return [Found(item, "image", name) for name, item in _objects(source, record)]


def has_colours(source: Source, shape: Shape) -> bool:
    """Whether the last axis of an array, or of a stack of them, holds colours."""
    if len(shape) < 3:
        return False
    layout = source.options.layout
    if layout not in (None, "rows") or (layout and len(shape) == 3):
        return False
    if len(shape) == 4 and shape[1] in (3, 4) and min(shape[2:]) > 4:
        source.note("was read as volumes; if its second axis holds colours, move that axis last")
    *_, height, width, last = shape
    fits = last in (3, 4) and min(height, width) > 4
    if source.decide("last axis", "colour" if fits else "depth", _colour_if_all) == "depth":
        return False
    if last not in (3, 4):
        raise InputError(f"has {last} values for each pixel, where the model's images had colours")
    source.note(
        "its last axis was taken for colours; for a volume, move that axis first, or set "
        "--layout slices"
    )
    return True


def _colour_if_all(guesses: list[str]) -> str:
    return "depth" if "depth" in guesses else "colour"


def with_lowest(source: Source, values: Samples, missing: Samples, what: str) -> Samples:
    """A filtration needs a value everywhere."""
    if missing.all():
        raise InputError(f"has only {what}")
    if not missing.any():
        return values
    source.note(f"its {what} are missing, and were given the lowest value of the others")
    return np.where(missing, values[~missing].min(), values)


def _records(source: Source, raster: Raster) -> Iterator[ItemRecord]:
    if source.options.layout == "slices":
        # The first axis that could hold slices does, and so time comes before channels.
        long = [x for x, side in zip(raster.axes, raster.samples.shape, strict=True) if side > 1]
        if stacked := sorted(set(long) - {"X", "Y"}, key="TCS".find):
            raster = raster._replace(axes=raster.axes.replace(stacked[0], "Z"))
    grey, fields = _brightness(source, raster)
    axes = re.sub("[CS]", "", raster.axes)
    own = _axes_of_an_item(source, axes, grey.shape)
    sizes = [raster.sizes.get(axes[k] if axes[k] in "XY" else "Z") for k in own]
    if raster.sizes and None in sizes:
        source.note("states no distance between its slices, so its voxels were taken for cubes")
    filled = [min(raster.sizes.values(), default=0) if size is None else size for size in sizes]
    geometry = geometry_of(source, filled if raster.sizes else None, raster.unit)

    def split(array: Samples) -> Samples:
        return np.moveaxis(array, own, range(-len(own), 0)).reshape(-1, *np.take(grey.shape, own))

    for image, *others in zip(*map(split, (grey, *fields.values())), strict=True):
        yield ItemRecord(image, dict(zip(fields, others, strict=True)), geometry)


def _axes_of_an_item(source: Source, axes: str, shape: tuple[int, ...]) -> list[int]:
    """Two or three of them. The others count the items."""
    long, layout = [k for k, side in enumerate(shape) if side > 1], source.options.layout
    space = [k for k in long if axes[k] != "T"]
    if layout == "rows" or len(space) < 2:
        plane = [k for k, axis in enumerate(axes) if axis in "XY"]
        space = sorted({*plane, *space * (layout != "rows")})
    if len(space) == 2 and layout != "rows" and (times := [k for k in long if k not in space]):
        is_depth = layout == "channels" or source.decide("time axis", "items") == "depth"
        space = sorted(space + times * is_depth)
    return space[-3:]


def _brightness(source: Source, raster: Raster) -> tuple[Samples, Fields]:
    """The mixture of the chosen colours or channels, and each by its name where there are more."""
    samples, axes, fields = raster.samples, raster.axes, Fields()
    scaled = on_common_scale(source, samples) if raster.has_white else np.asarray
    has_channels = "C" in axes and samples.shape[axes.index("C")] > 1
    if "S" in axes:
        tones, axes = np.moveaxis(samples, axes.index("S"), -1), axes.replace("S", "")
        samples = tones[..., 0]
        if tones.shape[-1] > 1 and not (tones == tones[..., :1]).all():
            if has_channels or source.options.columns is None:
                source.note("colour was read as brightness; --columns red reads one colour")
                samples, fields = (
                    luma(tones),
                    dict(zip(COLOURS, np.moveaxis(tones, -1, 0), strict=True)),
                )
            else:
                samples, fields = _mixed(source, np.moveaxis(tones, -1, 0), COLOURS)
    if has_channels:
        channels = np.moveaxis(samples, axes.index("C"), 0)
        samples, fields = _mixed(source, channels, _names(raster.channel_names, len(channels)))
    elif "C" in axes:
        samples = samples.squeeze(axes.index("C"))
    return scaled(samples), {name: scaled(x).reshape(samples.shape) for name, x in fields.items()}


def _names(given: Sequence[str], count: int) -> Sequence[str]:
    are_usable = len(set(given) - {"", label_maps.FIELD}) == len(given) == count
    return given if are_usable else [f"channel {number + 1}" for number in range(count)]


def _mixed(source: Source, channels: Samples, names: Sequence[str]) -> tuple[Samples, Fields]:
    if (asked := source.options.columns) is None:
        source.note(
            f"its {len(names)} channels were averaged; to choose among {', '.join(names[:8])}"
            f"{' and more' * (len(names) > 8)}, set --columns to names or numbers"
        )
    chosen = {name: channels[names.index(name)] for name in (named(x, names) for x in asked or ())}
    fields = chosen or dict(zip(names, channels, strict=True))
    if len(fields) == 1:
        return next(iter(fields.values())), {}
    return np.asarray(np.mean(list(fields.values()), axis=0, dtype=np.float64)), fields


def named(wanted: int | str, names: Sequence[str]) -> str:
    """The channel with that name, in any case, or with that number from 1."""
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.lower(): name for name in names} | {name: name for name in names}
    if found := known.get(str(wanted)) or known.get(str(wanted).lower()):
        return found
    raise InputError(f"has channels 1 to {len(names)} ({', '.join(names):.200}), and no {wanted!r}")


def _objects(source: Source, record: ItemRecord) -> Iterator[tuple[str | None, Samples]]:
    """The image as ``objects`` asks for it, or as the set's values suggest."""
    image, asked = record.array, source.options.objects
    if asked == "each":
        found = list(label_maps.objects_in(image))
        if not found:
            source.note("has no objects")
        yield from ((name, ItemRecord(mask, {}, record.geometry).item()) for name, mask in found)
        return
    if asked not in (None, "all", "none"):
        image = _only(source, image, asked)
    is_labelled = asked != "none"
    if asked is None:
        looks = not record.fields and label_maps.looks_like_labels(image)
        guess = None if looks is None else "labels" if looks else "brightness"
        if is_labelled := source.decide("pixel values", guess) == "labels":
            source.note(
                "was read as a label map, in which all but 0 is the shape. --objects picks labels, "
                "as in 1,4, makes an item of each, or with none reads brightness"
            )
    fields = {label_maps.FIELD: image} if is_labelled else record.fields
    yield None, ItemRecord(image, fields, record.geometry).item()


def _only(source: Source, image: Samples, asked: str) -> Samples:
    if not re.fullmatch(r"\s*\d{1,15}(\s*,\s*\d{1,15})*\s*", asked):
        raise InputError(f"--objects is each, all, none, or labels as in 1,4; got {asked!r}")
    wanted = list(map(int, asked.split(",")))
    kept = np.isin(image, wanted)
    if not kept.any():
        source.note(f"has no label {asked}, and was read as blank")
    # The background may be wanted too, as the pores of a material are.
    return np.where(kept, np.where(image == 0, max(wanted) + 1.0, image), 0.0)

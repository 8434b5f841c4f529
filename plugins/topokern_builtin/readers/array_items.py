"""What one array holds: an item or a stack of items, and along which axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Kind, Shape, Source, as_floats, bar_columns, limits
from topokern_builtin.kinds import bar_orders
from topokern_builtin.kinds.diagram_layouts import looks_like_diagrams
from topokern_builtin.pictures.rasters import found_in_array, has_colours
from topokern_builtin.readers.mesh_parts import found_points
from topokern_builtin.readers.series import MOST_CHANNELS

_SAMPLED_ITEMS = 2000
_ITEM_BYTES = 500


@dataclass(frozen=True)
class Stack(Sequence[Found]):
    """The items along an array's first axis, each made when it is asked for."""

    array: Any
    kind: Kind
    prefix: str
    convert: Callable[[Any], Any]

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, position: Any) -> Any:
        return Found(self.convert(self.array[position]), self.kind, f"{self.prefix}{position}")


def check_size(source: Source, shape: Shape) -> None:
    """Refuse an array by its header, if it is too large however its axes are read."""
    size, kind = math.prod(shape), source.options.kind
    limits.MEMORY.check(8 * size, "Split the array")
    if kind == "image" and size > limits.POINTS.value:
        is_stack = len(shape) > 3 or (len(shape) == 3 and source.options.layout == "rows")
        size //= max(shape[0], shape[-1]) if is_stack else 1
        limits.POINTS.check(
            size // (shape[-1] if shape[-1] in (3, 4) else 1), "Scale the image down"
        )
    elif kind not in ("distances", "diagrams"):
        limits.POINTS.check(max(shape, default=0), "Thin the item out")


def items_of_array(source: Source, array: Any, key: str | None = None) -> Sequence[Found]:
    options = source.options
    check_size(source, array.shape)
    if array.dtype.kind == "c":
        raise InputError(
            f"{f'{key!r} ' if key else ''}holds complex numbers; save their magnitude"
            + ", or pick another array with --variable" * bool(key)
        )
    if options.kind == "image" and not array.dtype.names:
        return _images(source, array, key)
    if array.dtype.names and array.ndim == 1 and bar_columns(array.dtype.names):
        return [Found(array, "diagrams", key)]
    if array.dtype.names and array.ndim == 1 and options.kind in (None, "cloud"):
        others = {
            name: array[name] for name in array.dtype.names if name.lower() not in ("x", "y", "z")
        }
        if not (options.columns or options.layout):
            return [found_points(source, _coordinate_fields(array), others)._replace(name=key)]
    array = _coordinate_fields(array) if array.dtype.names else array
    kind = options.kind or _implied_kind(source, array)
    if kind == "series" and array.ndim == 3 and not options.layout:
        array = _channels_last(source, array)
    convert = _conversion(source, array, kind)
    if kind in ("cloud", "series") and array.ndim > 1 and options.columns:
        array = array[..., _positions(options.columns, array.shape[-1])]
    if not _is_stack(source, array, kind):
        if kind == "series" and not options.columns and _starts_with_clock(array):
            source.note("column 1 runs like a time, but was kept as a channel; see --columns")
        return [Found(convert(array), kind, key)]
    if not array.size:
        raise InputError("is empty")
    array = array.T if options.layout == "columns" else array
    limits.MEMORY.check(_ITEM_BYTES * len(array), "It has too many items: split the array")
    prefix = f"{key}:" if key else ""
    if options.layout == "ucr" and array.ndim == 2:
        return [Found(row[1:], kind, f"{prefix}{k}", str(row[0])) for k, row in enumerate(array)]
    return Stack(array, kind, prefix, convert)


def _images(source: Source, array: Any, key: str | None) -> Sequence[Found]:
    is_coloured, layout = has_colours(source, array.shape), source.options.layout
    if layout is None and array.ndim == 3 and source.alone and not source.notes:
        source.note("was read as one volume; --layout rows reads it as a stack of images")

    def found(image: Any, *names: str | None) -> list[Found]:
        return [
            each._replace(name=":".join(filter(None, (*names, each.name))) or None)
            for each in found_in_array(source, image, is_coloured)
        ]

    if array.ndim < 3 or (array.ndim == 3 and layout != "rows") or layout == "channels":
        return found(array, key)
    if not array.size:
        raise InputError("is empty")
    limits.MEMORY.check(_ITEM_BYTES * len(array), "It has too many items: split the array")
    if source.options.objects == "each":
        return [each for k, image in enumerate(array) for each in found(image, key, str(k))]
    return Stack(array, "image", f"{key}:" if key else "", lambda image: found(image)[0].value)


def _starts_with_clock(array: Any) -> bool:
    if array.ndim != 2 or array.shape[1] < 2 or len(array) < 8 or array.dtype.kind not in "fiu":
        return False
    return bool((array[1:, 0] > array[:-1, 0]).all())


def _coordinate_fields(array: Any) -> Any:
    axes = [name for axis in "xyz" for name in array.dtype.names if name.lower() == axis]
    if len(axes) < 2:
        raise InputError(f"has the fields {', '.join(array.dtype.names)}, but no x and y")
    return np.stack([array[axis] for axis in axes], axis=-1)


def _implied_kind(source: Source, array: Any) -> Kind:
    if array.ndim == 1 or (array.ndim == 2 and source.options.layout not in (None, "channels")):
        return "series"
    if array.ndim > 2 and (array.ndim > 3 or array.shape[2] >= min(array.shape[1], MOST_CHANNELS)):
        raise InputError(
            f"an array of shape {array.shape} could be a volume, or a stack of clouds, matrices or "
            "images; set --kind"
        )
    return "diagrams" if looks_like_diagrams(array) else "cloud"


def _channels_last(source: Source, stack: Any) -> Any:
    """tslearn puts time before the channels, and aeon and sktime after. Time is the longer."""
    _, middle, last = stack.shape
    is_plainly_longer = middle <= MOST_CHANNELS < last or 4 * middle <= last
    guess = ["item", "channel", "time"] if is_plainly_longer else ["item", "time", "channel"]
    if source.decide("array axes", guess)[1] == "channel":
        source.note(
            f"its axes were taken for item, channel and time, giving {middle} channels; "
            "--layout rows takes them for item, time and channel"
        )
        return stack.transpose(0, 2, 1)
    if last > middle:
        source.note(f"was read as {middle} samples in {last} channels; are those axes swapped?")
    return stack


def _conversion(source: Source, array: Any, kind: Kind) -> Callable[[Any], Any]:
    """What makes an item of the array, or of a slice of it."""
    if kind == "diagrams" and array.ndim > 1 and source.options.layout != "columns":
        return _bar_conversion(source, array)
    return np.asarray


def _positions(columns: tuple[int | str, ...], width: int) -> list[int]:
    if not all(str(column).isdecimal() and 1 <= int(column) <= width for column in columns):
        raise InputError(f"an array's --columns are numbers from 1 to {width}")
    return [int(column) - 1 for column in columns]


def _bar_conversion(source: Source, array: Any) -> Callable[[Any], Any]:
    if asked := source.options.columns:
        if len(asked) not in (2, 3):
            raise InputError("for diagrams, --columns names [degree,] birth and death")
        *degree, birth, death = _positions(asked, array.shape[-1])
        return lambda item: bar_orders.named_rows(
            *(as_floats(item[..., column]) for column in (birth, death, *degree))
        )
    if array.shape[-1] != 3 or array.ndim > 3:
        return np.asarray
    sample = array[:: 1 + len(array) // _SAMPLED_ITEMS] if array.ndim == 3 else array
    order = bar_orders.order_of(as_floats(sample).reshape(-1, 3), source.decide, source.note)
    return lambda item: bar_orders.in_order(as_floats(item), order)


def _is_stack(source: Source, array: Any, kind: Kind) -> bool:
    if kind == "diagrams" and array.ndim == 2:
        return False
    if source.options.layout or array.ndim < 2:
        return source.options.layout != "channels" and array.ndim > 1
    if kind == "series" and array.ndim == 2 and array.shape[1] > MOST_CHANNELS:
        raise InputError(
            f"an array of shape {array.shape} could be one series with many channels, or a series "
            "in each row; set --layout to channels or rows"
        )
    return bool(array.ndim > 2)

"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Kind, Reader, Source, column_role, limits, read_npy
from topokern_builtin.readers.series import MOST_CHANNELS

_LABEL_KEYS = ("labels", "label", "y", "target", "targets")
_POINT_KEYS = ("vertices", "points", "xyz", "coords", "coordinates")


class Npy(Reader):
    """One array: an item, or a stack of items along its first axis."""

    name = "npy"
    extensions = (".npy",)

    def read(self, source: Source) -> list[Found]:
        return _items(source, read_npy(source.content), None)


class Npz(Reader):
    """Named arrays, each an item or a stack. labels or y, and names, describe the items."""

    name = "npz"
    extensions = (".npz",)

    def read(self, source: Source) -> list[Found]:
        arrays = _members(source)
        if arrays and all(re.fullmatch(r"[hH]\d", key) for key in arrays):
            by_degree = {int(key[1]): bars for key, bars in arrays.items()}
            return [Found([by_degree.get(q, []) for q in range(max(by_degree) + 1)], "diagrams")]
        axes = [key for axis in "xyz" for key in arrays if key.lower() == axis]
        if len(axes) > 1 and all(arrays[key].ndim == 1 for key in axes):
            if len({arrays[key].shape for key in axes}) > 1:
                raise InputError("its arrays of coordinates differ in length")
            if len(arrays) > len(axes):
                source.note(f"only the arrays {', '.join(axes)} were read")
            return [Found(np.column_stack([arrays[key] for key in axes]), "cloud")]
        for key in [key for key in arrays if column_role(key) in ("time", "index")]:
            source.note(f"left out the array {key!r}")
            del arrays[key]
        label_key = next((key for key in _LABEL_KEYS if key in arrays and len(arrays) > 1), None)
        labels = arrays.pop(label_key) if label_key else None
        names = arrays.pop("names", None)
        points = next((key for key in _POINT_KEYS if key in arrays), None)
        if points and len(arrays) > 1:
            source.note(f"only the array {points!r} was read")
            arrays = {points: arrays[points]}
        if not arrays:
            raise InputError("holds no array of data")
        found = [
            item
            for key, array in arrays.items()
            for item in _items(source, array, key if len(arrays) > 1 else None)
        ]
        for field, values in (("label", labels), ("name", names)):
            if values is not None and values.size != len(found):
                source.note(f"its {values.size} {field}s do not fit its {len(found)} items")
            elif values is not None:
                texts = [
                    v.decode(errors="replace") if isinstance(v, bytes) else str(v)
                    for v in values.flat
                ]
                found = [f._replace(**{field: text}) for f, text in zip(found, texts, strict=True)]  # type: ignore[arg-type]
        return found


def _members(source: Source) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
            contents = {name: archive.read(name) for name in archive.namelist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"is damaged, or is not an .npz file: {error}") from None
    return {name.removesuffix(".npy"): read_npy(content) for name, content in contents.items()}


def _items(source: Source, array: Any, key: str | None) -> list[Found]:
    limits.MEMORY.check(8 * array.size, "Split the array")
    if array.dtype.names:
        axes = [name for axis in "xyz" for name in array.dtype.names if name.lower() == axis]
        if len(axes) < 2:
            raise InputError(f"has the fields {', '.join(array.dtype.names)}, but no x and y")
        array = np.stack([array[axis] for axis in axes], axis=-1)
    kind = source.options.kind or _implied_kind(source, array)
    if source.options.columns and kind in ("cloud", "series") and array.ndim > 1:
        array = array[..., _positions(source.options.columns, array.shape[-1])]
    if source.options.layout == "columns":
        array = array.T
    if not _is_stack(source, array, kind):
        return [Found(array, kind, key)]
    if not array.size:
        raise InputError("is empty")
    prefix = f"{key}:" if key else ""
    if source.options.layout == "ucr" and array.ndim == 2:
        return [Found(row[1:], kind, f"{prefix}{k}", str(row[0])) for k, row in enumerate(array)]
    return [Found(item, kind, f"{prefix}{k}") for k, item in enumerate(array)]


def _positions(columns: tuple[int | str, ...], width: int) -> list[int]:
    if not all(str(column).isdecimal() and 1 <= int(column) <= width for column in columns):
        raise InputError(f"an array's --columns are numbers from 1 to {width}")
    return [int(column) - 1 for column in columns]


def _implied_kind(source: Source, array: Any) -> Kind:
    if array.ndim == 1 or (array.ndim == 2 and source.options.layout not in (None, "channels")):
        return "series"
    if array.ndim > 2 and (array.ndim > 3 or array.shape[2] >= min(array.shape[1], MOST_CHANNELS)):
        raise InputError(
            f"an array of shape {array.shape} could be a volume, or a stack of clouds, matrices or "
            "images; set --kind"
        )
    return "cloud"


def _is_stack(source: Source, array: Any, kind: Kind) -> bool:
    if source.options.layout or array.ndim < 2:
        return source.options.layout != "channels" and array.ndim > 1
    could_be_either = (kind == "image" and array.ndim == 3 and source.alone) or (
        kind == "series" and array.ndim == 2 and array.shape[1] > MOST_CHANNELS
    )
    if could_be_either and kind == "series":
        raise InputError(
            f"an array of shape {array.shape} could be one series with many channels, or a series "
            "in each row; set --layout to channels or rows"
        )
    if could_be_either:
        source.note("was read as one volume; --layout rows reads it as a stack of images")
    return bool(array.ndim > (3 if kind == "image" else 2))

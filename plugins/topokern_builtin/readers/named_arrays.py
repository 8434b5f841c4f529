"""What the named arrays of an .npz or a MATLAB file hold: items, their parts, labels and names."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, ItemRecord, Source, as_floats, column_role
from topokern_builtin.pictures.spacing import geometry_of
from topokern_builtin.readers.array_items import items_of_array
from topokern_builtin.readers.array_meshes import POINT_KEYS, face_keys_for, with_meshes
from topokern_builtin.readers.mesh_parts import is_whole

_LABEL_KEYS = ("labels", "label", "y", "target", "targets")
SPACING_KEYS = ("spacing", "voxel_size", "voxelsize", "pixel_size", "pixelsize", "pixdim")
_LABELS_OF = re.compile(r"(?:labels?|targets?|y)[_-]?(.+)|(.+?)[_-]?(?:labels?|targets?|y)")
_DEGREE = re.compile(r"(?:h|dim(?:ension)?|deg(?:ree)?)_?(\d)")
_USUAL_DEGREES = 4
_MOST_PARTS = 6

Arrays = dict[str, Any]
"""Each is an array, or a list of arrays that are an item each."""


def items_of_arrays(source: Source, arrays: Arrays, first_vertex: int = 0) -> list[Found]:
    arrays = dict(arrays)
    if diagrams := _named_degrees(arrays) or _numbered_degrees(source, arrays):
        return [Found(diagrams, "diagrams")]
    if source.options.kind == "image":
        return _images(source, arrays)
    return _items_of_all(source, with_meshes(source, arrays, first_vertex))


def wanted_keys(source: Source, keys: list[str]) -> list[str]:
    """All, or what ``variable`` names, with the arrays that only describe it."""
    if (wanted := source.options.variable) is None:
        return keys
    chosen = [key for key in keys if key == wanted or key.startswith(f"{wanted}.")]
    chosen = chosen or [key for key in keys if key.endswith(f".{wanted}")]
    if not chosen:
        raise InputError(f"has no variable {wanted!r}, only {', '.join(keys[:20]) or 'none'}")
    beside = {*_LABEL_KEYS, *SPACING_KEYS, "names", "unit", *face_keys_for(wanted)}

    def describes(name: str) -> bool:
        match = _LABELS_OF.fullmatch(name)
        return name in beside or bool(match and (match[1] or match[2]) in wanted.lower())

    return [key for key in keys if key in chosen or (key != "Y" and describes(key.lower()))]


def wanted_variables(source: Source, names: list[str]) -> list[str]:
    """Those that must be loaded to find ``variable``, which may be a field of any of them."""
    wanted = source.options.variable or ""
    if (top := wanted.partition(".")[0]) not in names:
        return names
    return [*{*wanted_keys(source, [*names, wanted]), top} & set(names)]


def _images(source: Source, arrays: Arrays) -> list[Found]:
    """An array of the pixels' sizes holds for all images."""
    key, unit = _key_among(arrays, SPACING_KEYS), str(arrays.pop("unit", ""))
    sizes = as_floats(arrays.pop(key)).ravel().tolist() if key else None
    found = _items_of_all(source, arrays)
    for k, each in enumerate(found):
        record, axes = ItemRecord.of(each.value), np.ndim(each.value)
        if sizes and len(sizes) not in (1, axes):
            raise InputError(f"{key!r} has {len(sizes)} sizes for an image of {axes} axes")
        geometry = geometry_of(source, sizes and sizes * (axes // len(sizes)), unit)
        found[k] = each._replace(value=replace(record, geometry=geometry).item())
    return found


def _items_of_all(source: Source, arrays: Arrays) -> list[Found]:
    for key in [key for key in arrays if column_role(key) in ("time", "index")]:
        source.note(f"left out the array {key!r}")
        del arrays[key]
    # A capital Y may well be a second stack beside X.
    described = {key: a for key, a in arrays.items() if key.islower() or _axes(a) == 1}
    labels = arrays.pop(_key_among(described, _LABEL_KEYS), None) if len(arrays) > 1 else None
    names = arrays.pop(_key_among(described, ("names", "name")), None)
    own_labels = {key: arrays.pop(label_key) for key, label_key in _label_pairs(arrays).items()}
    if len(arrays) > 1 and (points := _key_among(arrays, POINT_KEYS)):
        source.note(f"only the array {points!r} was read; see --variable")
        arrays = {points: arrays[points]}
    if not arrays:
        raise InputError("holds no array of data")
    if labels is None and not own_labels:
        labels = arrays.pop(_unnamed_labels(source, arrays), None)
    _note_unlike_arrays(source, arrays)
    found: list[Found] = []
    for key, value in arrays.items():
        items = _items(source, value, key if len(arrays) > 1 else None)
        found += _described(source, items, "label", own_labels.get(key))
    return _described(source, _described(source, found, "label", labels), "name", names)


def _unnamed_labels(source: Source, arrays: Arrays) -> str:
    """The key of the only array beside a stack, if it has a class for each item."""
    if len(arrays) != 2:
        return ""
    key, stack = sorted(arrays, key=lambda key: _axes(arrays[key]) != 1)
    is_stack = isinstance(arrays[stack], list) or _axes(arrays[stack]) > 2
    if not (is_stack and _axes(arrays[key]) == 1 and len(arrays[key]) == len(arrays[stack])):
        return ""
    if arrays[key].dtype.kind not in "biuSU" and not is_whole(arrays[key]):
        return ""
    source.note(f"the array {key!r} was taken for the items' labels")
    return key


def _note_unlike_arrays(source: Source, arrays: Arrays) -> None:
    """A few arrays with unrelated names may be parts of one item, such as points and normals."""
    single = [key for key, value in arrays.items() if _axes(value) in (1, 2)]
    stems = {re.sub(r"\d+", "", key) for key in single}
    if 1 < len(stems) <= _MOST_PARTS:
        source.note(
            f"the arrays {', '.join(single[:_MOST_PARTS])} were not joined, but each read by "
            "itself; if they are parts of one item, pick one with --variable"
        )


def _items(source: Source, value: Any, key: str | None) -> list[Found]:
    if isinstance(value, Found):
        return [value._replace(name=key)]
    if not isinstance(value, list):
        return list(items_of_array(source, value, key))
    prefix = f"{key}:" if key else ""
    return [item for k, part in enumerate(value) for item in _items(source, part, f"{prefix}{k}")]


def _key_among(arrays: Arrays, wanted: tuple[str, ...]) -> str:
    return next((key for name in wanted for key in arrays if key.lower() == name), "")


def _axes(value: Any) -> int:
    return value.ndim if isinstance(value, np.ndarray) else -1


def _named_degrees(arrays: Arrays) -> list[Any]:
    matches = [_DEGREE.fullmatch(key.lower()) for key in arrays]
    by_degree = {int(m[1]): bars for m, bars in zip(matches, arrays.values(), strict=True) if m}
    if not by_degree or len(by_degree) < len(arrays):
        return []
    return [by_degree.get(degree, []) for degree in range(max(by_degree) + 1)]


def _numbered_degrees(source: Source, arrays: Arrays) -> list[Any]:
    """``np.savez(path, *diagrams)`` saves one item's degrees just as it saves several items."""
    values = list(arrays.values())
    values = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    in_order = len(arrays) == 1 or all(key.endswith(str(k)) for k, key in enumerate(arrays))
    are_bars = all(_axes(v) >= 0 and (not v.size or v.shape[1:] == (2,)) for v in values)
    if source.options.kind != "diagrams" or len(values) < 2 or not (in_order and are_bars):
        return []
    if source.options.layout:
        return values if source.options.layout == "channels" else []
    # Every item has an endless H0 bar or none has, so one in the first array alone marks degrees.
    endless = [v.dtype.kind == "f" and bool(np.isinf(v).any()) for v in values]
    is_one = len(values) <= _USUAL_DEGREES and (not source.alone or endless[0] > all(endless))
    if source.decide("arrays of bars", "degrees" if is_one else "items") == "items":
        source.note("each array was read as an item; --layout channels reads them as degrees")
        return []
    source.note("its arrays were read as the degrees of one item; --layout rows reads one each")
    return values


def _label_pairs(arrays: Arrays) -> dict[str, str]:
    """The key of each stack's own labels, as y_train is for x_train."""
    pairs = {}
    for key, labels in arrays.items():
        match = _LABELS_OF.fullmatch(key.lower())
        if match and _axes(labels) > 0 and labels.size == len(labels):
            stacks = [
                other
                for other, stack in arrays.items()
                if (match[1] or match[2]) in other.lower() and other != key
                if isinstance(stack, list) or (_axes(stack) > 1 and stack.size > len(stack))
            ]
            if len(stacks) == 1:
                pairs[stacks[0]] = key
    return pairs


def _described(source: Source, found: list[Found], field: str, values: Any) -> list[Found]:
    if values is None:
        return found
    count = values.size if _axes(values) >= 0 else 0
    if count != len(found):
        source.note(f"its {count} {field}s do not fit its {len(found)} items")
        return found
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values.flat]
    pairs = zip(found, texts, strict=True)
    return [f._replace(label=x) if field == "label" else f._replace(name=x) for f, x in pairs]

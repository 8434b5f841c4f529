"""What the named arrays of an .npz or a MATLAB file hold: items, their parts, labels and names."""

import re
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Mesh, Source, column_role
from topokern_builtin.readers.array_items import items_of_array

_LABEL_KEYS = ("labels", "label", "y", "target", "targets")
_POINT_KEYS = ("vertices", "points", "xyz", "coords", "coordinates")
_FACE_KEYS = ("faces", "triangles", "tri", "triv")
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
    if (cloud := _named_points(source, arrays, first_vertex)) is not None:
        return [Found(cloud, "cloud")]
    for key in [key for key in arrays if column_role(key) in ("time", "index")]:
        source.note(f"left out the array {key!r}")
        del arrays[key]
    # A capital Y may well be a second stack beside X.
    described = {key: a for key, a in arrays.items() if key.islower() or _axes(a) == 1}
    labels = arrays.pop(_key_among(described, _LABEL_KEYS), None) if len(arrays) > 1 else None
    names = arrays.pop("names", None)
    own_labels = {key: arrays.pop(label_key) for key, label_key in _label_pairs(arrays).items()}
    if len(arrays) > 1 and (points := _key_among(arrays, _POINT_KEYS)):
        source.note(f"only the array {points!r} was read")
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
    if arrays[key].dtype.kind not in "biuSU" and not _is_whole(arrays[key]):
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
            "itself; if they are parts of one item, save just its values"
        )


def _is_whole(value: Any) -> bool:
    if value.dtype.kind != "f":
        return value.dtype.kind in "iu"
    return bool(np.isfinite(value).all() and (value == np.floor(value)).all())


def _unnamed_mesh(arrays: Arrays, first_vertex: int) -> tuple[str, str]:
    """The keys of faces and vertices, if one of two arrays indexes nearly all the other."""
    if len(arrays) == 2 and all(_axes(a) == 2 and a.shape[1] == 3 for a in arrays.values()):
        faces, vertices = sorted(arrays, key=lambda key: not _is_whole(arrays[key]))
        if _is_whole(arrays[faces]) and not _is_whole(arrays[vertices]):
            used, count = np.unique(arrays[faces]), len(arrays[vertices])
            if (
                len(used) > 0.9 * count
                and first_vertex <= used[0] <= used[-1] < count + first_vertex
            ):
                return faces, vertices
    return "", ""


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


def _named_points(source: Source, arrays: Arrays, first_vertex: int) -> Any:
    """One cloud from the arrays x, y and z, or one mesh from vertices and faces."""
    axes = [key for axis in "xyz" for key in arrays if key.lower() == axis]
    faces, vertices = _key_among(arrays, _FACE_KEYS), _key_among(arrays, _POINT_KEYS)
    if not faces and source.options.kind in (None, "cloud"):
        faces, vertices = _unnamed_mesh(arrays, first_vertex)
        if faces:
            source.note(f"the array {faces!r} was taken for the faces of {vertices!r}")
    if len(axes) > 1 and all(_axes(arrays[key]) == 1 for key in axes):
        if len({arrays[key].shape for key in axes}) > 1:
            raise InputError("its arrays of coordinates differ in length")
        used, points = axes, np.column_stack([arrays[key] for key in axes])
    elif faces and _axes(arrays.get(vertices)) == 2 and not source.options.columns:
        used, points = [vertices], arrays[vertices]
    else:
        return None
    if faces and _axes(arrays[faces]) == 2 and arrays[faces].dtype.kind in "iuf":
        try:
            points, used = Mesh(points, arrays[faces].astype(float) - first_vertex), [*used, faces]
        except InputError as error:
            source.note(f"left out the faces: {error}")
    if len(arrays) > len(used):
        source.note(f"only the arrays {', '.join(used)} were read")
    return points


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
    return [f._replace(**{field: text}) for f, text in zip(found, texts, strict=True)]

"""MATLAB's .mat files, of every version."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, column_role
from topokern_builtin.readers import matlab_elements, matlab_hdf5
from topokern_builtin.readers.array_meshes import FACE_KEYS
from topokern_builtin.readers.mesh_parts import is_whole
from topokern_builtin.readers.named_arrays import (
    SPACING_KEYS,
    items_of_arrays,
    wanted_keys,
    wanted_variables,
)
from topokern_builtin.readers.streams import head, opened

_MOST_COLUMNS = 3
_MANY = 16


class Matlab(Reader):
    """Variables and fields of structs, read as the arrays of an .npz. Each cell is an item."""

    name = "matlab"
    extensions = (".mat",)
    often_aside = True

    def read(self, source: Source) -> list[Found]:
        start = head(source)
        if start.lstrip()[:1] in b"#+-.0123456789" and b"\0" not in start[:200]:
            raise InputError("is text, as Octave and save -ascii write; set --format table")
        is_hdf5 = start[124:128] in (b"\x00\x02IM", b"\x02\x00MI")
        with opened(source) as stream:
            variables = (matlab_hdf5.variables if is_hdf5 else _variables)(source, stream)
        fields = dict(_fields(variables, ""))
        names = {path: path.rpartition(".")[2] for path in wanted_keys(source, list(fields))}
        uses, arrays, unread = Counter(names.values()), {}, []
        for path, name in names.items():
            if (array := _data(source, fields[path], name)) is None:
                unread.append(path)
            else:
                arrays[name if uses[name] == 1 else path] = array
        if not arrays:
            raise InputError(
                "holds no matrix of numbers. Save a table with writetable, and an object as arrays"
            )
        if unread:
            source.note(f"left out {', '.join(unread[:8])}, as no matrix of numbers")
        return items_of_arrays(source, arrays, first_vertex=1)


def _variables(source: Source, stream: BinaryIO) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings(action="ignore"):
            names = wanted_variables(source, matlab_elements.names(stream))
            matlab_elements.check(source, stream, names)
            stream.seek(0)
            loaded = loadmat(stream, variable_names=names)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # SciPy raises many kinds on damaged files.
        raise InputError(f"is damaged, or is not a MATLAB file: {error}") from None
    return {name: _plain(value) for name, value in loaded.items() if not name.startswith("__")}


def _plain(value: Any) -> Any:
    """A struct as a dictionary, and a cell array as a list."""
    if not isinstance(value, np.ndarray):
        return value
    if type(value) is not np.ndarray:
        return None
    if names := value.dtype.names:
        fields = {name: [_plain(each) for each in value[name].ravel("F")] for name in names}
        return {name: each[0] for name, each in fields.items()} if value.size == 1 else fields
    if value.dtype.kind == "U":
        return str(value.item()) if value.size == 1 else [str(text).strip() for text in value.flat]
    return [_plain(each) for each in value.ravel("F")] if value.dtype.hasobject else value


def _fields(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, list) and value and all(isinstance(cell, dict) for cell in value):
            # Cells of structs are as good as an array of them.
            value = {key: [cell.get(key) for cell in value] for key in value[0]}
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _data(source: Source, value: Any, name: str) -> Any:
    """The value as an .npz would hold it, or None if it is no data."""
    if isinstance(value, list):
        return _cells(source, value, name)
    if hasattr(value, "tocoo"):
        return _graph(value)
    if source.options.kind == "image" and name.lower() in (*SPACING_KEYS, "unit"):
        return value
    if not isinstance(value, np.ndarray) or value.size == 1:
        return None
    if column_role(name) == "label" or name.lower().startswith(("y", "label")):
        value = _whole_if_possible(value)
    if not value.size:
        return np.empty((0, 2)) if source.options.kind == "diagrams" else None
    is_one_bar = source.options.kind == "diagrams" or name.lower() in ("h0", "h1", "h2")
    if value.ndim == 2 and 1 in value.shape and not (is_one_bar or name.lower() in FACE_KEYS):
        return value.ravel()
    return _items_first(source, value) if value.ndim > 2 else _points_first(source, value)


def _cells(source: Source, cells: list[Any], name: str) -> Any:
    if cells and all(isinstance(cell, str) for cell in cells):
        return np.array(cells) if column_role(name.rstrip("s")) else None
    if cells and all(isinstance(cell, np.ndarray) and cell.size == 1 for cell in cells):
        is_label = column_role(name.rstrip("s")) == "label"
        return _whole_if_possible(np.concatenate(cells, axis=None)) if is_label else None
    items = [_data(source, cell, "") for cell in cells]
    missing = [k for k, item in enumerate(items, 1) if item is None]
    if missing and len(missing) < len(items):
        raise InputError(
            f"cell {missing[0]} of {name!r} is no matrix of numbers, as the others are"
        )
    return None if missing or not items else items


def _graph(matrix: Any) -> Found:
    try:
        # SciPy's compiled loops trust the indices.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    except ValueError as error:
        raise InputError(f"has a damaged sparse matrix: {error}") from None
    return Found(matrix, "graph")


def _whole_if_possible(value: Any) -> Any:
    """MATLAB holds class 1 as 1.0."""
    return value.astype(np.int64) if is_whole(value) else value


def _points_first(source: Source, matrix: Any) -> Any:
    """MATLAB's users often keep a point in each column."""
    is_open = source.options.kind in (None, "cloud") and not source.options.layout
    if is_open and matrix.ndim == 2 and len(matrix) <= _MOST_COLUMNS < _MANY < matrix.shape[1]:
        source.note("each column of a wide matrix was read as a point; see --layout and --kind")
        return matrix.T
    return matrix


def _items_first(source: Source, array: Any) -> Any:
    """MATLAB's habit is to stack along the last axis."""
    rows, columns, pages = array.shape[:2] + array.shape[-1:]
    if source.options.kind == "image":
        is_last = array.ndim > 3 or (source.options.layout == "rows" and columns != pages)
    elif source.options.kind in ("distances", "graph"):
        is_last = rows == columns != pages
    else:
        is_last = array.ndim == 3 and columns <= min(_MOST_COLUMNS, pages) and columns < rows
    if not is_last:
        return array
    source.note(f"an array of shape {array.shape} was read as {pages} items, along its last axis")
    return np.moveaxis(array, -1, 0)

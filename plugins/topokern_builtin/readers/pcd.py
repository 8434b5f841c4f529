"""The Point Cloud Library's PCD files."""

import contextlib
import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits
from topokern_builtin.pictures.rasters import COLOURS
from topokern_builtin.readers.lines import cells_of
from topokern_builtin.readers.mesh_parts import found_points, is_whole
from topokern_builtin.readers.streams import head

_DATA_LINE = re.compile(rb"(?:\A|[\r\n])[ \t]*DATA[ \t]+(\w+)[ \t]*(?:\r\n|\n|\r|\Z)", re.I)
_TYPES = {"F": (4, 8), "I": (1, 2, 4, 8), "U": (1, 2, 4, 8)}
_MOST_REPEATS = 1 << 16


class _Field(NamedTuple):
    name: str
    dtype: Any
    repeats: int

    @property
    def size(self) -> int:
        return int(self.dtype.itemsize) * self.repeats


class _Header(NamedTuple):
    fields: list[_Field]
    n_points: int
    axes: list[int]
    """The positions of the coordinates among the fields."""

    def kept(self) -> list[int]:
        """The positions of the coordinates, and then of the other fields of one number."""
        others = (k for k, x in enumerate(self.fields) if x.repeats == 1 and x.name != "_")
        return [*self.axes, *(k for k in others if k not in self.axes)]

    def starts(self, sizes: list[int]) -> list[int]:
        """Where each kept field starts in a point, given what each field takes."""
        return [sum(sizes[:k]) for k in self.kept()]


class Pcd(Reader):
    """PCD's x, y and z, and its other fields as values. Points that are NaN are left out."""

    name = "pcd"
    extensions = (".pcd",)

    def read(self, source: Source) -> list[Found]:
        start = head(source)
        data = _DATA_LINE.search(start)
        encoding = data[1].lower() if data else b"ascii"
        # Some writers misspell the second.
        if data and encoding in (b"binary", b"binary_compressed", b"binaryscompressed"):
            header = _header(source, start[: data.start()].decode("latin-1").splitlines())
            body = source.content[data.end() :]
            columns = (_by_point if encoding == b"binary" else _by_field)(header, body)
        elif encoding == b"ascii":
            header, columns = _from_text(source)
        else:
            raise InputError("its DATA are none of ascii, binary and binary_compressed")
        with np.errstate(invalid="ignore", over="ignore"):
            points = np.column_stack(columns[: len(header.axes)]).astype(np.float64)
            values = _values(header, columns)
        # A depth camera keeps a point for each pixel that saw nothing.
        seen = ~np.isnan(points).any(axis=1)
        if not seen.all():
            source.note("points that are NaN, which marks no measurement, were left out")
        return [found_points(source, points[seen], {name: x[seen] for name, x in values.items()})]


def _values(header: _Header, columns: list[Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for k, column in list(zip(header.kept(), columns, strict=True))[len(header.axes) :]:
        name, dtype, _ = header.fields[k]
        if name in ("rgb", "rgba") and dtype.itemsize == 4:
            # Four bytes are packed into one number. As text, PCL writes even a float as a whole.
            is_float = dtype.kind == "f" and (column.itemsize == 4 or not is_whole(column))
            packed = column.astype("<f4").view("<u4") if is_float else column.astype(np.int64)
            values |= {x: packed >> by & 255 for x, by in zip(COLOURS, (16, 8, 0), strict=True)}
        else:
            values[name] = column.astype(np.float64)
    return values


def _header(source: Source, lines: list[str]) -> _Header:
    entries = {cells[0].upper(): cells[1:] for cells in map(cells_of, lines) if cells}
    try:
        names = [name.lower() for name in entries["FIELDS"]]
        described = zip(
            names,
            entries["TYPE"],
            map(int, entries["SIZE"]),
            map(int, entries.get("COUNT", ["1"] * len(names))),
            strict=True,
        )
        fields = list(itertools.starmap(_field, described))
        width, height = (int(entries.get(key, ["1"])[0]) for key in ("WIDTH", "HEIGHT"))
        n_points = int(entries["POINTS"][0]) if "POINTS" in entries else width * height
    except KeyError as error:
        raise InputError(f"its header has no line {error.args[0]}") from None
    except (ValueError, IndexError):
        raise InputError("its header's FIELDS, SIZE, TYPE, COUNT and POINTS do not fit") from None
    limits.POINTS.check(n_points, "Thin the item out")
    if n_points < 1:
        raise InputError("holds no points")
    usual = "xyz" if "z" in names else "xy"
    wanted = [str(column).lower() for column in source.options.columns or usual]
    filled = [k for k, field in enumerate(fields) if field.repeats]
    known = {str(k + 1): k for k in filled} | {names[k]: k for k in filled}
    if not set(wanted) <= set(known):
        raise InputError(f"has the fields {', '.join(names)}; name the coordinates with --columns")
    return _Header(fields, n_points, [known[name] for name in wanted])


def _field(name: str, kind: str, size: int, repeats: int) -> _Field:
    if size not in _TYPES.get(kind.upper(), ()) or not 0 <= repeats < _MOST_REPEATS:
        raise ValueError(name)
    return _Field(name, np.dtype(f"<{kind.lower()}{size}"), repeats)


def _from_text(source: Source) -> tuple[_Header, list[Any]]:
    lines = source.text().split("\n")
    ends = (k for k, line in enumerate(lines, 1) if line.lstrip(' \t"')[:4].upper() == "DATA")
    if (start := next(ends, None)) is None:
        raise InputError("is not a PCD file: its header has no line DATA")
    header = _header(source, lines[:start])
    rows = {k: line for k, line in enumerate(lines[start:], start + 1) if line.strip(" \t,;`")}
    if len(rows) != header.n_points:
        cause = "; is it cut short?" * (len(rows) < header.n_points)
        raise InputError(
            f"has {len(rows):,} points where its header says {header.n_points:,}{cause}"
        )
    repeats = [field.repeats for field in header.fields]
    width, at = sum(repeats), header.starts(repeats)
    with contextlib.suppress(ValueError):
        table = np.loadtxt(list(rows.values()), ndmin=2, comments=None)
        if table.shape == (len(rows), width):
            return header, list(table.T[at])
    found = []
    for number, row in rows.items():
        if len(cells := cells_of(row)) != width:
            raise InputError(f"line {number}: has {len(cells)} values where a point has {width}")
        found += [cells[k] for k in at]
    return header, list(source.numbers(found, list(rows), len(at), finite=False).T)


def _by_point(header: _Header, body: bytes) -> list[Any]:
    sizes = [field.size for field in header.fields]
    if len(body) < header.n_points * sum(sizes):
        raise InputError(f"is cut short: too few bytes for {header.n_points:,} points")
    return _columns(header, body, header.starts(sizes), [sum(sizes)] * len(header.kept()))


def _by_field(header: _Header, body: bytes) -> list[Any]:
    """Compressed data hold all points' first field, then all their second, and so on."""
    try:
        import lzf
    except ImportError:
        raise InputError("compressed PCD needs LZF: pip install 'topokern[formats]'") from None
    packed, size = (int.from_bytes(body[k : k + 4], "little") for k in (0, 4))
    if len(body) < 8 + packed:
        raise InputError(f"is cut short: too few bytes for {header.n_points:,} points")
    sizes = [field.size for field in header.fields]
    if size != header.n_points * sum(sizes):
        # PCL leaves its padding out of compressed data.
        sizes = [field.size * (field.name != "_") for field in header.fields]
    limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
    data = None
    if packed and size and size == header.n_points * sum(sizes):
        with contextlib.suppress(ValueError):
            data = lzf.decompress(body[8 : 8 + packed], size)
    if data is None or len(data) != size or not all(sizes[axis] for axis in header.axes):
        raise InputError("is damaged: its compressed data do not fit its header")
    starts = [header.n_points * start for start in header.starts(sizes)]
    return _columns(header, data, starts, [sizes[k] for k in header.kept()])


def _columns(header: _Header, data: bytes, starts: list[int], steps: list[int]) -> list[Any]:
    return [
        np.ndarray(header.n_points, header.fields[k].dtype, data, start, (step,))
        for k, start, step in zip(header.kept(), starts, steps, strict=True)
    ]

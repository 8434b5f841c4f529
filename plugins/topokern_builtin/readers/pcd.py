"""The Point Cloud Library's PCD files."""

import contextlib
import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits
from topokern_builtin.readers.lines import cells_of

_DATA_LINE = re.compile(rb"(?:\A|[\r\n])[ \t]*DATA[ \t]+(\w+)[ \t]*(?:\r\n|\n|\r|\Z)", re.I)
_TYPES = {"F": (4, 8), "I": (1, 2, 4, 8), "U": (1, 2, 4, 8)}
_HEADER_BYTES = 1 << 16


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

    def starts(self, sizes: list[int]) -> list[int]:
        """Where each coordinate starts in a point, given what each field takes."""
        return [sum(sizes[:axis]) for axis in self.axes]


class Pcd(Reader):
    """PCD's x, y and z, as text, binary or compressed. Points that are NaN are left out."""

    name = "pcd"
    extensions = (".pcd",)

    def read(self, source: Source) -> list[Found]:
        data = _DATA_LINE.search(source.content[:_HEADER_BYTES])
        encoding = data[1].lower() if data else b"ascii"
        # Some writers misspell the second.
        if data and encoding in (b"binary", b"binary_compressed", b"binaryscompressed"):
            header = _header(source, source.content[: data.start()].decode("latin-1").splitlines())
            body = source.content[data.end() :]
            points = (_by_point if encoding == b"binary" else _by_field)(header, body)
        elif encoding == b"ascii":
            points = _from_text(source)
        else:
            raise InputError("its DATA are none of ascii, binary and binary_compressed")
        # A depth camera keeps a point for each pixel that saw nothing.
        unseen = np.isnan(points).any(axis=1)
        if unseen.any():
            source.note("points that are NaN, which marks no measurement, were left out")
        return [Found(points[~unseen], "cloud")]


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
    known = {str(k + 1): k for k in range(len(names))} | {n: k for k, n in enumerate(names)}
    if not set(wanted) <= set(known):
        raise InputError(f"has the fields {', '.join(names)}; name the coordinates with --columns")
    return _Header(fields, n_points, [known[name] for name in wanted])


def _field(name: str, kind: str, size: int, repeats: int) -> _Field:
    if size not in _TYPES.get(kind.upper(), ()) or not 0 < repeats < _HEADER_BYTES:
        raise ValueError(name)
    return _Field(name, np.dtype(f"<{kind.lower()}{size}"), repeats)


def _from_text(source: Source) -> Array:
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
            return table[:, at]
    found = []
    for number, row in rows.items():
        if len(cells := cells_of(row)) != width:
            raise InputError(f"line {number}: has {len(cells)} values where a point has {width}")
        found += [cells[k] for k in at]
    return source.numbers(found, list(rows), len(at), finite=False)


def _by_point(header: _Header, body: bytes) -> Array:
    sizes = [field.size for field in header.fields]
    if len(body) < header.n_points * sum(sizes):
        raise InputError(f"is cut short: too few bytes for {header.n_points:,} points")
    return _columns(header, body, header.starts(sizes), [sum(sizes)] * len(header.axes))


def _by_field(header: _Header, body: bytes) -> Array:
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
    return _columns(header, data, starts, [sizes[axis] for axis in header.axes])


def _columns(header: _Header, data: bytes, starts: list[int], steps: list[int]) -> Array:
    found = [
        np.ndarray(header.n_points, header.fields[axis].dtype, data, start, (step,))
        for axis, start, step in zip(header.axes, starts, steps, strict=True)
    ]
    with np.errstate(invalid="ignore"):
        return np.column_stack(found).astype(np.float64)

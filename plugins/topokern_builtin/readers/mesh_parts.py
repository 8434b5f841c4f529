"""What the mesh readers share: rows of numbers in bulk, and faces that may be faulty."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from topokern.plugin import Array, Found, InputError, ItemRecord, Labels, Mesh, Source, as_floats
from topokern_builtin.pictures.rasters import COLOURS

Polygons: TypeAlias = Iterable[Any]
"""Arrays of vertex numbers, each with a row for each of some faces of one size."""

_TYPES = re.compile(r"(scalar_|cell_?)?(label|class(ification)?|type|category|semantic\w*)s?", re.I)


def found_mesh(
    source: Source,
    vertices: Array,
    polygons: Callable[[], Polygons],
    values: Mapping[str, Any] | None = None,
) -> list[Found]:
    """The mesh, or its vertices alone if a face is faulty: one wrong number puts all in doubt."""
    try:
        groups = [Mesh(vertices, each).faces for each in polygons() if each.shape[1] > 2]
    except InputError as error:
        source.note(f"the faces were left out, as {error}")
        groups = []
    return [found_points(source, vertices, values or {}, np.concatenate([Mesh.faces, *groups]))]


def found_points(
    source: Source, points: Array, values: Mapping[str, Any], faces: Labels | None = None
) -> Found:
    """With each of ``values`` that has a number or a name for each point as a field."""
    points = as_floats(points)
    fields = {name: x for name, x in values.items() if x.shape == (len(points),)}
    fields = {name: x for name, x in fields.items() if x.dtype.kind in "biufSU"}
    if points.size and (faces is None or not len(faces)):
        at_origin = np.flatnonzero(points[:, 0] == 0)
        if np.count_nonzero(~points[at_origin].any(axis=1)) > 2:
            source.note(
                "has many points at the origin, which were kept. Scanners write those where they "
                "measured nothing; if so, remove them"
            )
    if name := _types_among(source, fields):
        is_text = fields[name].dtype.kind in "SU"
        types = fields.pop(name) if is_text else fields[name].astype(np.int64).astype(str)
        # Numbers stay among the values too, under their own name.
        fields["vertex type" if "type" in fields else "type"] = types
    return Found(ItemRecord(points, fields, faces=faces).item(), "cloud")


def _types_among(source: Source, fields: Mapping[str, Any]) -> str | None:
    """One that is the same throughout each item is the item's class, and tells of no point."""
    if not fields:
        return None
    wanted = source.options.type_column
    named = [name for name in fields if (name == wanted if wanted else _TYPES.fullmatch(name))]
    usable = [name for name in named if fields[name].dtype.kind in "SU" or is_whole(fields[name])]
    if wanted not in (None, "none", *usable):
        raise InputError(f"has no whole numbers named {wanted!r} among {', '.join(fields):.200}")
    varied = (x for x in usable if 1 < len(np.unique(fields[x])) <= len(fields[x]) / 2)
    name = source.decide("types of vertices", wanted or next(varied, None))
    return name if name in usable else None


def is_whole(values: Any) -> bool:
    if values.dtype.kind != "f":
        return values.dtype.kind in "biu"
    return bool((np.abs(values) < 2**53).all() and not (values % 1).any())


def colours_in(table: Array) -> dict[str, Array]:
    """Of vertices that are written as x, y, z, red, green, blue and perhaps opacity."""
    return dict(zip(COLOURS, table.T[3:6], strict=True)) if table.shape[1] in (6, 7) else {}


def clean_table(source: Source, rows: Sequence[str], width: int | None = None) -> Array | None:
    """The rows, or their first ``width`` columns, if all are plainly written, finite numbers."""
    table = None if source.options.decimal == "," else _table(rows, width)
    return table if table is not None and np.isfinite(table).all() else None


def tables_by_width(rows: Sequence[str]) -> Iterator[tuple[Any, Array]]:
    """The rows of faces that hold equally many numbers: their positions, and the numbers."""
    if (table := _table(rows)) is not None:
        yield np.arange(len(rows)), table
        return
    widths = np.array([len(row.split()) for row in rows])
    for width in np.unique(widths[widths > 0]):
        chosen = np.flatnonzero(widths == width)
        # A colour after the corners may have a decimal comma.
        if (table := _table([rows[k].replace(",", ".") for k in chosen.tolist()])) is None:
            raise InputError("a face holds something other than numbers")
        yield chosen, table


def counted_polygons(rows: Sequence[str], skipped: int = 0) -> Polygons:
    """Faces written as a count and that many corners, after ``skipped`` other numbers."""
    for _, table in tables_by_width(rows):
        if table.shape[1] <= skipped:
            raise InputError("a face has no corners")
        table = table[:, skipped:]
        for count in np.unique(table[:, 0]):
            if count not in range(table.shape[1]):
                raise InputError(f"a face does not list the {count:g} corners that it declares")
            yield table[table[:, 0] == count, 1 : 1 + int(count)]


def _table(rows: Sequence[str], width: int | None = None) -> Array | None:
    if not (rows and rows[0].strip()):
        return None
    try:
        table = np.loadtxt(rows, comments=None, usecols=range(width) if width else None, ndmin=2)
    except ValueError:
        return None
    return table if len(table) == len(rows) else None

"""What the mesh readers share: rows of numbers in bulk, and faces that may be faulty."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from topokern.plugin import Array, Found, InputError, Mesh, Source

Polygons: TypeAlias = Iterable[Any]
"""Arrays of vertex numbers, each with a row for each of some faces of one size."""


def found_mesh(
    source: Source,
    vertices: Array,
    polygons: Callable[[], Polygons],
    values: Mapping[str, Array] | None = None,
) -> list[Found]:
    """The mesh, or its vertices alone if a face is faulty: one wrong number puts all in doubt."""
    try:
        groups = [Mesh(vertices, each).faces for each in polygons() if each.shape[1] > 2]
    except InputError as error:
        source.note(f"the faces were left out, as {error}")
        groups = []
    return [Found(Mesh(vertices, np.concatenate([Mesh.faces, *groups]), values), "cloud")]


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

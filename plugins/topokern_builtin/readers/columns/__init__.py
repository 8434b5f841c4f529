"""Decides which columns of a table are coordinates, ids, labels and times.

The functions here serve the readers that pick their own columns, and count them by position.
"""

from collections.abc import Collection

from topokern.plugin import Kind, Source, Table, bare_name
from topokern_builtin.readers.columns.axes import guess_axes
from topokern_builtin.readers.columns.facts import (
    Groups,
    columns_of,
    given_columns,
    label_columns,
    listed,
)
from topokern_builtin.readers.columns.roles import noted


def bare_names(table: Table) -> list[str]:
    return [bare_name(name) for name in table.names or [""] * table.width]


def label_column(source: Source, table: Table) -> int | None:
    return next((column.position for column in label_columns(source, columns_of(table))), None)


def is_row_index(table: Table, position: int) -> bool:
    """Whether it counts from 0 or 1, before three columns of fractions."""
    first, *rest = columns_of(table)[position : position + 4]
    return first.counts() and first.values[0] in (0, 1) and all(c.has_fractions for c in rest)


def note_unused(source: Source, table: Table, used: Collection[int | None], hint: str) -> None:
    if unused := [column for column in columns_of(table) if column.position not in used]:
        source.note(f"left out {listed(unused)}; {hint}")


def coordinate_columns(
    source: Source, table: Table, kind: Kind, taken: Collection[int | None]
) -> list[int]:
    """Every other column, unless it is ``taken``, gets a note."""
    columns, whole = columns_of(table), Groups.joint([], len(table))
    chosen = given_columns(source, columns, "--columns")
    if not chosen:
        others = [column for column in columns if column.position in taken]
        own = guess_axes(columns, kind, whole, others, [])
        chosen = noted(source, columns, own, kind, whole, others)
    return [column.position for column in chosen]

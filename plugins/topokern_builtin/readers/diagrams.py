"""Persistence diagrams that other tools wrote."""

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, Table, bar_columns
from topokern_builtin.readers import columns


class Pers(Reader):
    """GUDHI's .pers: lines of [[field] degree] birth death. With no degree, bars count as H0."""

    name = "pers"
    extensions = (".pers", ".dgm")

    def read(self, source: Source) -> list[Found]:
        rows = source.rows()
        if not rows.rows and rows.comments:
            return [Found([], "diagrams")]
        return [Found(bars_of(source, source.table(), []), "diagrams")]


def holds_bars(table: Table) -> bool:
    return bar_columns(table.names or table.rows[0].cells) is not None


def bars_of(source: Source, table: Table, ids: list[int]) -> Array:
    """Rows of degree, birth and death."""
    if len(table.rows) == 1 and bar_columns(table.rows[0].cells):
        return np.empty((0, 3))
    if named := bar_columns(table.names or ()):
        degree, birth, death = named
        used = [*named, *ids, columns.label_column(source, table) if ids else None]
        hint = "see --id-column" if degree is not None else "with no column 'degree', all is H0"
        columns.note_unused(source, table, used, hint)
    elif 2 <= table.width <= 4:
        birth, death = table.width - 2, table.width - 1
        degree = table.width - 3 if table.width > 2 else None
    else:
        raise InputError(
            f"line {table.rows[0].line}: a bar is [degree] birth death; got {table.width} columns"
        )
    bars = np.hstack([table.numbers([birth]), table.numbers([death], finite=False)])
    wrong = ~(bars[:, 1] >= bars[:, 0])
    if wrong.any():
        raise InputError(
            f"line {table.rows[int(wrong.argmax())].line}: the death is missing or before the "
            "birth. With no header, the columns are degree, birth and death"
        )
    return np.column_stack(
        [np.zeros(len(bars)) if degree is None else _degrees(table, degree), bars]
    )


def _degrees(table: Table, column: int) -> list[int]:
    degrees = []
    for row, cell in zip(table.rows, table.cells(column), strict=True):
        try:
            value = float(cell.lower().removeprefix("h").replace(",", "."))
        except ValueError:
            value = -1.0
        if not (value.is_integer() and 0 <= value < 1000):
            raise InputError(f"line {row.line}: the degree {cell!r:.40} is not a whole number")
        degrees.append(int(value))
    return degrees

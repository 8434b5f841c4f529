"""Persistence diagrams that other tools wrote."""

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, Table
from topokern_builtin.readers.columns import bare_names

_DEGREE_NAMES = ("degree", "dimension", "dim", "homology", "homology_dimension", "q", "k", "h")


class Pers(Reader):
    """GUDHI's .pers: lines of [[field] degree] birth death. With no degree, bars count as H0."""

    name = "pers"
    extensions = (".pers", ".dgm")

    def read(self, source: Source) -> list[Found]:
        rows = source.rows()
        if not rows.rows and rows.comments:
            return [Found([], "diagrams")]
        return [Found(bars_of(source.table()), "diagrams")]


def has_bars(table: Table) -> bool:
    return {"birth", "death"} <= set(bare_names(table))


def bars_of(table: Table) -> Array:
    """Rows of birth, death and degree."""
    if has_bars(table):
        names = bare_names(table)
        birth, death = names.index("birth"), names.index("death")
        degree = next((names.index(name) for name in _DEGREE_NAMES if name in names), None)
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
        [bars, np.zeros(len(bars)) if degree is None else _degrees(table, degree)]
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

"""A table of typed columns, as Parquet, data frames and the bulk parser of text give them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from topokern.common.types import Array
from topokern.data.files.numbers import decimal_mark
from topokern.data.files.rows import Row, trimmed
from topokern.data.files.table import Table, Typed, mostly_numbers
from topokern.data.files.text import clean_name
from topokern.errors import InputError


class TypedTable(Table):
    """Its rows follow each other line by line. ``rows`` and ``cells`` are made on demand."""

    _columns: Sequence[Typed]
    _first: int
    _written: Callable[[int], Typed] | None

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        # What dataclasses.replace makes of it no longer matches the columns.
        return Table(*fields, **named) if fields or named else super().__new__(cls)

    @classmethod
    def over(
        cls, top: Table, columns: Sequence[Typed], written: Callable[[int], Typed] | None = None
    ) -> Self:
        """``top`` has the header and the first row. ``written`` gives a column as its text was."""
        table = object.__new__(cls)
        vars(table).update(vars(top), _columns=columns, _first=top.line(0), _written=written)
        vars(table)["first_row"] = vars(table).pop("rows")[0]
        return table

    @classmethod
    def named(cls, columns: Sequence[tuple[Any, Typed]], first_line: int = 2) -> Self:
        if not columns or not len(columns[0][1].values):
            raise InputError("has a header but no rows")
        names = [clean_name(" ".join(str(name).split())) for name, _ in columns]
        typed = [column for _, column in columns]
        numeric = [k for k, column in enumerate(typed) if _is_numeric(column)]
        first = Row(first_line, trimmed([column.texts([0])[0] for column in typed]))
        return cls.over(Table(names, [first], len(names), numeric, [], None, False), typed)

    def __len__(self) -> int:
        return len(self._columns[0].values)

    def line(self, row: int) -> int:
        return self._first + row % len(self)

    @cached_property
    def rows(self) -> list[Row]:
        records = zip(*map(self.cells, range(self.width)), strict=True)
        return [Row(line, trimmed(cells)) for line, cells in enumerate(records, self._first)]

    def column(self, column: int) -> Typed:
        typed = self._columns[column]
        return self._written(column) if self._written and typed.names is None else typed

    def cells(self, column: int) -> list[str]:
        return self.column(column).texts() if column < self.width else [""] * len(self)

    def numbers(self, columns: Sequence[int], *, finite: bool = True) -> Array:
        columns = list(columns)
        parts, length = [self._numbers(column, finite) for column in columns], len(self)
        values = np.empty((length, len(columns)))
        # In runs of rows that stay in the processor's cache until all their columns are in.
        for start in range(0, length, 8192):
            run = values[start : start + 8192]
            for k, part in enumerate(parts):
                run[:, k] = part[start : start + 8192]
            if finite and np.count_nonzero(np.isfinite(run)) < run.size:
                self._as_text(columns[np.isfinite(parts).all(axis=1).argmin()], finite)
        return values

    def _numbers(self, column: int, finite: bool) -> Any:
        is_plain = column < self.width and self._columns[column].is_numbers
        return self._columns[column].values if is_plain else self._as_text(column, finite)

    def _as_text(self, column: int, finite: bool) -> Array:
        """A bad cell is refused as it would be in a text file."""
        mark = self.decimal or decimal_mark(enumerate(self.cells(column), self._first))
        return self._parsed(column, mark, finite)


def _is_numeric(column: Typed) -> bool:
    names = column.names or []
    return column.is_numbers or mostly_numbers(names[:: 1 + len(names) // 40])

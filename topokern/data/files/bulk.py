"""Reads a clean table with NumPy's parser. Any doubt leaves the file to the careful path."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from topokern.common.types import Array
from topokern.data.files.options import ReadOptions
from topokern.data.files.rows import Row, find_delimiter, split_lines, split_rows
from topokern.data.files.table import Outline, Table, outline, refuse_totals
from topokern.errors import InputError

# The lines that the header is judged by: a few, and then enough for a logger's preamble.
_REACHES = (24, 128)
_TOO_SMALL = 30
_UNUSUAL = re.compile(r'^\s*(#|//|%|`)| "|\0', re.MULTILINE)


def read_table(text: str, options: ReadOptions) -> Table:
    return _in_bulk(text, options) or Table.of(split_rows(text, options), options)


def _in_bulk(text: str, options: ReadOptions) -> Table | None:
    lines = text.split("\n")
    while lines and not lines[-1]:
        lines.pop()
    if len(lines) < _TOO_SMALL or options.decimal == "," or "sep=" in lines[0][:6].lower():
        return None
    half = len(lines) // 2
    later = range(half, len(lines), 1 + (len(lines) - half) // 20)
    for reach in _REACHES[lines[0] == "0" :]:
        try:
            table = _attempt(text, lines, reach, later, options)
        except (InputError, ValueError):
            continue
        if table:
            return table
    return None


def _attempt(
    text: str, lines: list[str], reach: int, later: range, options: ReadOptions
) -> Table | None:
    excerpt = [lines[k] for k in later]
    delimiter = options.delimiter or find_delimiter(lines[0], excerpt, 0, options)
    top = split_rows("\n".join(lines[:reach]), options, delimiter)
    sample = list(split_lines(excerpt, delimiter))
    if not top.rows or len(sample) < len(excerpt):
        return None
    shape = outline(top, options, sample, len(top.rows) + max(0, len(lines) - reach))
    if not shape.numeric or (len(shape.rows) < 20 and reach < len(lines)):
        return None
    has_text = len(shape.numeric) < shape.width
    start = shape.rows[0].line - 1
    if has_text and _is_unusual(text, sum(map(len, lines[:start])) + start, delimiter):
        return None
    table = BulkTable.over(shape, options, lines[start:])
    if len(table.records) != len(table):
        return None
    if has_text:
        refuse_totals(table.last_rows())
    return table


def _is_unusual(text: str, start: int, delimiter: str) -> bool:
    """Whether the text has comments or quotes that the two parsers would read differently."""
    if delimiter == " " and (text.find('"', start) >= 0 or text.find(" #", start) >= 0):
        return True
    marks = ("#", "//", "%", "`", '"', "\0")
    return any(text.find(mark, start) >= 0 for mark in marks) and bool(_UNUSUAL.search(text, start))


class BulkTable(Table):
    """One row on each line, all of one width. Lines are split into cells only on demand."""

    _outline: Outline
    _lines: list[str]

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        # What dataclasses.replace makes of it no longer matches the lines.
        return Table(*fields, **named) if fields or named else super().__new__(cls)

    @classmethod
    def over(cls, shape: Outline, options: ReadOptions, lines: list[str]) -> Self:
        table = object.__new__(cls)
        vars(table).update(vars(Table.outlined(shape, options)), _outline=shape, _lines=lines)
        del vars(table)["rows"]
        if table._is_plain and table.records.shape[1] != table.width:
            raise ValueError("the rows are not as wide as the header")
        return table

    @cached_property
    def records(self) -> Any:
        if self._is_plain:
            return self._parsed("f8", None, 2)
        numeric = set(self.numeric)
        fields = [(str(c), "f8" if c in numeric else "O") for c in range(self.width)]
        return self._parsed(fields, None, 1)

    @property
    def _is_plain(self) -> bool:
        return len(self.numeric) == self.width

    @property
    def first_row(self) -> Row:
        return self._outline.rows[0]

    def __len__(self) -> int:
        return len(self._lines)

    def line(self, row: int) -> int:
        return self.first_row.line + row % len(self)

    @cached_property
    def rows(self) -> list[Row]:
        return list(split_lines(self._lines, self._outline.delimiter, self.first_row.line))

    def last_rows(self) -> list[Row]:
        return list(split_lines(self._lines[-2:], self._outline.delimiter, self.line(-2)))

    def cells(self, column: int) -> list[str]:
        is_read = column not in self.numeric and column < self.width
        cells = self.records[str(column)] if is_read else self._parsed("O", column, 1)
        return list(map(str.strip, cells))

    def numbers(self, columns: Sequence[int], *, finite: bool = True) -> Array:
        if self._is_plain or set(columns) <= set(self.numeric):
            values: Array = (
                self.records.take(list(columns), axis=1)
                if self._is_plain
                else np.column_stack([self.records[str(column)] for column in columns])
            )
            if not finite or np.isfinite(values).all():
                return values
        return super().numbers(columns, finite=finite)

    def _parsed(self, dtype: Any, column: int | None, axes: Any) -> Any:
        delimiter = self._outline.delimiter
        return np.loadtxt(
            self._lines,
            dtype,
            comments=None,
            delimiter=None if delimiter == " " else delimiter,
            quotechar='"',
            usecols=column,
            ndmin=axes,
        )

"""Named columns: what every table becomes, and what the rules for columns work on."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array
from topokern.common.validation import suggest
from topokern.data.files.column_names import column_role
from topokern.data.files.header import Head, find_header
from topokern.data.files.numbers import (
    MISSING,
    PLAIN_NUMBERS,
    decimal_mark,
    looks_numeric,
    parse_numbers,
)
from topokern.data.files.numeric_header import Verdict
from topokern.data.files.options import ReadOptions
from topokern.data.files.rows import Row, Rows
from topokern.data.files.text import clean_name
from topokern.errors import InputError

_ABSENT = MISSING - {"nan"}
_TOTALS = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)


class Typed(NamedTuple):
    """A column. Text is held as each row's position in ``names``."""

    values: NDArray[Any]
    """Numbers, moments or positions. NaN, NaT and "" are gaps."""

    names: list[str] | None = None

    @classmethod
    def of_texts(cls, cells: Sequence[str]) -> "Typed":
        codes = dict(zip(dict.fromkeys(cells), count()))
        values = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
        return cls(values, [name.strip() for name in codes])

    @property
    def is_numbers(self) -> bool:
        return self.names is None and self.values.dtype.kind != "M"

    def texts(self, rows: Any = slice(None)) -> list[str]:
        values = self.values[rows]
        if self.names is not None:
            return list(map(self.names.__getitem__, values.tolist()))
        if self.is_numbers:
            return ["" if x != x else str(x).removesuffix(".0") for x in values.tolist()]
        return ["" if x == "NaT" else x.replace("T", " ") for x in values.astype(str).tolist()]


def refuse_totals(body: list[Row]) -> None:
    last = body[-1].cells[0]
    if len(body) > 1 and _TOTALS.fullmatch(last) and body[-2].cells[0] != last:
        raise InputError(f"line {body[-1].line}: {last!r} is a summary row; delete it")


@dataclass(frozen=True)
class Table:
    """Rows of text under an optional header. Columns count from 0 here, and from 1 in messages."""

    names: list[str] | None
    rows: list[Row]
    """Splitting a large file takes time, which ``len``, ``line`` and ``numbers`` save."""

    width: int
    numeric: list[int]
    """The columns that mostly hold numbers."""

    notes: list[str]
    """What was left out or assumed above the data."""

    decimal: str | None
    semicolons: bool
    verdict: Verdict | None = None
    """Whether a first row that holds numbers is a header."""

    @staticmethod
    def of(
        split: Rows, options: ReadOptions, sample: list[Row] | None = None, total: int | None = None
    ) -> "Table":
        """``split`` may be just the top of ``total`` rows, with a ``sample`` of the later ones."""
        rows, later = split.rows, split.rows[len(split.rows) // 2 :]
        if not rows:
            raise InputError("is empty")
        sample = sample or later[:: 1 + len(later) // 20]
        width = Counter(len(row.cells) for row in reversed(sample)).most_common(1)[0][0]
        numeric = [c for c in range(width) if mostly_numbers(_cells(sample, c))]
        head = Head(None, 0, [])
        if options.header:
            head = _given_header(split, options.header)
        elif numeric and options.header is None:
            head = find_header(rows, split.comments, width, numeric, total or len(rows))
        names, body = head.names, rows[head.start :]
        if not body:
            raise InputError("has a header but no rows")
        if total is None:
            refuse_totals(body)
        if names is not None:
            # R leaves the name of its row names out.
            names = [""] * (len(names) == width - 1) + [clean_name(name) for name in names]
            width = max(width, len(names))
            names += [""] * (width - len(names))
            # A column may be shorter than the rest, and so be absent from the later rows.
            spread, known = body[:: 1 + len(body) // 20], set(numeric)
            numeric = [c for c in range(width) if c in known or mostly_numbers(_cells(spread, c))]
        notes, semicolons = _notes(head, body[0].line), split.delimiter == ";"
        return Table(names, body, width, numeric, notes, options.decimal, semicolons, head.verdict)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def first_row(self) -> Row:
        return self.rows[0]

    def line(self, row: int) -> int:
        return self.rows[row].line

    @property
    def row_names(self) -> list[int]:
        """The leading columns that hold text, or that a header leaves unnamed or calls an index."""
        names = self.names or []
        is_index = [not name or column_role(name) == "index" for name in names * any(names)]
        leading = takewhile(
            lambda c: c not in self.numeric or any(is_index[c : c + 1]), range(self.width - 1)
        )
        return list(leading)

    def find(self, column: int | str, option: str) -> int:
        """The position of a column that the user named or numbered."""
        names = [name.lower() for name in self.names or ()]
        wanted = clean_name(str(column)).lower()
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        if wanted in names:
            return names.index(wanted)
        choices = (
            suggest(column, self.names) if self.names else f"It has {self.width} and no header"
        )
        raise InputError(f"has no column {column!r}, which {option} names. {choices}")

    def describe(self, column: int) -> str:
        name = self.names[column] if self.names and column < len(self.names) else ""
        return f"column {name!r}" if name else f"column {column + 1}"

    def column(self, column: int) -> Typed:
        """As the file holds it: in a text file, 007 is still not 7."""
        return Typed.of_texts(self.cells(column))

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, columns: Sequence[int], *, finite: bool = True) -> Array:
        """The (row, column) values. Unless ``finite``, missing ones are NaN."""
        for row in self.rows:
            if len(row.cells) > self.width:
                raise InputError(
                    f"line {row.line}: has {len(row.cells)} cells where the table has "
                    f"{self.width}; see --delimiter and --decimal"
                )
        return np.column_stack([self._parsed(column, self._mark, finite) for column in columns])

    def _parsed(self, column: int, mark: str, finite: bool) -> Array:
        def place(row: int) -> str:
            return f"line {self.line(row)}, {self.describe(column)}"

        return parse_numbers(self.cells(column), mark, place, finite=finite)

    def row_numbers(self, row: Row, start: int = 0) -> Array:
        """One row's values from cell ``start``, with NaN for missing ones."""
        return parse_numbers(
            row.cells[start:],
            self._mark,
            lambda k: f"line {row.line}, column {start + k + 1}",
            finite=False,
        )

    @cached_property
    def _mark(self) -> str:
        numeric = set(self.numeric)
        cells = (
            (row.line, cell)
            for row in self.rows
            for column, cell in enumerate(row.cells)
            if column in numeric or column >= self.width
        )
        return self.decimal or decimal_mark(cells, self.semicolons)


def _notes(head: Head, line: int) -> list[str]:
    notes = [f"line {row.line} is above the data, and was left out" for row in head.ignored]
    if head.verdict == "perhaps":
        notes.append(f"line {line} was read as data; if it names the columns, set --header {line}")
    if head.verdict == "likely":
        notes.append("its first row was left out, as a header of numbers; if data, set --header 0")
    return notes


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if column < len(row.cells)]


def mostly_numbers(cells: list[str]) -> bool:
    half = cells[: (len(cells) + 1) // 2]
    if PLAIN_NUMBERS.fullmatch("\n".join(half)):
        return True
    present = [cell for cell in cells if cell.lower() not in _ABSENT]
    return 2 * sum(map(looks_numeric, present)) >= max(1, len(present))


def _given_header(split: Rows, line: int) -> Head:
    names = next((row.cells for row in (*split.comments, *split.rows) if row.line == line), None)
    if names is None:
        raise InputError(f"line {line}: is empty, but --header names it")
    return Head(names, sum(row.line <= line for row in split.rows), [])

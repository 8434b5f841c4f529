"""Tells a table's title, header and units from its data."""

import re
from typing import NamedTuple

import numpy as np

from topokern.data.files.numbers import MISSING, looks_numeric
from topokern.data.files.rows import Row
from topokern.errors import InputError

_LOOKAHEAD = 60
_PLAIN = re.compile(r"-?[0-9]+\.[0-9]+")
_AXIS = re.compile(r"([t-z]\d*|id|birth)\b", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kcmµμunp]?(m|s|g|v|a|hz|pa)|m/s.*|px|deg|rad|sec|units?|°.?|%|-|", re.IGNORECASE
)


class Head(NamedTuple):
    names: list[str] | None
    start: int
    """The position of the first row of data."""

    ignored: list[Row]
    doubtful: bool = False
    """Whether the first row, taken as data, could be the columns' numbers."""


def find_header(rows: list[Row], comments: list[Row], width: int, numeric: list[int]) -> Head:
    """``numeric`` lists the columns that hold numbers further down."""

    def numbers_in(row: Row) -> int:
        return sum(looks_numeric(row.cells[c]) for c in numeric if c < len(row.cells))

    def could_name(row: Row) -> bool:
        # A first row of data with a bad cell must fail loudly, not pass for a header.
        cells = [row.cells[c] for c in numeric if c < len(row.cells)]
        damaged = any(re.search(r"\d[.,]\d|^#[A-Z]", cell) for cell in cells)
        missing = all(cell.lower() in MISSING for cell in cells)
        wide = len(row.cells) >= max(width - 1, min(width, 2))
        return wide and not (numbers_in(row) or damaged or missing)

    if _is_numbering(rows, numeric):
        return Head(rows[0].cells, 1, rows[:1] if width == 1 else [])
    top = rows[:_LOOKAHEAD]
    clean = next((k for k, row in enumerate(top) if numbers_in(row) == len(numeric)), len(top))
    candidates = [k for k in range(clean) if could_name(rows[k])]
    if candidates:
        chosen = max(candidates, key=lambda k: (_merit(rows[k].cells, width), k))
        start = candidates[-1] + 1
        return Head(rows[chosen].cells, start, [*rows[:chosen], *rows[chosen + 1 : start]])
    start = 0
    while start < clean and _is_title(
        rows[start], width, len(rows) - clean, numbers_in(rows[start])
    ):
        start += 1
    named = comments and len(comments[-1].cells) == width and could_name(comments[-1])
    # "# time series data" over three columns is a remark.
    named = named and any(_AXIS.match(cell) for cell in comments[-1].cells)
    return Head(
        comments[-1].cells if named else None, start, rows[:start], _counts_up(rows[0].cells)
    )


def _merit(cells: list[str], width: int) -> tuple[bool, bool, int]:
    is_units = all(_UNIT.fullmatch(cell) for cell in cells)
    return not is_units, len(cells) == width, len(set(cells) - {""})


def _is_title(row: Row, width: int, rows_of_data: int, numbers: int) -> bool:
    if row.cells == [str(rows_of_data)]:
        return True
    first = row.cells[0]
    is_words = not looks_numeric(first) and first.lower() not in MISSING
    return len(row.cells) != width and is_words and (not numbers or len(row.cells) > width)


def _is_numbering(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first row is pandas's default header: 0, 1, 2, ..."""
    cells = rows[0].cells
    numbers = cells[1:] if cells[0] == "" else cells
    if not _counts_up(numbers) or len(rows) < 2:
        return False
    if cells[0] == "":
        return True
    fractions = any("." in cell for row in rows[1:20] for cell in row.cells)
    if fractions and len(numbers) == 2 == len(numeric):
        raise InputError(
            f"line {rows[0].line}: 0 and 1 could be a point, or the columns' numbers; "
            f"set --header 0 or --header {rows[0].line}"
        )
    if fractions and len(numbers) == 1:
        # A series may well start at 0, but not far outside the range of the rest.
        values = np.array(
            [row.cells[0] for row in rows[1:50] if _PLAIN.fullmatch(row.cells[0])], dtype=np.float64
        )
        return bool(len(values) > 5 and abs(values).min() > np.ptp(values))
    return fractions and len(numbers) > 2


def _counts_up(cells: list[str]) -> bool:
    return cells == [str(k) for k in range(len(cells))]

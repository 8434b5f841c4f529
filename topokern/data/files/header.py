"""Tells a table's title, header and units from its data."""

import re
from typing import NamedTuple

from topokern.data.files.numbers import MISSING, is_damaged, looks_numeric
from topokern.data.files.numeric_header import Verdict, judge_first_row
from topokern.data.files.rows import Row

_LOOKAHEAD = 60
_AXIS = re.compile(r"([t-z]\d*|id|birth)\b", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kcmµμunp]?(m|s|g|v|a|hz|pa)|m/s.*|px|deg|rad|sec|units?|°.?|%|-|", re.IGNORECASE
)


class Head(NamedTuple):
    names: list[str] | None
    start: int
    """The position of the first row of data."""

    ignored: list[Row]
    verdict: Verdict | None = None
    """On a first row that holds numbers."""


def find_header(
    rows: list[Row], comments: list[Row], width: int, numeric: list[int], count: int
) -> Head:
    """``numeric`` lists the columns that hold numbers further down, of ``count`` rows in all."""

    def numbers_in(row: Row) -> int:
        return sum(looks_numeric(row.cells[c]) for c in numeric if c < len(row.cells))

    def could_name(row: Row) -> bool:
        # A first row of data with a bad cell must fail loudly, not pass for a header.
        cells = [row.cells[c] for c in numeric if c < len(row.cells)]
        damaged = any(is_damaged(cell) for cell in cells if not cell.isalpha())
        missing = all(cell.lower() in MISSING for cell in cells)
        wide = len(row.cells) >= max(width - 1, min(width, 2))
        return wide and not (numbers_in(row) or damaged or missing)

    verdict = judge_first_row(rows, width, numeric)
    is_header = verdict in ("header", "likely")
    top = rows[:_LOOKAHEAD]
    full = (k for k in range(is_header, len(top)) if numbers_in(top[k]) == len(numeric))
    clean = next(full, len(top))
    candidates = [k for k in range(is_header, clean) if could_name(rows[k])]
    # A first row with numbers may yet be a logger's setting, or have units below it.
    if is_header and not (candidates and clean < len(top)):
        return Head(rows[0].cells, 1, [], verdict)
    if candidates:
        return _among(rows, [0] * is_header + candidates, width)
    start = 0
    while start < clean and _is_title(rows[start], width, count - clean, numbers_in(rows[start])):
        start += 1
    if 0 < start < len(rows):
        verdict = judge_first_row(rows[start:], width, numeric)
        if verdict in ("header", "likely"):
            return Head(rows[start].cells, start + 1, rows[:start], verdict)
    named = comments and len(comments[-1].cells) == width and could_name(comments[-1])
    # "# time series data" over three columns is a remark.
    if named and any(_AXIS.match(cell) for cell in comments[-1].cells):
        return Head(comments[-1].cells, start, rows[:start])
    return Head(None, start, rows[:start], verdict)


def _among(rows: list[Row], candidates: list[int], width: int) -> Head:
    chosen = max(candidates, key=lambda k: (_merit(rows[k].cells, width), k))
    names, start = rows[chosen].cells, candidates[-1] + 1
    ignored = [*rows[:chosen], *rows[chosen + 1 : start]]
    # Below several rows of names, pandas gives the name of its index a row of its own.
    below = rows[start].cells if start < len(rows) - 1 else []
    if len(candidates) > 1 and len(below) == 1 < width == len(names) and below[0].isidentifier():
        return Head([*below, *names[1:]], start + 1, ignored)
    return Head(names, start, ignored)


def _merit(cells: list[str], width: int) -> tuple[bool, bool, int]:
    is_units = all(_UNIT.fullmatch(cell) for cell in cells)
    return not is_units, len(cells) == width, len(set(cells) - {""})


def _is_title(row: Row, width: int, rows_of_data: int, numbers: int) -> bool:
    if row.cells == [str(rows_of_data)]:
        return True
    first = row.cells[0]
    is_words = not looks_numeric(first) and first.lower() not in MISSING
    return len(row.cells) != width and is_words and (not numbers or len(row.cells) > width)

"""Tells a header of numbers, such as years, ids or 0, 1, 2, from a first row of data."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from topokern.data.files.column_names import column_role
from topokern.data.files.numbers import MISSING, is_damaged, looks_numeric
from topokern.data.files.rows import Row
from topokern.errors import InputError

Verdict = Literal["header", "likely", "perhaps", "data"]

_NUMERAL = re.compile(r"-?[0-9]{1,99}([.,][0-9]*)?([eE][-+]?[0-9]{1,3})?")
_WHOLE = re.compile(r"[0-9]{1,18}")
_FRACTION = re.compile(r"\d[.,]\d")
_BELOW = 20


def judge_first_row(rows: list[Row], width: int, numeric: list[int]) -> Verdict:
    """Weigh the first row against those below. ``numeric`` lists the columns of numbers."""
    cells, below = rows[0].cells, [row.cells for row in rows[1:_BELOW]]
    numbered = [c for c in numeric if c < len(cells) and _NUMERAL.fullmatch(cells[c])]
    if not numbered or not below:
        return "data"
    if _counts_up(cells):
        return _judge_numbering(rows, numeric)
    if cells[0] == "" and _counts_up(cells[1:]):
        return "header"
    if len(cells) != width:
        return "likely" if _is_over_row_names(cells, below, width) else "data"
    numerals = [cells[c] for c in numbered]
    if not _could_be_names(numerals):
        return "data"
    columns = [[row[c] for row in below if c < len(row)] for c in range(width)]
    signs = _signs(numerals, [columns[c] for c in numbered])
    words = [c for c in range(width) if not looks_numeric(cells[c])]
    if any(cells[c] in columns[c] for c in words if cells[c]):
        return "data"
    has_role = any(column_role(cells[c]) for c in words)
    if over_numbers := [c for c in words if c in numeric or not cells[c]]:
        is_named = any(_is_name(cells[c], columns[c], c) for c in over_numbers)
        # Above fractions, an empty corner alone could be a missing value.
        is_corner = not cells[0] and all(value.is_integer() for value in _values(columns[0]))
        return "header" if is_named and (has_role or signs or is_corner) else "data"
    if has_role:
        return "header"
    if not signs or len(cells) < 2:
        return "data"
    signs += any(_is_unlike(cells[c], columns[c]) for c in words)
    return "likely" if signs > 1 else "perhaps"


def _counts_up(cells: list[str]) -> bool:
    return bool(cells) and all(cell == str(k) for k, cell in enumerate(cells))


def _is_over_row_names(cells: list[str], below: list[list[str]], width: int) -> bool:
    """R leaves the name of its row names out."""
    is_short = len(set(cells)) == len(cells) == width - 1 > 1 and all(map(_WHOLE.fullmatch, cells))
    return is_short and len(below) > 2 and all(row[0] == str(k) for k, row in enumerate(below, 1))


def _could_be_names(numerals: list[str]) -> bool:
    """Names differ, and numbers that name columns are whole or in order."""
    in_order = len(numerals) > 2 and _is_monotone(_values(numerals))
    return len(set(numerals)) == len(numerals) and (
        in_order or all(map(_WHOLE.fullmatch, numerals))
    )


def _is_name(cell: str, below: list[str], column: int) -> bool:
    """Whether a cell above numbers is their name, and not a spoilt number."""
    if not cell:
        fractions = (looks_numeric(each) and _FRACTION.search(each) for each in below)
        return column == 0 and all(below) and (not any(fractions) or _is_even(_values(below)))
    return cell.lower() not in MISSING and not is_damaged(cell) and any(map(str.isalpha, cell))


def _is_unlike(word: str, below: list[str]) -> bool:
    """Whether a word stands above dates, numbered names, or names that all come again."""
    has_digits = [any(map(str.isdigit, cell)) for cell in (word, *below)]
    is_alone = len(below) > 5 and 3 * len(set(below)) <= len(below)
    return is_alone or (len(word) > 1 and all(has_digits[1:]) and not has_digits[0])


def _signs(numerals: list[str], columns: list[list[str]]) -> int:
    """In how many ways the row is unlike those below: by its form, its steps and its range."""
    top, below = _values(numerals), [_values(column) for column in columns]
    if not all(below):
        return 0
    by_form = all(map(_WHOLE.fullmatch, numerals)) and not any(
        all(map(float.is_integer, column)) for column in below
    )
    by_steps = _is_even(top) and not any(map(_is_even, zip(*below, strict=False)))
    by_range = len(below[0]) > 1 and all(
        abs(value - column[0]) > 5 * (max(column) - min(column))
        for value, column in zip(top, below, strict=True)
    )
    # A few numbers are evenly spaced by chance, and a recording may start with a jolt.
    by_steps = by_steps and (len(top) > 3 or by_range)
    if not (by_form or by_steps):
        is_alone = not any(map(_is_monotone, map(list, zip(*below, strict=False))))
        by_order = len(top) > 7 and _is_monotone(top) and is_alone
        return int(by_order or (by_range and len(top) > 3))
    return by_form + by_steps + (by_range and len(top) > 2) + (by_steps and len(top) > 7)


def _values(cells: list[str]) -> list[float]:
    return [float(cell.replace(",", ".")) for cell in cells if _NUMERAL.fullmatch(cell)]


def _is_even(values: Sequence[float]) -> bool:
    steps = [after - before for before, after in pairwise(values)]
    return len(steps) > 1 and all(abs(step - steps[0]) < 0.01 * abs(steps[0]) for step in steps)


def _is_monotone(values: list[float]) -> bool:
    return len({before < after for before, after in pairwise(values)}) == 1


def _judge_numbering(rows: list[Row], numeric: list[int]) -> Verdict:
    """The first row could be pandas's default header: 0, 1, 2, ..."""
    width = len(rows[0].cells)
    if width == 1:
        # A series may well start at 0, but not far outside the range of the rest.
        values = _values([row.cells[0] for row in rows[1:50] if _FRACTION.search(row.cells[0])])
        is_far = len(values) > 5 and min(map(abs, values)) > max(values) - min(values)
        return "likely" if is_far else "perhaps"
    fractions = any(_FRACTION.search(cell) for row in rows[1:_BELOW] for cell in row.cells)
    if fractions and width == 2 == len(numeric):
        raise InputError(
            f"line {rows[0].line}: 0 and 1 could be a point, or the columns' numbers; "
            f"set --header 0 or --header {rows[0].line}"
        )
    is_no_ramp = width > 7 and not _is_even(_values(rows[1].cells))
    over_text = len(numeric) < width == len(rows[1].cells)
    return "likely" if (fractions and width > 2) or is_no_ramp or over_text else "perhaps"

"""Tells a header of numbers, such as years, ids or 0, 1, 2, from a first row of data."""

import re
from itertools import pairwise
from typing import Literal

from topokern.data.files.column_names import column_role
from topokern.data.files.numbers import MISSING, is_damaged, looks_numeric
from topokern.data.files.rows import Row
from topokern.errors import InputError

Verdict = Literal["header", "likely", "perhaps", "data"]

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")
_WHOLE = re.compile(r"[0-9]{1,18}")
_BELOW = 20


def judge_first_row(rows: list[Row], width: int, numeric: list[int]) -> Verdict:
    """Weigh the first row against those below. ``numeric`` lists the columns of numbers."""
    cells, below = rows[0].cells, [row.cells for row in rows[1:_BELOW]]
    numbered = [c for c in numeric if c < len(cells) and _PLAIN.fullmatch(cells[c])]
    if not numbered or not below:
        return "data"
    if counts_up(cells) or (cells[0] == "" and counts_up(cells[1:])):
        return _judge_numbering(rows, numeric)
    if len(cells) != width:
        # R leaves the name of its row names out.
        is_r = len(cells) == width - 1 > 1 and all(map(_WHOLE.fullmatch, cells))
        has_index = all(row[0] == str(k) for k, row in enumerate(below, 1)) and len(below) > 2
        return "likely" if is_r and has_index and len(set(cells)) == len(cells) else "data"
    numerals = [cells[c] for c in numbered]
    words = [c for c in range(width) if not looks_numeric(cells[c])]
    # Names differ, and numbers that name columns are whole or in order.
    are_whole = all(map(_WHOLE.fullmatch, numerals))
    in_order = len(numerals) > 2 and _is_monotone(numerals)
    if len(set(numerals)) < len(numerals) or not (are_whole or in_order):
        return "data"
    columns = [[row[c] for row in below if c < len(row)] for c in range(width)]
    if any(cells[c] in columns[c] for c in words if cells[c]):
        return "data"
    samples = [columns[c] for c in numbered]
    stands_out = _stands_out(numerals, samples, are_whole)
    if any(_is_name(cells[c], columns[c], c) for c in words if c in numeric or not cells[c]):
        has_role = any(column_role(cells[c]) or not cells[c] for c in words)
        return "header" if has_role or stands_out > 0 else "data"
    if any(c in numeric for c in words):
        return "data"
    if any(column_role(cells[c]) for c in words):
        return "header"
    if len(numerals) < 2 - bool(words) or not stands_out:
        return "data"
    return "likely" if stands_out > 1 else "perhaps"


def counts_up(cells: list[str]) -> bool:
    return bool(cells) and all(cell == str(k) for k, cell in enumerate(cells))


def _is_name(cell: str, below: list[str], column: int) -> bool:
    """Whether a cell above numbers is their name, and not a spoilt number."""
    if not cell:
        return column == 0 and all(
            each and not re.fullmatch(r"-?\d*[.,]\d+", each) for each in below
        )
    return (
        cell.lower() not in MISSING and not is_damaged(cell) and bool(re.search(r"[^\W\d_]", cell))
    )


def _stands_out(numerals: list[str], columns: list[list[str]], are_whole: bool) -> int:
    """In how many ways the row is unlike those below: by its form, its steps and its range."""
    if not all(column and all(map(_PLAIN.fullmatch, column)) for column in columns):
        return int(are_whole and any(re.search(r"\d[.,]\d", "".join(each)) for each in columns))
    values = [[float(cell) for cell in column] for column in columns]
    by_form = are_whole and all(not all(map(float.is_integer, column)) for column in values)
    by_steps = _is_even([float(cell) for cell in numerals]) and not any(
        _is_even(list(row)) for row in zip(*values, strict=False)
    )
    by_range = len(values[0]) > 1 and all(
        abs(float(cell) - column[0]) > 5 * (max(column) - min(column))
        for cell, column in zip(numerals, values, strict=True)
    )
    # Few whole numbers are evenly spaced by chance, and a recording may start with a jolt.
    if not by_form and (len(numerals) < 4 or (by_range and not _is_monotone(numerals))):
        return int(by_steps and by_range) * 2
    many = by_steps and len(numerals) > 7
    return by_form + by_steps + by_range + many


def _is_even(values: list[float]) -> bool:
    steps = [after - before for before, after in pairwise(values)]
    return len(steps) > 1 and all(abs(step - steps[0]) < 0.01 * abs(steps[0]) for step in steps)


def _is_monotone(numerals: list[str]) -> bool:
    return len({float(a) < float(b) for a, b in pairwise(numerals)}) == 1


def _judge_numbering(rows: list[Row], numeric: list[int]) -> Verdict:
    """The first row could be pandas's default header: 0, 1, 2, ..."""
    cells = rows[0].cells
    if cells[0] == "":
        return "header"
    fractions = any("." in cell for row in rows[1:_BELOW] for cell in row.cells)
    if fractions and len(cells) == 2 == len(numeric):
        raise InputError(
            f"line {rows[0].line}: 0 and 1 could be a point, or the columns' numbers; "
            f"set --header 0 or --header {rows[0].line}"
        )
    if len(cells) == 1:
        # A series may well start at 0, but not far outside the range of the rest.
        plain = [row.cells[0] for row in rows[1:50] if _PLAIN.fullmatch(row.cells[0])]
        values = [float(cell) for cell in plain if "." in cell]
        is_far = len(values) > 5 and min(map(abs, values)) > max(values) - min(values)
        return "likely" if is_far else "perhaps"
    second = [cell for cell in rows[1].cells if _PLAIN.fullmatch(cell)]
    is_no_ramp = len(cells) > 7 and not _is_even([float(cell) for cell in second])
    over_text = len(numeric) < len(cells) == len(rows[1].cells)
    return "likely" if (fractions and len(cells) > 2) or is_no_ramp or over_text else "perhaps"

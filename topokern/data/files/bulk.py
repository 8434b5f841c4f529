"""Parses a clean table with Arrow or NumPy. Any doubt leaves the file to the careful path."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from topokern.data.files.adapters import arrow_column, library
from topokern.data.files.options import ReadOptions
from topokern.data.files.rows import find_delimiter, split_lines, split_rows
from topokern.data.files.table import Table, Typed, refuse_totals
from topokern.data.files.typed import TypedTable
from topokern.errors import InputError

# The lines that the header is judged by: a few, and then enough for a logger's preamble.
_REACHES = (24, 128)
_TOO_SMALL = 30
# From this many characters, Arrow's speed pays for importing it.
_LARGE = 2_000_000
_UNUSUAL = re.compile(r'^\s*(#|//|%|`)| "|\0', re.MULTILINE)

_Parse: TypeAlias = Callable[[dict[int, bool]], list[Typed]]
"""Gives the columns at some positions, as numbers where the value is true and else as text."""


def read_table(text: str, options: ReadOptions) -> Table:
    return _in_bulk(text, options) or Table.of(split_rows(text, options), options)


def _in_bulk(text: str, options: ReadOptions) -> Table | None:
    text = text.rstrip("\n")
    count = text.count("\n") + 1
    if count < _TOO_SMALL or options.decimal == "," or "sep=" in text[:6].lower():
        return None
    places = range(len(text) // 2, len(text), 1 + len(text) // 40)
    starts = dict.fromkeys(text.rfind("\n", 0, place) + 1 for place in places)
    later = [text[start : text.find("\n", start) % (len(text) + 1)] for start in starts]
    for reach in _REACHES[text.startswith("0\n") :]:
        with suppress(InputError, ValueError):
            if table := _attempt(text, count, reach, later, options):
                return table
    return None


def _attempt(
    text: str, count: int, reach: int, later: list[str], options: ReadOptions
) -> Table | None:
    lines = text.split("\n", reach)[:reach]
    delimiter = options.delimiter or find_delimiter(lines[0], later, 0, options)
    split = split_rows("\n".join(lines), options, delimiter)
    sample = list(split_lines(later, delimiter))
    if not split.rows or len(sample) < len(later):
        return None
    top = Table.of(split, options, sample, len(split.rows) + max(0, count - reach))
    if not top.numeric or (len(top) < 20 and reach < count):
        return None
    above, numeric = top.line(0) - 1, set(top.numeric)
    body = text[sum(map(len, lines[:above])) + above :]
    if len(numeric) < top.width:
        if _is_unusual(body, delimiter):
            return None
        refuse_totals(list(split_lines(body.rsplit("\n", 2)[1:], delimiter, count - 1)))
    for parse in _parsers(body, delimiter, top.width):
        with suppress(InputError, ValueError):
            columns = parse({column: column in numeric for column in range(top.width)})
            if len(columns[0].values) == count - above:
                return TypedTable.over(top, columns, partial(_as_written, parse))
    return None


def _is_unusual(text: str, delimiter: str) -> bool:
    """Whether the text has comments or quotes that the parsers would read differently."""
    if delimiter == " " and ('"' in text or " #" in text):
        return True
    is_marked = any(mark in text for mark in "#/%`\0") or ('"' in text and ' "' in text)
    return is_marked and bool(_UNUSUAL.search(text))


def _as_written(parse: _Parse, column: int) -> Typed:
    return parse({column: False})[0]


def _parsers(body: str, delimiter: str, width: int) -> Iterable[_Parse]:
    if len(body) > _LARGE and delimiter != " ":
        yield partial(_by_arrow, body, delimiter, width)
    yield partial(_by_numpy, body.split("\n"), delimiter, width)


def _by_arrow(body: str, delimiter: str, width: int, wanted: dict[int, bool]) -> list[Typed]:
    arrow, csv = library("pyarrow"), library("pyarrow.csv")
    text = arrow.dictionary(arrow.int32(), arrow.string())
    types = {str(k): arrow.float64() if is_number else text for k, is_number in wanted.items()}
    table = csv.read_csv(
        arrow.BufferReader(body.encode()),
        csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=["", "NA"]),
    )
    gaps = [table[str(k)].null_count for k, is_number in wanted.items() if is_number]
    if gaps and all(gaps):
        raise ValueError("a row may be empty")
    return list(map(arrow_column, table.columns))


def _by_numpy(lines: list[str], delimiter: str, width: int, wanted: dict[int, bool]) -> list[Typed]:
    records = np.loadtxt(
        lines,
        [(str(k), "f8" if is_number else "O") for k, is_number in wanted.items()],
        comments=None,
        delimiter=None if delimiter == " " else delimiter,
        quotechar='"',
        usecols=list(wanted) if len(wanted) < width else None,
        ndmin=1,
    )
    columns = (records[str(k)] for k in wanted)
    return [Typed.of_texts(each.tolist()) if each.dtype == "O" else Typed(each) for each in columns]

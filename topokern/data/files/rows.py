"""Splits text into rows of cells, finding the delimiter where none is given."""

import csv
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from topokern.data.files.options import ReadOptions
from topokern.errors import InputError

COMMENT_MARK = re.compile(r"\s*(#+|//|%+)\s*")
_COMMA_DECIMAL = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Stripped, and with no empty cells at the end."""


class Rows(NamedTuple):
    rows: list[Row]
    comments: list[Row]
    """The comment lines above the first row, split alike, since one may be the header."""

    delimiter: str


def split_rows(text: str, options: ReadOptions, delimiter: str | None = None) -> Rows:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    delimiter = (
        delimiter
        or options.delimiter
        or (declared and declared[1])
        or _delimiter_of(lines, options)
    )
    comments: list[Row] = []
    started = False
    for index, line in enumerate(lines if any(map(text.__contains__, "#/%`")) else ()):
        if _is_comment(line, delimiter):
            if not started:
                cells = split_lines([COMMENT_MARK.sub("", line, 1).replace('"', "")], delimiter)
                comments += [Row(index + 1, row.cells) for row in cells]
            lines[index] = ""
        elif line.startswith("```"):
            lines[index] = ""
        else:
            started = started or bool(line.strip())
    return Rows(list(split_lines(lines, delimiter)), comments, delimiter)


def _is_comment(line: str, delimiter: str) -> bool:
    mark = COMMENT_MARK.match(line)
    if mark is None:
        return False
    # "#N/A,1,2" and "#7,1,2" are rows.
    glued = mark[0].strip() == "#" == mark[0][-1]
    return not (glued and delimiter != " " and delimiter in line)


def split_lines(lines: list[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, first):
            if cells := _words(line):
                yield Row(number, cells)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            if cells := trimmed(map(str.strip, record)):
                yield Row(reader.line_num + first - 1, cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def trimmed(cells: Iterable[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _words(line: str) -> list[str]:
    line = line.partition(" #")[0]
    if '"' in line and len(line) < 10_000:
        try:
            return shlex.split(line)
        except ValueError:
            pass
    return line.split()


def _delimiter_of(lines: list[str], options: ReadOptions) -> str:
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(" \t,;`")]
    filled = [(n, line) for n, line in filled if not COMMENT_MARK.match(line)] or filled
    # The later lines are the data. Titles and headers come first.
    later = filled[len(filled) // 2 :]
    if not later:
        return " "
    sample = [line for _, line in later[:: 1 + len(later) // 40]]
    return find_delimiter(filled[0][1], sample, later[0][0], options)


def find_delimiter(top: str, sample: list[str], number: int, options: ReadOptions) -> str:
    """Judge by the top line, and a sample of the data that starts at the line ``number``."""
    example = sample[0]
    sample = [re.sub(r'"[^"]*"', "q", line) if '"' in line else line for line in sample]
    joined = "".join(sample)

    def usual(delimiter: str) -> bool:
        lines = sample if delimiter in joined else ()
        return 2 * sum(delimiter in line for line in lines) > len(sample)

    for delimiter in ";\t|":
        if usual(delimiter) and not (delimiter == "\t" and _tabs_only_pad(sample)):
            return delimiter
    if not usual(","):
        return " "
    if "." in joined:
        return ","
    words = [line.split() for line in sample]
    if not all(_COMMA_DECIMAL.fullmatch(word) for line in words for word in line):
        return ","
    if options.decimal == "," or any(len(line) > 1 for line in words):
        return " "
    padded = any(re.search(r",0\d", line) for line in sample)
    if options.decimal is None and (padded or "," not in top):
        raise InputError(
            f"line {number}: {example!r:.40} could be two numbers, or one with a decimal "
            "comma; set --delimiter , or --decimal ,"
        )
    return ","


def _tabs_only_pad(sample: list[str]) -> bool:
    """Whether tabs line up numbers that spaces or commas separate."""
    return any(
        ",\t" in line or re.search(r"\.\d+ +-?\d*\.\d|\d\t\t+-?\d*\.\d", line) for line in sample
    )

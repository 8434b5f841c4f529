"""Finds the header of a table of edges, whose nodes may have any names."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from topokern.plugin import InputError, Source

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

_FIRST = re.compile(r"(source|src|from|start|parent|pre|origin)(node)?(id)?|[a-z]{2,}1|nodea")
_SECOND = re.compile(r"(target|dst|tgt|to|end|child|post|dest\w*)(node)?(id)?|[a-z]{2,}2|nodeb")
NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?")


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def counts_rows(rows: Sequence[Row], column: int) -> bool:
    return len(rows) > 3 and any(
        all(cells[column : column + 1] == [str(k)] for k, (_, cells) in enumerate(rows, start))
        for start in (0, 1)
    )


def split_header(
    source: Source, rows: list[Row], comments: Sequence[Row]
) -> tuple[list[str], list[Row]]:
    """The columns' names, if any, and the rows of edges."""
    if "" in source.sheets:  # Parquet and data frames always have names.
        return [name.lower() for name in rows[0][1]], rows[1:]
    line = source.options.header
    if line is None:
        line = _header_line(rows, comments)
        if not line and _is_no_edge(source, rows):
            return [], rows[1:]
    names = next((cells for number, cells in (*comments, *rows[: line + 1]) if number == line), [])
    body = [row for row in rows if row[0] > line]
    if not body:
        raise InputError("has a header but no edges")
    if rows[0][0] < line:
        source.note(f"line {rows[0][0]} is above the data, and was left out")
    # R leaves the name of its row names out.
    unnamed = [""] * (len(names) == len(body[0][1]) - 1 > 1 and body[0][1][0] == "1" and line == 1)
    return [*unnamed, *map(str.lower, names)], body


def _header_line(rows: list[Row], comments: Sequence[Row]) -> int:
    """Nodes may have any names, so a header shows by its words, or by text above numbers."""
    if len(top := rows[0][1]) > 2 and top == ["", *map(str, range(len(top) - 1))]:
        return rows[0][0]
    body = [row for row in rows if len(row[1]) > 1]
    body = body[10:1000] or body[-1:] or rows
    nodes = {cell for _, cells in rows[1:] for cell in cells[:2]}
    for line, cells in (*rows[:10], *comments[-1:]):
        if is_header(cells, nodes):
            return line
    numeric = [c for c in range(3) if all(NUMBER.fullmatch(cell_at(r, c)) for _, r in body)]
    line = 0
    for number, cells in rows[:10] if numeric else ():
        if any(NUMBER.fullmatch(cell_at(cells, column)) for column in numeric):
            return line
        line = number
    return 0


def _is_no_edge(source: Source, rows: list[Row]) -> bool:
    """Whether the first row counts the nodes and edges. Any other doubt on it gets a note."""
    (line, top), below = rows[0], rows[1:]
    nodes = {cell for _, cells in below for cell in cells[:2]}
    if below and top in ([str(len(nodes))], [str(len(below))]):
        source.note(f"line {line} counts the nodes or edges, and was left out; see --header")
        return True
    if len(below) < 4:
        return False
    has_counts = len(top) == 2 and top[1] == str(len(below)) and top[0].isdecimal()
    has_counts = has_counts and len(nodes) <= float(top[0]) and all(map(str.isdecimal, nodes))
    if has_counts and top[1] not in nodes:
        source.note(f"line {line} counts the nodes and edges, and was left out; see --header")
        return True
    is_numbering = source.extension == ".csv" and top == [str(k) for k in range(len(top))]
    is_apart = nodes.isdisjoint(top[:2]) and not any(map(NUMBER.fullmatch, top))
    if has_counts or is_numbering or is_apart:
        source.note(f"line {line} was read as an edge; if it is a header, set --header {line}")
    return False


def is_header(cells: Sequence[str], nodes: set[str]) -> bool:
    """The row "node1 node2" is none where other nodes are named alike."""
    if len(cells) > 2 and cells[1].lower() in ("relation", "predicate", "interaction"):
        return True
    ends = named_ends(cells)
    if not (ends and cells[ends[0]].endswith("1")):
        return bool(ends)
    return not any(re.fullmatch(re.escape(cells[ends[0]][:-1]) + r"\d+", node) for node in nodes)


def named_ends(names: Sequence[str]) -> list[int]:
    found = [
        [c for c, name in enumerate(names) if each.fullmatch(plain_name(name))]
        for each in (_FIRST, _SECOND)
    ]
    if all(found):
        return [found[0][0], found[1][0]]
    return []


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())

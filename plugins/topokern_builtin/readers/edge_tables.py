"""Finds the rows and the header of a table of edges, whose nodes may have any names."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

from topokern.plugin import Array, InputError, Source

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

_FIRST = re.compile(r"(source|src|from|start|parent|pre|origin)(node)?(id)?|[a-z]{2,}1|nodea")
_SECOND = re.compile(r"(target|dst|tgt|to|end|child|post|dest\w*)(node)?(id)?|[a-z]{2,}2|nodeb")
NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?")
_WIDEST_EDGE = 6
_ATTRIBUTES = re.compile(r"\{('.*)?\}\s*$", re.MULTILINE)
_WEIGHT = re.compile(r"'weight': *(?:np\.\w+\()?([^,)}]+)")


def rows_of(source: Source) -> tuple[list[Row], list[Row]]:
    """The rows, and the comments above them."""
    text = "" if source.sheets else source.text()
    if not _ATTRIBUTES.search(text[:5000]):
        split = source.rows()
        return [(r.line, r.cells) for r in split.rows], [(r.line, r.cells) for r in split.comments]
    # networkx ends each line with a dictionary, whose commas separate no columns.
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        ends, _, attributes = line.partition("{")
        if ends.strip() and not ends.lstrip().startswith("#"):
            weight = [*_WEIGHT.findall(attributes), "1"][0]
            # A node of a grid is a tuple.
            nodes = re.findall(r"\(.*?\)|[^\s,;]+", ends)
            if len(nodes) != 2:
                raise InputError(f"line {number}: names {len(nodes)} nodes, where an edge has 2")
            rows.append((number, [*nodes, weight]))
    return rows, []


def adjacency_table(source: Source, rows: Sequence[Row]) -> Array | None:
    """A square table, perhaps with the nodes' names above it and to its left."""
    width = len(rows[-1][1])
    if width < 3 or any(_is_header(cells, set(cells[2:])) for _, cells in rows[:10]):
        return None
    named = _by_names(rows)
    if not named and width == len(rows) + 1 > _WIDEST_EDGE and counts_rows(rows, 0):
        source.note("column 1 counts the rows, and was left out")
        named = [(line, cells[1:]) for line, cells in rows]
    body = named or (rows[1:] if len(rows) == width + 1 else rows)
    cells = [cell for _, row in body for cell in row]
    # A few edges can make a small square table too.
    is_sure = named or width > _WIDEST_EDGE
    if len(cells) == len(body) ** 2 and (is_sure or all(map(NUMBER.fullmatch, cells))):
        matrix = source.numbers(cells, [line for line, _ in body], len(body))
        if is_sure or width > 4 or not matrix.diagonal().any() or (matrix == matrix.T).all():
            return matrix
    elif is_sure:
        raise InputError(
            f"has {len(rows)} rows of {width} cells: too wide for a list of edges, but no square "
            "matrix with the same names above and beside it. For edges, set --columns"
        )
    return None


def counts_rows(rows: Sequence[Row], column: int) -> bool:
    return len(rows) > 3 and any(
        all(cells[column : column + 1] == [str(k)] for k, (_, cells) in enumerate(rows, start))
        for start in (0, 1)
    )


def _by_names(rows: Sequence[Row]) -> list[Row]:
    """The rows of a matrix, with the columns put in the order of the rows' names."""
    top, width = rows[0][1], len(rows[-1][1])
    # R leaves the corner out. A symmetric matrix also starts its rows with the cells of its first.
    shift = width - len(top)
    columns = {node_name(name): column for column, name in enumerate(top, shift) if column > 0}
    order = [columns.get(node_name(cells[0]), 0) for _, cells in rows[1:]]
    has_corner = not shift and NUMBER.fullmatch(top[0])
    fits = len(set(order)) == len(order) > 1 and all(len(cells) == width for _, cells in rows[1:])
    if has_corner or 0 in order or not fits:
        return []
    return [(line, [cells[column] for column in order]) for line, cells in rows[1:]]


def node_name(cell: str) -> str:
    """One spelling for names that look alike. A spreadsheet may write node 7 as 7.0."""
    return " ".join(unicodedata.normalize("NFC", cell).split()).removesuffix(".0")


def split_header(
    source: Source, rows: list[Row], comments: list[Row]
) -> tuple[list[str], list[Row]]:
    """The columns' names, if any, and the rows of edges."""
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
    return [*unnamed, *map(plain_name, names)], body


def _header_line(rows: list[Row], comments: list[Row]) -> int:
    """Nodes may have any names, so a header shows by its words, or by text above numbers."""
    if len(top := rows[0][1]) > 2 and top == ["", *map(str, range(len(top) - 1))]:
        return rows[0][0]
    body = rows[10:] or rows[-1:]
    nodes = {cell for _, cells in rows[1:] for cell in cells[:2]}
    for line, cells in (*rows[:10], *comments[-1:]):
        if _is_header(cells, nodes):
            return line
    numeric = [c for c in range(3) if all(NUMBER.fullmatch("".join(r[c:][:1])) for _, r in body)]
    line = 0
    for number, cells in rows[:10] if numeric else ():
        if any(NUMBER.fullmatch("".join(cells[column:][:1])) for column in numeric):
            return line
        line = number
    return 0


def _is_no_edge(source: Source, rows: list[Row]) -> bool:
    """Whether the first row counts the nodes and edges. Any other doubt on it gets a note."""
    (line, top), below = rows[0], rows[1:]
    if len(below) < 4:
        return False
    nodes = {cell for _, cells in below for cell in cells[:2]}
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


def _is_header(cells: Sequence[str], nodes: set[str]) -> bool:
    """The row "node1 node2" is none where other nodes are named alike."""
    ends = named_ends([plain_name(cell) for cell in cells])
    if not (ends and cells[ends[0]].endswith("1")):
        return bool(ends)
    return not any(re.fullmatch(re.escape(cells[ends[0]][:-1]) + r"\d+", node) for node in nodes)


def named_ends(names: Sequence[str]) -> list[int]:
    found = [
        [c for c, name in enumerate(names) if each.fullmatch(name)] for each in (_FIRST, _SECOND)
    ]
    if all(found):
        return [found[0][0], found[1][0]]
    return []


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())

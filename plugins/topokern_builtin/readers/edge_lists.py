"""Graphs as tables of text: a row for each edge, or an adjacency matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, column_role
from topokern_builtin.kinds.adjacency import Adjacency, from_edges
from topokern_builtin.readers.tu import Tu

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

_FIRST = re.compile(r"(source|src|from|start|parent|pre|origin)(node)?(id)?|[a-z]{2,}1|nodea")
_SECOND = re.compile(r"(target|dst|tgt|to|end|child|post|dest\w*)(node)?(id)?|[a-z]{2,}2|nodeb")
_STRENGTHS, _LENGTHS = ("weight", "weights", "strength"), ("length", "distance", "dist")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?")
_ATTRIBUTES = re.compile(r"\{('.*)?\}\s*$", re.MULTILINE)
_WEIGHT = re.compile(r"'weight': *(?:np\.\w+\()?([^,)}]+)")


class EdgeList(Reader):
    """Two node names and perhaps a weight in each row. With --kind graph, any table."""

    name = "edge_list"
    extensions = (".edges", ".edgelist")

    def claims(self, source: Source) -> bool:
        is_table = source.extension in (".csv", ".tsv", ".txt", ".dat")
        # The edges of a TU folder are many graphs, and have a reader of their own.
        return is_table and source.options.kind == "graph" and not Tu().claims(source)

    def read(self, source: Source) -> list[Found]:
        rows, comments = _rows(source)
        if not rows:
            raise InputError("holds no edges")
        if source.extension not in self.extensions and (matrix := _matrix(source, rows)):
            return [matrix]
        table = _Edges(source, *_split_header(source, rows, comments))
        return table.graphs()


@dataclass(frozen=True)
class _Edges:
    source: Source
    names: list[str]
    rows: list[Row]

    def graphs(self) -> list[Found]:
        options = self.source.options
        ids = [self._find(column, "--id-column") for column in options.id_column or ()]
        label = [self._find(c, "--label-column") for c in [options.label_column] if c and ids]
        columns = self._columns([*ids, *label])
        groups: dict[str, list[Row]] = {}
        for row in self.rows:
            for column in (*columns, *ids, *label):
                if column >= len(row[1]) or not row[1][column]:
                    raise InputError(f"line {row[0]}: column {column + 1} of the edge is missing")
            groups.setdefault("/".join(row[1][column] for column in ids), []).append(row)
        return [
            Found(
                self._graph(rows, columns), "graph", name or None, *(rows[0][1][c] for c in label)
            )
            for name, rows in groups.items()
        ]

    def _graph(self, rows: Sequence[Row], columns: Sequence[int]) -> Adjacency:
        names = [cells[column] for _, cells in rows for column in columns[:2]]
        try:
            nodes = np.array(names, dtype=np.int64)
        except (ValueError, OverflowError):
            # A spreadsheet may have written node 7 as 7.0 in one column alone.
            nodes = np.array([name.removesuffix(".0") for name in names], dtype=object)
        distinct, ends = np.unique(nodes, return_inverse=True)
        return from_edges(len(distinct), ends, *(self._weights(rows, c) for c in columns[2:]))

    def _weights(self, rows: Sequence[Row], column: int) -> Array:
        lines = [line for line, _ in rows]
        numbers = self.source.numbers([cells[column] for _, cells in rows], lines, 1)[:, 0]
        if self._name(column) not in _LENGTHS:
            return numbers
        if numbers.min() <= 0:
            raise InputError(f"line {lines[numbers.argmin()]}: an edge's length must be above 0")
        return 1 / numbers

    def _columns(self, taken: Sequence[int]) -> list[int]:
        """The two ends, and the weight if there is one."""
        if given := self.source.options.columns:
            if len(given) not in (2, 3):
                raise InputError("--columns names an edge's two ends, and perhaps its weight")
            return [self._find(column, "--columns") for column in given]
        free = [c for c in range(max(2, len(self.rows[0][1]), len(self.names))) if c not in taken]
        free = [c for c in free if c or self.names[:1] != [""]]
        ends = _named_ends(self.names) or free[:2]
        if len(ends) < 2:
            raise InputError(f"line {self.rows[0][0]}: an edge needs two columns for its ends")
        return ends + self._weight_column([c for c in free if c not in ends], max(ends))

    def _weight_column(self, others: Sequence[int], last_end: int) -> list[int]:
        if named := [c for c in others if self._name(c) in (*_STRENGTHS, *_LENGTHS)]:
            return named[:1]
        column = last_end + 1
        is_numeric = any(_NUMBER.fullmatch("".join(c[column:][:1])) for _, c in self.rows[:20])
        is_weight = column in others and is_numeric and not column_role(self._name(column))
        if is_weight and (self.names or len(others) > 1):
            self.source.note(f"column {column + 1} was read as the edges' weights; see --columns")
        elif others and not is_weight:
            self.source.note("was read without weights; see --columns")
        return [column] if is_weight else []

    def _name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def _find(self, column: int | str, option: str) -> int:
        if str(column).isdecimal():
            return int(column) - 1
        if _plain(str(column)) not in self.names:
            raise InputError(f"has no column {column!r}, which {option} names")
        return self.names.index(_plain(str(column)))


def _rows(source: Source) -> tuple[list[Row], list[Row]]:
    """The rows, and the comments above them."""
    text = source.text()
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


def _matrix(source: Source, rows: Sequence[Row]) -> Found | None:
    """A square table, perhaps with the nodes' names above it and to its left."""
    size = len(rows[-1][1])
    if source.options.columns or source.options.id_column or size not in (len(rows), len(rows) - 1):
        return None
    named = size == len(rows) and rows[0][1][-(size - 1) :] == [c[0] for _, c in rows[1:]]
    # A symmetric matrix also starts its rows with the cells of its first.
    named = named and (len(rows[0][1]) < size or not _NUMBER.fullmatch(rows[0][1][0]))
    body = rows[1:] if named or size < len(rows) else rows
    cells = [cell for _, row in body for cell in row[named:]]
    if len(cells) != len(body) ** 2 or not (
        named or size > 4 or all(map(_NUMBER.fullmatch, cells))
    ):
        return None
    matrix = source.numbers(cells, [line for line, _ in body], len(body))
    # A few edges can make a small square table too.
    if named or size > 4 or not matrix.diagonal().any() or (matrix == matrix.T).all():
        return Found(matrix, "graph")
    return None


def _split_header(
    source: Source, rows: list[Row], comments: list[Row]
) -> tuple[list[str], list[Row]]:
    """The columns' names, if any, and the rows of edges."""
    line = source.options.header
    if line is None:
        line = _header_line(rows, comments)
    names = next((cells for number, cells in (*comments, *rows[: line + 1]) if number == line), [])
    body = [row for row in rows if row[0] > line]
    if not body:
        raise InputError("has a header but no edges")
    if rows[0][0] < line:
        source.note(f"line {rows[0][0]} is above the data, and was left out")
    # R leaves the name of its row names out.
    unnamed = [""] * (len(names) == len(body[0][1]) - 1 > 1 and body[0][1][0] == "1" and line == 1)
    return [*unnamed, *map(_plain, names)], body


def _header_line(rows: list[Row], comments: list[Row]) -> int:
    """Nodes may have any names, so a header shows by its words, or by text above numbers."""
    body = rows[10:] or rows[-1:]
    nodes = {cell for _, cells in rows[1:] for cell in cells[:2]}
    for line, cells in (*rows[:10], *comments[-1:]):
        ends = _named_ends([_plain(cell) for cell in cells])
        # "node1 node2" is an edge where other nodes are named alike.
        if ends and not (cells[ends[0]][-1] == "1" and _has_kin(cells[ends[0]], nodes)):
            return line
    numeric = [c for c in range(3) if all(_NUMBER.fullmatch("".join(r[c:][:1])) for _, r in body)]
    line = 0
    for number, cells in rows[:10] if numeric else ():
        if any(_NUMBER.fullmatch("".join(cells[column:][:1])) for column in numeric):
            return line
        line = number
    return 0


def _has_kin(name: str, nodes: set[str]) -> bool:
    return any(re.fullmatch(re.escape(name[:-1]) + r"\d+", node) for node in nodes)


def _named_ends(names: Sequence[str]) -> list[int]:
    found = [
        [c for c, name in enumerate(names) if each.fullmatch(name)] for each in (_FIRST, _SECOND)
    ]
    if all(found):
        return [found[0][0], found[1][0]]
    return []


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())

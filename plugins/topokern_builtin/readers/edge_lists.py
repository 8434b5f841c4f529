"""Graphs as tables of text: a row for each edge, or an adjacency matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, column_role
from topokern_builtin.adjacency import Adjacency, from_edges
from topokern_builtin.edge_weights import (
    NO_WEIGHTS,
    STRENGTHS,
    as_strengths,
    asked_weight,
    may_be_weight,
    named_weight,
    weights_among,
)
from topokern_builtin.readers.adjacency_tables import adjacency_table, names_a_use
from topokern_builtin.readers.edge_tables import (
    NUMBER,
    Row,
    cell_at,
    counts_rows,
    named_ends,
    plain_name,
    split_header,
)
from topokern_builtin.readers.node_names import numbered_nodes, python_rows
from topokern_builtin.readers.tables import Delimited, Sheets
from topokern_builtin.readers.tu import Tu

_LONG = 10_000
_PLAIN_PAIRS = re.compile(
    r"(?:[#%].*\n)*+((?:N[ \t]N(?:\n|\Z))++)".replace("N", r"(?:[1-9][0-9]{0,17}|0)")
)
_LAYOUT_OPTIONS = ("columns", "variable", "id_column", "header", "delimiter")


class EdgeList(Reader):
    """Two node names and perhaps a weight in each row. With --kind graph, any table."""

    name = "edge_list"
    extensions = (".edges", ".edgelist")

    def claims(self, source: Source) -> bool:
        is_table = source.extension in (*Delimited.extensions, *Sheets.extensions)
        # The edges of a TU folder are many graphs, and have a reader of their own.
        return is_table and source.options.kind == "graph" and not Tu().claims(source)

    def read(self, source: Source) -> list[Found]:
        text = "" if source.sheets else source.text()
        if (graph := _in_bulk(source, text)) is not None:
            return [Found(graph, "graph")]
        (rows, attributes), is_spaced = python_rows(text, source.options.delimiter), False
        comments: Sequence[Row] = ()
        if any(each is not None for each in attributes):
            edges, asked = [each or {} for each in attributes], asked_weight(source)
            weights = weights_among(
                edges, lambda k: f"line {rows[k][0]}", source.note, source.decide, asked
            )
            return [Found(_graph(source, rows, (0, 1), weights), "graph")]
        if not rows:
            split = source.rows()
            rows, comments, is_spaced = [*split.rows], [*split.comments], split.delimiter == " "
        if not rows:
            raise InputError("holds no edges")
        options = source.options
        is_list = source.extension in self.extensions or options.columns or options.id_column
        if not is_list and (matrix := adjacency_table(source, rows)) is not None:
            return [Found(matrix, "graph")]
        names, rows = split_header(source, rows, comments)
        if is_spaced and not (names or options.columns):
            _refuse_split_names(rows)
        return _Edges(source, names, rows).graphs()


def _in_bulk(source: Source, text: str) -> Adjacency | None:
    """Large networks come as two plain numbers to a line, which leaves nothing to guess."""
    pairs = len(text) > _LONG and _PLAIN_PAIRS.fullmatch(text)
    if not pairs or any(getattr(source.options, name) is not None for name in _LAYOUT_OPTIONS):
        return None
    numbers = np.fromstring(pairs[1], np.int64, sep=" ")
    nodes, ends = np.unique(numbers, return_inverse=True)
    may_be_counts = numbers[1] == len(numbers) // 2 - 1
    return None if may_be_counts else from_edges(len(nodes), ends)


def _graph(
    source: Source, rows: Sequence[Row], ends: Sequence[int], weights: Array | None
) -> Adjacency:
    """A row with one end is a node with no edges, and is read as a loop, which is dropped."""
    first, second = ends
    names = [x for _, cells in rows for x in (cells[first], cell_at(cells, second) or cells[first])]
    return from_edges(*numbered_nodes(names, source.note), weights)


def _refuse_split_names(rows: Sequence[Row]) -> None:
    shortest = max(2, min(len(cells) for _, cells in rows))
    for line, cells in rows:
        if len(cells) > shortest and not NUMBER.fullmatch(cells[2]):
            raise InputError(
                f"line {line}: has {len(cells)} words, and another has fewer. Put names that hold "
                "spaces in quotes or between tabs, or set --columns"
            )


@dataclass(frozen=True)
class _Edges:
    source: Source
    names: list[str]
    rows: list[Row]

    def graphs(self) -> list[Found]:
        options = self.source.options
        ids = [self._find(column, "--id-column") for column in options.id_column or ()]
        label = [self._find(c, "--label-column") for c in [options.label_column] if c and ids]
        free = [c for c in range(self._width()) if c not in (*ids, *label)]
        free = [c for c in free if c or self.names[:1] != [""]]
        ends = self._ends(free)
        weight = self._weight_column([c for c in free if c not in ends], ends)
        groups: dict[str, list[Row]] = {} if ids else {"": self.rows}
        for row in self.rows if ids else ():
            groups.setdefault("/".join(cell_at(row[1], c) for c in ids), []).append(row)
        found = []
        for name, rows in groups.items():
            self._refuse_gaps(rows, ends, weight, [*ids, *label])
            graph = _graph(self.source, rows, ends, self._weights(rows, weight))
            found.append(
                Found(graph, "graph", name or None, rows[0][1][label[0]] if label else None)
            )
        return found

    def _refuse_gaps(
        self, rows: list[Row], ends: list[int], weight: list[int], others: list[int]
    ) -> None:
        """But for a node with no edges, which has a row to itself."""
        needed = (*ends, *weight, *others)
        short = [row for row in rows if len(row[1]) <= max(needed) or "" in row[1]]
        paired = (cells for _, cells in rows if short and cell_at(cells, ends[1]))
        joined = {cell_at(cells, column) for cells in paired for column in ends}
        for line, cells in short:
            missing = [column for column in needed if not cell_at(cells, column)]
            if missing == [ends[1], *weight] and joined and cells[ends[0]] not in joined:
                self.source.note("has rows with one name, which were read as nodes with no edges")
            elif missing:
                raise InputError(f"line {line}: column {missing[0] + 1} of the edge is missing")

    def _weights(self, rows: Sequence[Row], weight: list[int]) -> Array | None:
        if not weight:
            return None
        lines, cells = [line for line, _ in rows], [cell_at(x, *weight) or "1" for _, x in rows]
        numbers = self.source.numbers(cells, lines, 1)[:, 0]
        return as_strengths(self._name(*weight), numbers, lambda k: f"line {lines[k]}")

    def _ends(self, free: list[int]) -> list[int]:
        if len(given := self.source.options.columns or ()) > 1:
            return [self._find(column, "--columns") for column in given[:2]]
        ends = named_ends(self.names) or self._without_relation(self._without_index(free))[:2]
        if len(ends) < 2 or self._name(ends[1]) in STRENGTHS:
            raise InputError(f"line {self.rows[0][0]}: an edge needs two columns for its ends")
        if not (named_ends(self.names) or names_a_use(self.names)) and self._is_like_a_matrix():
            raise InputError(
                "has names beside columns of numbers, but is no clean matrix with one row of names "
                "above it. Remove what does not belong, or for edges set --columns"
            )
        return ends

    def _is_like_a_matrix(self) -> bool:
        cells = self.rows[len(self.rows) // 2][1]
        is_number = [bool(NUMBER.fullmatch(cell)) for cell in cells]
        has_names = bool(self.names) and not all(is_number[:2]) and any(is_number[:2])
        return has_names and sum(is_number) > 2

    def _without_index(self, free: list[int]) -> list[int]:
        """A tree's children count up too, so only a name makes the column an index."""
        if len(free) < 3 or not counts_rows(self.rows, free[0]):
            return free
        is_index = column_role(self._name(free[0])) in ("index", "id")
        is_index = is_index and not column_role(self._name(1))
        fate = "and was left out" if is_index else "but was read as nodes"
        self.source.note(f"column {free[0] + 1} counts the rows, {fate}; see --columns")
        return free[is_index:]

    def _without_relation(self, free: list[int]) -> list[int]:
        """In "a binds b" the first column shares its names with the third, and not the second."""
        if len(free) < 3 or NUMBER.fullmatch(cell_at(self.rows[0][1], free[1])):
            return free
        first, middle, last = ({cell_at(x, c) for _, x in self.rows} - {""} for c in free[:3])
        # Numbers in the third column are more likely weights, unless the second never changes.
        is_fixed, is_text = len(middle) == 1 < len(last), not all(map(NUMBER.fullmatch, last))
        is_third = (is_fixed or is_text) if first & last else (is_fixed and is_text)
        if first & middle or not is_third or named_weight([self._name(free[2])]):
            return free
        self.source.note(f"column {free[1] + 1} was read as the edges' relation; see --columns")
        return [free[0], *free[2:]]

    def _weight_column(self, others: Sequence[int], ends: list[int]) -> list[int]:
        """The one asked for, the one so named, or the numbers that follow the ends."""
        if asked := asked_weight(self.source) or named_weight(map(self._name, others)):
            return [] if asked == NO_WEIGHTS else [self._find(asked, "--columns or --variable")]
        column = max(ends) + 1
        cells = [cell_at(cells, column) for _, cells in self.rows[:20]]
        is_weight = column in others and any(map(NUMBER.fullmatch, cells))
        is_weight = is_weight and may_be_weight(self._name(column))
        # Whole numbers may as well be times, signs or kinds of edges.
        if is_weight and (self.names or len(others) > 1 or all(map(str.isdecimal, cells))):
            self.source.note(f"column {column + 1} was read as the edges' weights; see --columns")
        elif not is_weight and any(c < min(ends) or c > max(ends) for c in others):
            self.source.note("was read without weights; see --columns")
        return [column] * is_weight

    def _width(self) -> int:
        return max(2, len(self.names), *(len(cells) for _, cells in self.rows[:20]))

    def _name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def _find(self, column: int | str, option: str) -> int:
        if str(column).isdecimal() and int(column):
            return int(column) - 1
        names = list(map(plain_name, self.names))
        if plain_name(str(column)) not in names:
            raise InputError(f"has no column {column!r}, which {option} names")
        return names.index(plain_name(str(column)))

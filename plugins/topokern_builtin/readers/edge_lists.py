"""Graphs as tables of text: a row for each edge, or an adjacency matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, column_role
from topokern_builtin.adjacency import Adjacency, from_edges
from topokern_builtin.readers.edge_tables import (
    NUMBER,
    Row,
    adjacency_table,
    counts_rows,
    named_ends,
    node_name,
    plain_name,
    rows_of,
    split_header,
)
from topokern_builtin.readers.tables import Delimited, Sheets
from topokern_builtin.readers.tu import Tu

_STRENGTHS, _LENGTHS = ("weight", "weights", "strength"), ("length", "distance", "dist")


class EdgeList(Reader):
    """Two node names and perhaps a weight in each row. With --kind graph, any table."""

    name = "edge_list"
    extensions = (".edges", ".edgelist")

    def claims(self, source: Source) -> bool:
        is_table = source.extension in (*Delimited.extensions, *Sheets.extensions)
        # The edges of a TU folder are many graphs, and have a reader of their own.
        return is_table and source.options.kind == "graph" and not Tu().claims(source)

    def read(self, source: Source) -> list[Found]:
        rows, comments = rows_of(source)
        if not rows:
            raise InputError("holds no edges")
        options = source.options
        is_list = source.extension in self.extensions or options.columns or options.id_column
        if not is_list and (matrix := adjacency_table(source, rows)) is not None:
            return [Found(matrix, "graph")]
        table = _Edges(source, *split_header(source, rows, comments))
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
            nodes = np.array([node_name(name) for name in names], dtype=object)
        distinct, ends = np.unique(nodes, return_inverse=True)
        weights = self._weights(rows, columns[2]) if len(columns) > 2 else None
        return from_edges(len(distinct), ends, weights)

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
        ends = named_ends(self.names) or self._without_index(free)[:2]
        if len(ends) < 2 or self._name(ends[1]) in _STRENGTHS:
            raise InputError(f"line {self.rows[0][0]}: an edge needs two columns for its ends")
        return ends + self._weight_column([c for c in free if c not in ends], max(ends))

    def _without_index(self, free: list[int]) -> list[int]:
        """A tree's children count up too, so only a name makes the column an index."""
        if len(free) < 3 or not counts_rows(self.rows, free[0]):
            return free
        if column_role(self._name(free[0])) in ("index", "id") and not column_role(self._name(1)):
            self.source.note(
                f"column {free[0] + 1} counts the rows, and was left out; see --columns"
            )
            return free[1:]
        self.source.note(
            f"column {free[0] + 1} counts the rows, but was read as nodes; see --columns"
        )
        return free

    def _weight_column(self, others: Sequence[int], last_end: int) -> list[int]:
        if named := [c for c in others if self._name(c) in (*_STRENGTHS, *_LENGTHS)]:
            return named[:1]
        column = last_end + 1
        is_numeric = any(NUMBER.fullmatch("".join(c[column:][:1])) for _, c in self.rows[:20])
        is_weight = column in others and is_numeric and not column_role(self._name(column))
        # Whole numbers may as well be times, signs or kinds of edges.
        is_whole = is_weight and all("".join(c[column:][:1]).isdecimal() for _, c in self.rows[:20])
        if is_weight and (self.names or len(others) > 1 or is_whole):
            self.source.note(f"column {column + 1} was read as the edges' weights; see --columns")
        elif others and not is_weight:
            self.source.note("was read without weights; see --columns")
        return [column] if is_weight else []

    def _name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def _find(self, column: int | str, option: str) -> int:
        if str(column).isdecimal():
            return int(column) - 1
        if plain_name(str(column)) not in self.names:
            raise InputError(f"has no column {column!r}, which {option} names")
        return self.names.index(plain_name(str(column)))

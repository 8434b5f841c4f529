"""Delimited text: one item in a file, or many in one long table."""

import unicodedata

import numpy as np

from topokern.plugin import Array, Found, InputError, Kind, Reader, Source, Table
from topokern_builtin.readers import columns
from topokern_builtin.readers.diagrams import bars_of, holds_bars
from topokern_builtin.readers.matrices import matrix_of
from topokern_builtin.readers.series import layout_of, series_in_columns, series_in_rows


class Delimited(Reader):
    """CSV and its relatives, holding clouds, series, a matrix, diagrams or an image."""

    name = "table"
    extensions = (".csv", ".tsv", ".txt", ".dat")

    def read(self, source: Source) -> list[Found]:
        kind = source.options.kind
        if kind == "distances":
            return [Found(matrix_of(source), "distances")]
        table = source.table()
        if source.extension == ".txt" and not source.alone and _is_prose(table):
            source.notes.clear()
            return []
        if kind == "image":
            return [Found(table.numbers(range(table.width)), "image")]
        if kind == "diagrams" or (kind is None and holds_bars(table)):
            ids = columns.id_columns(source, table)
            return _split(source, table, bars_of(source, table, ids), "diagrams", ids)
        layout = layout_of(source, table)
        if layout == "columns":
            return series_in_columns(source, table)
        if layout != "channels":
            return series_in_rows(source, table, layout == "ucr")
        return _points(source, table)


def _is_prose(table: Table) -> bool:
    mostly_words = 2 * len(table.numeric) < table.width
    return not table.numeric or (mostly_words and len(table.rows) < table.width)


def _points(source: Source, table: Table) -> list[Found]:
    ids, asked = columns.id_columns(source, table), source.options.kind
    taken = [*ids, _labelling(source, table, ids)]
    values = table.numbers(columns.coordinate_columns(source, table, asked or "cloud", taken))
    if (asked or ("series" if values.shape[1] == 1 else "cloud")) == "cloud":
        return _split(source, table, values, "cloud", ids)
    if table.rows[-1].line - table.rows[0].line >= len(table.rows) and not ids:
        source.note("empty rows or comments inside the series were closed up")
    return _split(source, table, values, "series", ids, columns.times_of(table))


def _labelling(source: Source, table: Table, ids: list[int]) -> int | None:
    """A label column is looked for only in a long table."""
    wanted = ids or source.options.label_column is not None
    column = columns.label_column(source, table) if wanted else None
    return None if column in ids else column


def _split(
    source: Source,
    table: Table,
    values: Array,
    kind: Kind,
    ids: list[int],
    times: Array | None = None,
) -> list[Found]:
    """One item for each id, in order of first appearance, or one for the whole table."""
    groups: dict[str | None, list[int]] = {} if ids else {None: list(range(len(values)))}
    for row, parts in enumerate(zip(*(_texts(table, column) for column in ids), strict=True)):
        groups.setdefault("/".join(parts), []).append(row)
    label_column = _labelling(source, table, ids)
    labels = None if label_column is None else _texts(table, label_column)
    found = []
    for name, rows in groups.items():
        if times is not None and (np.diff(times[rows]) < 0).any():
            source.note("rows were put in order of time")
            rows.sort(key=times.__getitem__)
        label = None if labels is None else _only_label(table, labels, rows, name)
        found.append(Found(values[rows], kind, name, label))
    return found


def _only_label(table: Table, labels: list[str], rows: list[int], name: str | None) -> str:
    first = labels[rows[0]]
    for row in rows:
        if labels[row] != first:
            raise InputError(
                f"line {table.rows[row].line}: {name or 'the item'} is labelled both {first!r} "
                f"and {labels[row]!r}; see --id-column and --label-column"
            )
    return first


def _texts(table: Table, column: int) -> list[str]:
    cells = [unicodedata.normalize("NFC", cell).strip("\0") for cell in table.cells(column)]
    if "" in cells:
        raise InputError(
            f"line {table.rows[cells.index('')].line}: {table.describe(column)} is empty"
        )
    return cells

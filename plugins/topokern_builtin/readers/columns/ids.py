"""Finds the columns that split a long table into items, and the one that labels them."""

import unicodedata

import numpy as np

from topokern.plugin import InputError, Source
from topokern_builtin.readers.columns.dates import looks_like_time
from topokern_builtin.readers.columns.facts import (
    Column,
    Groups,
    given_columns,
    keep_role,
    listed,
    trained_columns,
)

# A column that only its place and its blocks mark as an id needs this many rows in a block.
_FEWEST_ROWS = 3


def find_ids(source: Source, columns: list[Column], by_values: bool) -> list[Column]:
    """They are guessed only where the file stands alone. Unless ``by_values``, a name must fit."""
    if source.options.id_column is not None:
        ids = given_columns(source, columns, source.options.id_column, "--id-column")
        keep_role(source, columns, "id columns", ids)
        return ids
    ids = trained_columns(source, columns, "id columns")
    if not source.alone and all(column.groups.count == 1 for column in ids):
        return []
    if not ids and (ids := _guessed_ids(source, columns, by_values)) and ids[0].name.role != "id":
        source.note(f"was split into items by {ids[0]}; see --id-column, which may be none")
    if ids:
        keep_role(source, columns, "id columns", ids)
    return ids


def _guessed_ids(source: Source, columns: list[Column], by_values: bool) -> list[Column]:
    options, table = source.options, columns[0].table
    taken = given_columns(source, columns, options.columns or (), "--columns")
    taken += given_columns(source, columns, options.time_column or (), "--time-column")
    if options.label_column is not None:
        taken.append(columns[table.find(options.label_column, "--label-column")])
    free = [column for column in columns if column not in taken or column.name.role == "id"]
    times = [column for column in columns if _tells_time(column)]
    named = [c for c in free if c.name.role == "id" and c.repeats and not _is_measured(c)]
    others = [c for c in free if c not in named and c not in times and _could_be_id(c, columns)]
    others = [column for column in others if by_values or column.name.hint == "id"]
    if not times:
        named = [c for c in named if not _is_class(c, columns)]
        named = [c for c in named if not _numbers_rows(source, c, named + others)]
    hinted = [c for c in others if c.name.hint == "id" and (times or c.groups.in_blocks)]
    hinted = [c for c in hinted if times or c.groups.sizes.mean() >= _FEWEST_ROWS]
    found = (
        named
        or [c for c in hinted if not times or _restarts(times, c)]
        or [c for c in others if times and _restarts(times, c) and not c.is_numeric]
        or [c for c in others if _opens_blocks(c, columns, times)]
    )
    # Columns that group the rows alike, such as an id and a name, leave no doubt.
    if any(not np.array_equal(column.groups.codes, found[0].groups.codes) for column in found):
        raise InputError(
            f"its items could be told apart by {listed(found, ' or ')}; set --id-column to one, "
            "to several with commas, or to none"
        )
    return found[:1]


def _tells_time(column: Column) -> bool:
    if column.is_numeric:
        return column.name.hint == "time" and column.title != "T" and not column.name.has_other_unit
    return column.name.role == "time" or looks_like_time(column.cells[0])


def _is_measured(column: Column) -> bool:
    """Fractions may name items, as doses do, but not when they seldom come again."""
    return column.has_fractions and 2 * column.groups.count > len(column.table)


def _could_be_id(column: Column, columns: list[Column]) -> bool:
    name = column.name
    if not column.table.names or name.axis or name.role in ("attribute", "degree"):
        return False
    return (column.is_whole or not column.is_numeric) and column.repeats


def _is_class(column: Column, columns: list[Column]) -> bool:
    """Whether it only repeats each point's class."""
    labels = [other for other in columns if other.name.role == "label"]
    return not column.groups.in_blocks and any(other.cells == column.cells for other in labels)


def _numbers_rows(source: Source, column: Column, others: list[Column]) -> bool:
    """Whether it is a row index that starts again in each item."""
    if not column.is_whole or column.groups.in_blocks:
        return False
    blocks = [
        c for c in others if c is not column and c.groups.in_blocks and column.counts(c.groups)
    ]
    if (
        any(c.name.hint == "id" or not c.is_numeric for c in blocks)
        and source.options.kind != "series"
    ):
        return True
    is_sawtooth = np.mean(np.diff(column.values) == 1) > 0.75
    if blocks or (is_sawtooth and column.groups.count > column.groups.sizes.max()):
        raise InputError(
            f"{column} could tell items apart, or number the rows of each; set --id-column to "
            f"{listed([column, *blocks], ' or ')} or none"
        )
    return False


def _restarts(times: list[Column], column: Column) -> bool:
    """Whether times come again and again, but only once for each of its values."""
    rows = len(column.table)
    moments = Groups.joint([time.groups for time in times], rows)
    is_grid = moments.count * column.groups.count <= 2 * rows or column.name.hint == "id"
    if (
        column.groups.in_blocks
        and column.name.hint == "id"
        and column.groups.sizes.mean() >= _FEWEST_ROWS
    ):
        return moments.within(column.groups).are_single or not column.counts()
    return is_grid and not moments.are_single and column.groups.within(moments).are_single


def _opens_blocks(column: Column, columns: list[Column], times: list[Column]) -> bool:
    """Whether it holds one value for each run of rows, and more than that marks it as an id."""
    groups = column.groups
    if not groups.in_blocks or groups.sizes.mean() < _FEWEST_ROWS:
        return False
    if times:
        return _restarts(times, column) or (column.is_unnamed and not column.is_numeric)
    if any(other.counts(groups) and not other.rises() and not other.name.axis for other in columns):
        # Two whole numbers that run through a grid may well be its coordinates.
        return (
            not column.is_numeric
            or sum(other.has_fractions for other in columns) > 1
            or len(column.title) != 1
        )
    before, after = columns[: column.position], columns[column.position + 1 :]
    is_leading = not any(other.has_fractions or other.name.axis for other in before)
    is_apart = not column.is_numeric or any(
        other.has_fractions or other.name.axis for other in after
    )
    is_series_of_numbers = column.is_numeric and (column.name.number or len(column.title) == 1)
    return (
        is_leading
        and is_apart
        and column.name.hint != "label"
        and not is_series_of_numbers
        and bool(groups.sizes.min() >= _FEWEST_ROWS)
    )


def find_label(
    source: Source, columns: list[Column], ids: list[Column], items: Groups
) -> Column | None:
    """A label column is looked for only in a long table, and holds one value for each item."""
    if source.options.label_column is not None:
        column = columns[columns[0].table.find(source.options.label_column, "--label-column")]
        return None if column in ids else column
    named = [
        column for column in columns if ids and column.name.role == "label" and column not in ids
    ]
    for column in sorted(named, key=lambda column: column.name.bare != "label"):
        # A few mixed items are a slip, which gets an error. Many make it a property of the points.
        changes = np.diff(column.groups.codes[items.order]) != 0
        owners = items.codes[items.order]
        if 2 * len(np.unique(owners[1:][changes & (np.diff(owners) == 0)])) <= items.count:
            return column
    return None


def texts_of(column: Column) -> tuple[Groups, list[str]]:
    """The rows that share a text, and each group's text."""
    written = list(dict.fromkeys(column.cells))
    texts = [unicodedata.normalize("NFC", cell).strip("\0") for cell in written]
    if "" in texts:
        line = column.table.line(column.cells.index(written[texts.index("")]))
        raise InputError(f"line {line}: {column} is empty")
    return Groups(Groups.of(texts).codes[Groups.of(column.cells).codes]), list(dict.fromkeys(texts))

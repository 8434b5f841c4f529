"""Tells a table with a row for each point from one with a series in each row or column."""

import re

from topokern.plugin import InputError, Source
from topokern_builtin.readers.columns.facts import Column
from topokern_builtin.readers.columns.times import might_tell_time
from topokern_builtin.readers.columns.wide_table import named_by_time

# More channels than this, and a table is more likely to hold a series in each row.
MOST_CHANNELS = 16


def layout_of(source: Source, columns: list[Column]) -> str:
    options, table = source.options, columns[0].table
    if options.layout == "slices":
        raise InputError("is a table, and --layout slices is for pictures")
    if options.layout:
        source.decide("layout", options.layout)
        return options.layout
    if options.kind == "cloud" or options.columns or options.id_column:
        return "channels"
    own = _evident_layout(source, columns)
    decided = source.decide("layout", own)
    if own or (decided and _could_be(decided, columns)):
        return own or str(decided)
    is_wide = len(table.numeric) > MOST_CHANNELS and (source.alone or table.width > len(table))
    if options.kind == "series" and (is_wide or (source.alone and _names_rows_and_times(columns))):
        raise InputError(
            f"line {table.line(0)}: its {table.width} columns could be channels, or one "
            "series' samples; set --layout to channels, rows, columns or ucr"
        )
    return "channels"


def _evident_layout(source: Source, columns: list[Column]) -> str | None:
    table, first = columns[0].table, columns[0]
    if table.names is not None or table.width <= 2:
        return None
    is_wide = len(table.numeric) > MOST_CHANNELS
    is_archive = re.search(r"_(train|test)\b", source.path.name, re.IGNORECASE)
    if (is_wide or (is_archive and table.width > 4)) and first.is_whole:
        has_classes = not first.groups.are_single
        if is_wide and (is_archive or (source.extension == ".tsv" and has_classes)):
            return "ucr"
        # A short row could be a point, but its first value would not be so unlike the next.
        if not is_wide and has_classes and 2 * first.groups.count <= columns[1].groups.count:
            return "ucr"
    return "rows" if len(table) == 1 and (is_wide or source.options.kind == "series") else None


def _could_be(layout: str, columns: list[Column]) -> bool:
    """Whether the layout of other files can be this one's too."""
    values = [c for c in columns if c.is_numeric and (c.name.number or not c.name.hint)]
    count = sum(not column.is_unnamed for column in values)
    if layout == "ucr" and (columns[0].table.names or columns[0].has_fractions):
        return False
    return count > {"channels": 0, "columns": 1}.get(layout, 2)


def _names_rows_and_times(columns: list[Column]) -> bool:
    """Whether each row has a name of its own, and the header is a run of numbers or dates."""
    if any(might_tell_time(column) and not column.name.number for column in columns):
        return False
    has_names = any(not column.is_numeric and column.groups.are_single for column in columns)
    return has_names and len(named_by_time([c for c in columns if c.is_numeric])) > 2

"""A table whose cells are an image's pixels."""

import numpy as np

from topokern.plugin import Array, Source
from topokern_builtin.readers.columns.facts import Column, given_columns, listed


def pixels_of(source: Source, columns: list[Column]) -> Array:
    """All but the names or numbers of the rows."""
    table = columns[0].table
    chosen = given_columns(source, columns, source.options.columns or (), "--columns")
    if not chosen:
        start = len(table.row_names) or int(_numbers_rows(columns))
        if start:
            source.note(f"left out {listed(columns[:start])}, which names the rows; see --columns")
        chosen = columns[start:]
    return table.numbers([column.position for column in chosen])


def _numbers_rows(columns: list[Column]) -> bool:
    """Whether the first column counts, and is not just the edge of a gradient."""
    first = columns[0]
    if len(columns) < 3 or not (first.counts() and first.values[0] in (0, 1)):
        return False
    return len(first.values) > 3 and bool((np.diff(columns[1].values) < 0).any())

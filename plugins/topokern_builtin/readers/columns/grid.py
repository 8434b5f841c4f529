"""A table whose cells are an image's pixels."""

import numpy as np

from topokern.plugin import Array, Source
from topokern_builtin.readers.columns.facts import Column, given_columns, listed
from topokern_builtin.readers.lines import starts_like_number


def pixels_of(source: Source, columns: list[Column]) -> Array:
    """All but the names or numbers of the rows."""
    table = columns[0].table
    chosen = given_columns(source, columns, "--columns")
    if not chosen:
        start = len(table.row_names) or int(_heads_rows(columns) or _numbers_rows(columns))
        if start:
            source.note(f"left out {listed(columns[:start])}, which names the rows; see --columns")
        chosen = columns[start:]
    values = table.numbers([column.position for column in chosen])
    if len(chosen) == 3 and (grid := _listed_pixels(values)) is not None:
        source.note(f"each row was read as one pixel, placed by {listed(chosen[:2], ' and ')}")
        return grid.T if chosen[0].name.bare == "x" else grid
    return values


def _listed_pixels(rows: Array) -> Array | None:
    """The image, if the first two columns go through each place of a grid once."""
    down, across = (np.unique(places, return_inverse=True)[1] for places in rows.T[:2])
    shape = (down.max() + 1, across.max() + 1)
    if min(shape) < 3 or shape[0] * shape[1] != len(rows):
        return None
    grid = np.full(shape, np.nan)
    grid[down, across] = rows[:, 2]
    return None if np.isnan(grid).any() else grid


def _heads_rows(columns: list[Column]) -> bool:
    """Whether the first column alone is named by a word, and holds each row's place."""
    first, *rest = columns
    is_apart = len(rest) > 1 and all(starts_like_number(column.title) for column in rest)
    return is_apart and not starts_like_number(first.title) and first.groups.are_single


def _numbers_rows(columns: list[Column]) -> bool:
    """Whether the first column counts, and is not just the edge of a gradient."""
    first = columns[0]
    if len(columns) < 3 or not (first.counts() and first.values[0] in (0, 1)):
        return False
    return len(first.values) > 3 and bool((np.diff(columns[1].values) < 0).any())

"""Notes on the columns and rows that were kept as data, though their values suggest otherwise."""

import math
import unicodedata
from functools import partial
from operator import sub

import numpy as np

from topokern.plugin import Array, Kind, Source, Table
from topokern_builtin.readers.columns import bookkeeping
from topokern_builtin.readers.columns.facts import Column, Groups

# Fewer rows rise, repeat or add up by chance.
_FEWEST_ROWS = 8
# ImageJ ends its results with a mean, a deviation, a minimum and a maximum.
_MOST_SUMMARIES = 4
_ROWS_OF_A_SHEET = 2**20
_is_close = partial(math.isclose, rel_tol=1e-6)


def doubt_on_columns(chosen: list[Column], kind: Kind, items: Groups) -> str | None:
    """The first of several columns that behaves as a time, an id or a label does."""
    if len(chosen) < 2 or len(chosen[0].table) < _FEWEST_ROWS:
        return None
    for column in chosen:
        if kind == "series" and not column.name.axis and _runs_like_time(column, items):
            return (
                f"{column} runs like a time, but was kept as a channel; see --time-column, "
                "--id-column and --columns"
            )
    whole = [column for column in chosen if column.is_whole]
    codes = whole if 2 * len(whole) <= len(chosen) else []
    # Among whole numbers, a type stands last and has far fewer values.
    if not codes and len(chosen) > 2 and chosen[-1] in whole and not chosen[-1].name.axis:
        fewest = min(column.groups.count for column in chosen[:-1])
        codes = chosen[-1:] * (2 * chosen[-1].groups.count <= fewest)
    for column in (column for column in codes if not column.name.axis):
        count = column.groups.count
        is_code = count <= bookkeeping.MOST_CODES or column.groups.in_blocks
        if 1 < count <= len(column.table) / 3 and is_code:
            return (
                f"{column} could be an id or a label, but was kept as data; see --columns, "
                "--id-column and --type-column"
            )
    return None


def _runs_like_time(column: Column, items: Groups) -> bool:
    """Whether it goes one way, or ticks evenly and starts again."""
    steps = items.steps(column.values)
    if len(steps) < _FEWEST_ROWS - 1:
        return False
    ahead = steps[steps > 0]
    if len(ahead) == len(steps) or (steps < 0).all():
        return True
    return len(ahead) > 0.8 * len(steps) and bool(np.ptp(ahead) < 0.01 * ahead[0])


def note_summary_rows(source: Source, table: Table, values: Array) -> None:
    """A spreadsheet's sum or mean may have any name, in any language."""
    if (
        not _FEWEST_ROWS <= len(values) <= _ROWS_OF_A_SHEET
        or np.count_nonzero(values[:64]) < _FEWEST_ROWS
    ):
        return
    sums = np.einsum("ij->j", values).tolist()
    # A lone value often meets the mean by chance, and a bare point may be a shape's centre.
    slack = []
    if 1 < values.shape[1] < table.width:
        slack = (2e-4 * values[:64].max(axis=0) - 2e-4 * values[:64].min(axis=0)).tolist()
    for back, row in enumerate(values[: -_MOST_SUMMARIES - 1 : -1].tolist(), 1):
        sums, count = list(map(sub, sums, row)), len(values) - back
        is_sum = all(map(_is_close, sums, row))
        is_mean = slack and all(
            abs(s / count - x) <= d for s, x, d in zip(sums, row, slack, strict=True)
        )
        if (is_sum or is_mean) and any(row):
            source.note(
                f"line {table.line(-back)} is the sum or the mean of the rows above it, but was "
                "kept as data; if it is a summary, delete it"
            )
            return


def note_lookalikes(source: Source, texts: list[str], noun: str) -> None:
    seen: dict[str, str] = {}
    for text in texts:
        key = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        if (first := seen.setdefault(key, text)) != text:
            source.note(f"the {noun} {first!r} and {text!r} look alike, but were kept apart")
            return

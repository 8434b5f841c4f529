"""Tells the columns that only count, name or colour the rows from those that measure something."""

import numpy as np

from topokern.plugin import Array, Kind
from topokern_builtin.readers.columns.facts import Column, Groups

# A column with no more values than this is a code or a flag, and no signal.
MOST_CODES = 10


def is_bookkeeping(column: Column, kind: Kind, items: Groups) -> bool:
    """Whether the name gives it another role, and its values bear that out."""
    name = column.name
    if column.is_unnamed:
        return column.position in column.table.row_names
    if name.role == "time":
        # A series' times are taken already, so what remains is a measurement.
        is_heat = column.title == "T" and not column.rises(items)
        return kind == "cloud" and not (name.has_other_unit or is_heat)
    if name.role == "attribute":
        return kind == "cloud"
    if name.role:
        return not _varies_as_a_signal(column, kind, items)
    if name.hint == "id" and column.is_whole:
        return name.words[-1] == "id" or column.groups.in_blocks or column.rises(items)
    return False


def _varies_as_a_signal(column: Column, kind: Kind, items: Groups) -> bool:
    steps = items.steps(column.values)
    if column.has_fractions:
        return bool((steps > 0).any() and (steps < 0).any())
    may_be_counts = kind == "series" and column.name.role in ("label", "degree")
    return may_be_counts and column.groups.count > MOST_CODES and bool(np.mean(steps != 0) > 0.5)


def without_colours(values: list[Column], names: set[str]) -> list[Column]:
    """A cloud's columns, less r, g, b and alpha, or with no header less what follows x, y and z."""
    if values and not values[0].table.names:
        return values[:3] if 6 <= len(values) <= 16 and _has_colours_or_normals(values) else values
    colours = {"r", "g", "b"} if {"r", "g", "b"} <= names else set()
    colours |= {"alpha"} if "red" in names else set()
    return [column for column in values if column.name.bare not in colours]


def _has_colours_or_normals(values: list[Column]) -> bool:
    """Whether three neighbouring columns after the first three hold bytes, or unit vectors."""
    is_byte = [c.is_whole and c.values.min() >= 0 and c.values.max() < 256 for c in values]
    squares = [np.square(np.clip(column.values, -2, 2)) for column in values]
    is_unit = [np.abs(sum(squares[k : k + 3]) - 1).max() < 0.01 for k in range(len(values) - 2)]
    has_colours = any(all(is_byte[k : k + 3]) for k in range(3, len(values) - 2))
    return (has_colours and not any(is_byte[:3])) or (any(is_unit[3:]) and not is_unit[0])


def without_counters(
    values: list[Column], kind: Kind, items: Groups, has_time: bool
) -> list[Column]:
    """Less any row index, and a series' bare clock."""
    if len(values) < 2 or len(values[0].table) < 3:
        return values
    kept = [column for column in values if not _counts_rows(column, items)]
    first, *rest = values
    if kept[:1] != [first] or len(kept) < 2 or not first.rises(items):
        return kept or values
    steps = items.steps(first.values)
    if kind == "series" and not has_time and is_clock(steps, kind):
        return kept[1:]
    # Filtering leaves holes in an index. Two columns may as well be a curve.
    is_dense = first.is_whole and first.values.min() >= 0 and len(steps) > 3 and steps.min() == 1
    is_apart = all(c.has_fractions for c in rest) and len(kept) > 1 + (kind == "cloud")
    is_named = first.name.axis or (first.title and has_time)
    return kept[1:] if is_dense and is_apart and not is_named else kept


def _counts_rows(column: Column, items: Groups) -> bool:
    if not column.is_whole or column.values.min() not in (0, 1):
        return False
    if column.counts() or (items.count > 1 and column.counts(items)):
        return True
    # The index of a shuffled frame holds each row's number once.
    rows = len(column.values)
    is_full = column.position == 0 and rows > 7 and np.ptp(column.values) == rows - 1
    return is_full and column.groups.are_single


def is_clock(steps: Array, kind: Kind) -> bool:
    # A sensor's clock jitters, and a cloud sorted along an axis is far more uneven.
    slack = 0.5 if kind == "series" and len(steps) >= 10 else 0.01
    usual = np.median(steps)
    return bool(np.quantile(np.abs(steps - usual), 0.9) <= slack * usual)

"""Finds the columns that tell a series' time, and reads them."""

import numpy as np

from topokern.plugin import Array, Source
from topokern_builtin.readers.columns.dates import (
    Moments,
    exact_moments,
    looks_like_time,
    read_moments,
)
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns, trained_columns

ORDERED_BY = "rows ordered by"


def find_times(
    source: Source, columns: list[Column], items: Groups, taken: list[Column]
) -> list[Column]:
    """The columns that tell time, from coarse to fine."""
    if given := given_columns(source, columns, "--time-column"):
        return given
    known = trained_columns(source, columns, ORDERED_BY)
    free = [column for column in columns if column not in taken]
    times = [column for column in free if column in known or _is_plainly_time(column)]
    parts = [c for c in free if c.name.calendar is not None and c.is_whole and c not in times]
    # Year, month and day tell time together, though none does alone.
    if len(parts) > 1 or (parts and times and not all(time.rises(items) for time in times)):
        times += _needed(parts, times, items)
    numeric = [column for column in free if column.is_numeric and column not in times]
    hinted = [column for column in numeric if column.name.hint == "time"]
    for column in sorted(hinted, key=lambda column: column.title == "T"):
        if len(numeric) > 1 and _acts_as_time(column, items, times):
            times.append(column)
            numeric.remove(column)
    if not times and len(numeric) > 1:
        unnamed = [c for c in numeric if _is_shared(c, items) or _is_stamp(c, items)]
        times = unnamed if len(unnamed) == 1 else []
    return sorted(times, key=_coarseness)


def might_tell_time(column: Column) -> bool:
    if column.is_numeric:
        return column.name.hint == "time" and column.title != "T" and not column.name.has_other_unit
    is_named = column.name.role == "time" or column.name.calendar is not None
    return is_named or looks_like_time(column.first_cell)


def _is_plainly_time(column: Column) -> bool:
    if not column.is_numeric:
        return might_tell_time(column)
    return column.name.bare in ("time", "times", "timestamp", "date", "datetime", "frame")


def _needed(parts: list[Column], times: list[Column], items: Groups) -> list[Column]:
    """Beside a full date, ``minutes`` is more likely how long something took."""
    is_complete = Groups.joint([items, *(c.groups for c in times)], len(items.codes)).are_single
    return [c for c in parts if not (is_complete and c.name.bare.endswith("s"))]


def _coarseness(column: Column) -> tuple[int, int]:
    is_date = column.name.bare == "date" or not (column.is_numeric or ":" in column.first_cell[:3])
    part = column.name.calendar
    if part is not None and not looks_like_time(column.first_cell):
        return 1, part
    return (0 if is_date else 2), 0


def _acts_as_time(column: Column, items: Groups, others: list[Column]) -> bool:
    """``T`` may be a temperature, and ``step`` a count of steps."""
    if column.name.has_other_unit or np.isnan(column.values).any():
        return column.name.words[0] == "time"
    if column.title != "T" and column.rises(items):
        return True
    steps = items.sorted_steps(column.values)
    if others and column.name.bare in ("ms", "millis", "sec", "secs") and column.repeats:
        return not Groups.joint([items, *(c.groups for c in others)], len(items.codes)).are_single
    if others or column.title == "T":
        return len(steps) > 1 and bool(steps.min() > 0) and _are_even(steps)
    in_file = items.steps(column.values)
    is_monotone = len(in_file) > 1 and ((in_file > 0).any() != (in_file < 0).any())
    sizes = column.groups.sizes
    is_regular = sizes.max() <= 2 * sizes.min() and _are_even(steps[steps > 0])
    return column.name.role == "time" or bool(is_monotone or is_regular)


def _are_even(steps: Array) -> bool:
    """Whether most are alike."""
    return len(steps) > 0 and bool(np.isclose(steps, np.median(steps), 0.05, 0).mean() > 0.7)


def _is_shared(column: Column, items: Groups) -> bool:
    """Whether all items go through the same values, once each, as with visits or wavelengths."""
    if items.count < 2 or items.sizes.min() < 3:
        return False
    first, second = (column.values[items.codes == item].tolist() for item in (0, 1))
    is_stimulus = first == second and column.has_fractions and first != sorted(first)
    if set(first) != set(second) or is_stimulus:
        return False
    is_grid = column.groups.count * items.count <= 1.25 * len(items.codes)
    return is_grid and column.groups.within(items).are_single


def _is_stamp(column: Column, items: Groups) -> bool:
    """Whether it rises, in a unit of time or from as far as Unix time."""
    return (column.name.has_time_unit or column.values[0] > 5e8) and column.rises(items)


def read_times(times: list[Column], items: Groups) -> tuple[list[Column], list[Moments]]:
    """The fewest columns that tell an item's rows apart, and their values up to one that fails."""
    for column in times:
        if column.is_numeric and column.rises(items):
            return [column], [_numbers(column)]
    parts: list[Moments] = []
    for count, column in enumerate(times, 1):
        moments = _numbers(column) if column.is_numeric else _dates(column)
        if moments is None:
            return times[:count], parts
        parts.append(moments)
        known = (Groups.of_numbers(part.seconds) for part in parts)
        if count < len(times) and Groups.joint([items, *known], len(items.codes)).are_single:
            return times[:count], parts
    return times, parts


def _numbers(column: Column) -> Moments:
    is_date = column.name.bare == "date" and column.is_whole
    if is_date and (dates := read_moments(column.cells)):
        return dates
    values = column.table.numbers([column.position])[:, 0]
    # A float cannot tell the nanoseconds of Unix time apart.
    if values.max() > 2**53 and all(map(str.isdecimal, column.cells)):
        values = np.array([int(cell) - int(values[0]) for cell in column.cells], dtype=float)
    return Moments(values, False, False)


def _dates(column: Column) -> Moments | None:
    typed = column.table.column(column.position)
    return read_moments(column.cells) if typed.names else exact_moments(typed.values)

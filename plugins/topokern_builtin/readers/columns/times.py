"""Finds a series' time, and reorders rows only by a time that is wholly understood."""

import numpy as np

from topokern.plugin import Array, InputError, Labels, Source
from topokern_builtin.readers.columns.dates import Moments, looks_like_time, read_moments
from topokern_builtin.readers.columns.facts import (
    Column,
    Groups,
    given_columns,
    keep_role,
    listed,
    trained_columns,
)
from topokern_builtin.readers.columns.names import CALENDAR

_HOUR, _DAY = 3600, 86400
_KEEP = "--time-column none keeps the file's order"
# A step of this many usual ones is a gap. A weekend in daily prices is not.
_GAP = 5


def find_times(
    source: Source, columns: list[Column], items: Groups, taken: list[Column]
) -> list[Column]:
    """The columns that tell time, from coarse to fine."""
    wanted = source.options.time_column
    if wanted is not None and (given := given_columns(source, columns, wanted, "--time-column")):
        return given
    known = trained_columns(source, columns, "rows ordered by")
    free = [column for column in columns if column not in taken]
    times = [column for column in free if column in known or _is_plainly_time(column)]
    if (
        any(_part(column) == 0 for column in free)
        or len([c for c in free if _part(c) is not None]) > 1
        or times
    ):
        times += [c for c in free if c not in times and _part(c) is not None and c.is_whole]
    hinted = [c for c in free if c.is_numeric and c.name.hint == "time" and c not in times]
    for column in sorted(hinted, key=lambda column: column.title == "T"):
        is_last_value = not any(c.is_numeric and c is not column and c not in times for c in free)
        if not is_last_value and _acts_as_time(column, items, times):
            times.append(column)
    return sorted(times, key=_coarseness)


def _is_plainly_time(column: Column) -> bool:
    if column.is_numeric:
        is_plain = column.name.bare in ("time", "times", "timestamp", "date", "datetime")
        return is_plain or (column.name.bare in ("seconds", "frame") and column.is_whole)
    return column.name.role == "time" or looks_like_time(column.cells[0])


def _part(column: Column) -> int | None:
    word = column.name.bare.removesuffix("s")
    return CALENDAR.index(word) if word in CALENDAR else None


def _coarseness(column: Column) -> tuple[int, int]:
    is_date = column.name.bare == "date" or not (column.is_numeric or ":" in column.cells[0][:3])
    part = _part(column)
    return (0 if is_date else 1 if part is not None else 2), part or 0


def _acts_as_time(column: Column, items: Groups, others: list[Column]) -> bool:
    """``T`` may be a temperature, and ``step`` a count of steps."""
    if column.name.has_other_unit or np.isnan(column.values).any():
        return column.name.words[0] == "time"
    ordered = np.lexsort((column.values, items.codes))
    steps = np.diff(column.values[ordered])[np.diff(items.codes[ordered]) == 0]
    is_even = (
        len(steps) > 0
        and np.median(steps) > 0
        and np.quantile(np.abs(steps / np.median(steps) - 1), 0.75) < 0.05
    )
    if others or column.title == "T":
        return bool(is_even and (len(steps) > 1 or column.title != "T")) or (
            column.title != "T" and column.rises(items)
        )
    in_file = items.steps(column.values)
    is_monotone = (in_file >= 0).all() or (in_file <= 0).all()
    return bool(
        is_even
        or column.name.role == "time"
        or (is_monotone and len(in_file) > 1 and in_file.any())
    )


def row_order(
    source: Source, columns: list[Column], times: list[Column], items: Groups, others: list[Column]
) -> Labels:
    """The rows, item after item. ``others`` might tell apart the rows that share a time."""
    wanted = source.options.time_column
    if wanted is not None and not given_columns(source, columns, wanted, "--time-column"):
        source.decide("rows ordered by", [])
        return items.order
    if not times or (wanted is None and source.trained.get("rows ordered by") == []):
        return items.order
    used, parts = _understood(times, items)
    if len(parts) < len(used):
        source.note(f"the times in {used[-1]} were not understood, so rows are in the file's order")
        return items.order
    keep_role(source, columns, "rows ordered by", used)
    return _Clock(source, used, parts, items).order(others)


def _understood(times: list[Column], items: Groups) -> tuple[list[Column], list[Moments]]:
    """The fewest columns that tell an item's rows apart, and their values up to one that fails."""
    for column in times:
        if column.is_numeric and column.rises(items):
            return [column], [_moments(column) or Moments(column.values, False, False)]
    parts: list[Moments] = []
    for count, column in enumerate(times, 1):
        if (moments := _moments(column)) is None:
            return times[:count], parts
        parts.append(moments)
        known = [items, *(Groups.of_numbers(part.seconds) for part in parts if count < len(times))]
        if count < len(times) and Groups.joint(known, len(items.codes)).are_single:
            return times[:count], parts
    return times, parts


def _moments(column: Column) -> Moments | None:
    if not column.is_numeric:
        return read_moments(column.cells)
    if column.name.bare == "date" and column.is_whole and (dates := read_moments(column.cells)):
        return dates
    return Moments(column.table.numbers([column.position])[:, 0], False, False)


class _Clock:
    def __init__(
        self, source: Source, used: list[Column], parts: list[Moments], items: Groups
    ) -> None:
        self.source, self.used, self.items, self.first = source, used, items, parts[0]
        self.table = used[0].table
        if len(parts) == 2 and parts[0].has_date and not (used[1].is_numeric or parts[1].has_date):
            parts = [parts[0]._replace(seconds=parts[0].seconds + parts[1].seconds)]
        self.is_linear = len(parts) == 1
        self.times = parts[0].seconds if self.is_linear else _ranks(parts)

    def order(self, others: list[Column]) -> Labels:
        items, name = self.items, listed(self.used, " and ")
        steps, order = items.steps(self.times), items.order
        if not (steps > 0).all():
            moments = Groups.of_numbers(self.times).within(items)
            self._refuse_mixed_series(moments, others)
            if (steps < 0).any():
                if (cause := self._reason_to_keep(steps)) is not None:
                    self.source.note(f"{name} {cause}, so rows are in the file's order")
                    return order
                self._refuse_doubtful_sorting(steps, moments)
                is_reversed = bool((steps <= 0).all())
                ties = np.arange(len(order)) * (-1 if is_reversed else 1)
                order = np.lexsort((ties, self.times, items.codes))
                self.source.note(f"rows were put in order of time, by {name}; {_KEEP}")
            if not moments.are_single:
                self.source.note(f"some rows share a time in {name}, and each was kept as a sample")
        self._note_gap(order)
        return order

    def _refuse_mixed_series(self, moments: Groups, others: list[Column]) -> None:
        rows = len(self.table)
        if moments.count > 0.75 * rows:
            return
        keys = [
            column
            for column in others
            if not column.has_fractions and column.groups.count * moments.count <= 2 * rows
            if column.groups.within(moments).are_single
        ]
        if keys:
            raise InputError(
                f"its times repeat for each value of {listed(keys, ' or ')}, so it holds several "
                "series in one column. Add that column to --id-column, or give each series a "
                f"column of its own; {_KEEP}"
            )

    def _reason_to_keep(self, steps: Array) -> str | None:
        back, ahead = -steps[steps < 0], steps[steps > 0]
        if self.first.has_date and self.first.is_local and self.is_linear and len(ahead):
            hours = (
                self.times[self.items.order][1:][np.diff(self.times[self.items.order]) < 0]
                % _DAY
                // _HOUR
            )
            is_an_hour = ((back < _HOUR) & (back >= _HOUR - 2.5 * np.median(ahead))).all()
            is_rare = len(back) <= self.items.count * (1 + np.ptp(self.times) // (300 * _DAY))
            if (
                is_an_hour
                and is_rare
                and np.median(ahead) < _HOUR
                and np.isin(hours, (23, 0, 1, 2, 3)).any()
            ):
                return "steps back as a clock does when summer time ends"
        is_cyclic = _part(self.used[0]) or not (self.used[0].is_numeric or self.first.has_date)
        is_reversed = not len(ahead) and len(back) > 1
        if (
            is_cyclic
            and self.source.options.time_column is None
            and not (is_reversed or self._fills_a_range())
        ):
            return "may start again with each day or year"
        return None

    def _fills_a_range(self) -> bool:
        """Whether sorting leaves no gap and no repeat, as it would if the clock had wrapped."""
        order = np.lexsort((self.times, self.items.codes))
        steps = np.diff(self.times[order])[np.diff(self.items.codes[order]) == 0]
        in_file = self.items.steps(self.times)
        return bool(
            steps.min() > 0
            and steps.max() < 1.5 * steps.min()
            and (in_file < 0).sum() > self.items.count
        )

    def _refuse_doubtful_sorting(self, steps: Array, moments: Groups) -> None:
        column, rows = self.used[0], len(self.table)
        if self.source.options.time_column is not None or (steps <= 0).all():
            return
        if moments.count < 0.9 * rows:
            raise InputError(
                f"the times in {column} go back and repeat, as if it held several series; set "
                f"--id-column, or --time-column to sort them all the same; {_KEEP}"
            )
        is_shared = self.items.count > 1 and 2 * column.groups.count <= rows
        is_vague = column.name.bare in ("t", "step", "date") and not column.name.unit
        if is_vague and column.has_fractions and not is_shared and not self._fills_a_range():
            raise InputError(
                f"{column} is in no order, so it could be a time or a channel; name it in "
                "--time-column or in --columns"
            )

    def _note_gap(self, order: Labels) -> None:
        steps = np.diff(self.times[order])
        inside = np.flatnonzero((np.diff(self.items.codes[order]) == 0) & (steps > 0))
        if (
            len(inside) < 3
            or not self.is_linear
            or steps[inside].max() <= _GAP * steps[inside].min()
        ):
            return
        widest = inside[steps[inside].argmax()]
        if steps[widest] > _GAP * np.median(steps[inside]):
            before, after = (
                " ".join(c.cells[row] for c in self.used) for row in order[widest : widest + 2]
            )
            self.source.note(
                f"time jumps from {before} to {after}, but samples count as evenly spaced"
            )


def _ranks(parts: list[Moments]) -> Array:
    table = np.column_stack([part.seconds for part in parts])
    return np.unique(table, axis=0, return_inverse=True)[1].ravel().astype(np.float64)

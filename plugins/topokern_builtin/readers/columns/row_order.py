"""Puts a series' rows in order of time, but only of a time that is wholly understood."""

import numpy as np

from topokern.plugin import Array, InputError, Labels, Source
from topokern_builtin.readers.columns.dates import Moments
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns, keep_role, listed
from topokern_builtin.readers.columns.times import ORDERED_BY, read_times

_HOUR, _DAY = 3600, 86400
_KEEP = "--time-column none keeps the file's order"
# A step of this many usual ones is a gap. A weekend in daily prices is not.
_GAP = 5


def row_order(
    source: Source, columns: list[Column], times: list[Column], items: Groups, others: list[Column]
) -> Labels:
    """The rows, item after item. ``others`` might tell apart the rows that share a time."""
    wanted = source.options.time_column
    if wanted is not None and not given_columns(source, columns, "--time-column"):
        keep_role(source, columns, ORDERED_BY, [])
        return items.order
    if not times or (wanted is None and source.trained.get(ORDERED_BY) == []):
        return items.order
    used, parts = read_times(times, items)
    if len(parts) < len(used):
        source.note(f"the times in {used[-1]} were not understood, so rows are in the file's order")
        return items.order
    keep_role(source, columns, ORDERED_BY, used)
    clock = _Clock(source, used, parts, items)
    if not (clock.steps > 0).all():
        return clock.sorted_rows(others)
    return clock.with_gaps_noted(items.order)


class _Clock:
    def __init__(
        self, source: Source, used: list[Column], parts: list[Moments], items: Groups
    ) -> None:
        self.source, self.used, self.items, self.first = source, used, items, parts[0]
        self.is_vouched_for = bool(source.options.time_column or source.trained.get(ORDERED_BY))
        if len(parts) == 2 and parts[0].has_date and parts[1].is_local and not parts[1].has_date:
            parts = [parts[0]._replace(seconds=parts[0].seconds + parts[1].seconds)]
        self.is_linear = len(parts) == 1
        self.times = parts[0].seconds if self.is_linear else _ranks(parts)
        self.steps = items.steps(self.times)

    def sorted_rows(self, others: list[Column]) -> Labels:
        order, name = self.items.order, listed(self.used, " and ")
        moments = Groups.of_numbers(self.times).within(self.items)
        _refuse_mixed_series(moments, others)
        if (self.steps < 0).any():
            if cause := self._reason_to_keep():
                self.source.note(f"{name} {cause}, so rows are in the file's order")
                return order
            is_reversed = bool((self.steps <= 0).all())
            if not is_reversed:
                self._refuse_doubtful_sorting(moments)
            ties = np.arange(len(order)) * (-1 if is_reversed else 1)
            order = np.lexsort((ties, self.times, self.items.codes))
            self.source.note(f"rows were put in order of time, by {name}; {_KEEP}")
        if not moments.are_single:
            self.source.note(f"some rows share a time in {name}, and each was kept as a sample")
        return self.with_gaps_noted(order)

    def with_gaps_noted(self, order: Labels) -> Labels:
        steps = np.diff(self.times[order]) * (np.diff(self.items.codes[order]) == 0)
        ahead = steps[steps > 0]
        may_have_gap = self.is_linear and len(ahead) > 2 and ahead.max() > _GAP * ahead.min()
        if may_have_gap and ahead.max() > _GAP * np.median(ahead):
            rows = order[steps.argmax() :][:2]
            before, after = (" ".join(column.cells[row] for column in self.used) for row in rows)
            self.source.note(
                f"time jumps from {before} to {after}, but samples count as evenly spaced"
            )
        return order

    def _reason_to_keep(self) -> str | None:
        if self._was_put_back():
            return "steps back as a clock does when summer time ends"
        column = self.used[0]
        is_cyclic = column.name.calendar or not (column.is_numeric or self.first.has_date)
        if not is_cyclic or self.source.options.time_column:
            return None
        is_reversed = (self.steps <= 0).all() and len(self.steps) > 1
        is_shuffled = self._is_even() and (self.steps < 0).sum() > self.items.count
        return None if is_reversed or is_shuffled else "may start again with each day or year"

    def _was_put_back(self) -> bool:
        """Whether local time only ever goes back by just under an hour, once a year, at night."""
        back, ahead = -self.steps[self.steps < 0], self.steps[self.steps > 0]
        if not (self.first.has_date and self.first.is_local and self.is_linear and len(ahead)):
            return False
        in_file = self.times[self.items.order]
        hours = in_file[1:][np.diff(in_file) < 0] % _DAY // _HOUR
        return bool(
            ((back < _HOUR) & (back >= _HOUR - 2.5 * np.median(ahead))).all()
            and len(back) <= self.items.count * (1 + np.ptp(self.times) // (300 * _DAY))
            and len(ahead) > 2 * len(back)
            and np.isin(hours, (23, 0, 1, 2, 3)).any()
        )

    def _is_even(self) -> bool:
        """Whether sorting leaves no gap and no repeat."""
        steps = self.items.sorted_steps(self.times)
        return bool(0 < steps.max() < 1.5 * steps.min())

    def _refuse_doubtful_sorting(self, moments: Groups) -> None:
        column, rows = self.used[0], len(self.times)
        if moments.count < 0.9 * rows and not self.source.options.time_column:
            raise InputError(
                f"the times in {column} go back and repeat, as if it held several series; set "
                f"--id-column, or --time-column to sort them all the same; {_KEEP}"
            )
        if self.is_vouched_for or not column.is_numeric:
            return
        is_vague = column.name.bare in ("t", "step", "date") and not column.name.unit
        is_irregular = column.has_fractions and 2 * column.groups.count > rows
        if column.name.hint != "time" or (is_vague and is_irregular and not self._is_even()):
            raise InputError(
                f"{column} is in no order, and could be a time or a channel; name it in "
                "--time-column or in --columns"
            )


def _refuse_mixed_series(moments: Groups, others: list[Column]) -> None:
    rows = len(moments.codes)
    keys = [
        column
        for column in (others if moments.count <= 0.75 * rows else ())
        if not column.has_fractions and column.groups.count * moments.count <= 2 * rows
        if column.groups.within(moments).are_single
    ]
    if keys:
        raise InputError(
            f"its times repeat for each value of {listed(keys, ' or ')}, as if it held several "
            "series in one column. Add that column to --id-column, or if it is a finer time, to "
            f"--time-column; {_KEEP}"
        )


def _ranks(parts: list[Moments]) -> Array:
    table = np.column_stack([part.seconds for part in parts])
    return np.unique(table, axis=0, return_inverse=True)[1].ravel().astype(np.float64)

"""Finds the columns that split a long table into items."""

from functools import cached_property

import numpy as np

from topokern.plugin import InputError, Source
from topokern_builtin.readers.columns.facts import (
    Column,
    Groups,
    given_columns,
    keep_role,
    listed,
    trained_columns,
)
from topokern_builtin.readers.columns.times import might_tell_time

_TOPIC = "id columns"
# An id that its name alone does not mark needs items of this many rows.
_FEWEST_ROWS = 3


def find_ids(source: Source, columns: list[Column], by_values: bool) -> list[Column]:
    """They are guessed only where the file stands alone. Unless ``by_values``, a name must fit."""
    if source.options.id_column is not None:
        ids = given_columns(source, columns, "--id-column")
        keep_role(source, columns, _TOPIC, ids)
        return ids
    ids = trained_columns(source, columns, _TOPIC)
    if not source.alone and all(column.groups.count == 1 for column in ids):
        return []
    if not ids and columns[0].table.names:
        # A model's items were whole files, unless it kept their ids.
        ids = _Guess(source, columns, by_values and not source.trained).best()
        if ids and (len(ids) > 1 or ids[0].name.role != "id"):
            source.note(
                f"was split into items by {listed(ids)}; see --id-column, which may be none"
            )
    if ids:
        keep_role(source, columns, _TOPIC, ids)
    return ids


class _Guess:
    def __init__(self, source: Source, columns: list[Column], by_values: bool) -> None:
        self.columns, self.kind = columns, source.options.kind
        self.times = [column for column in columns if might_tell_time(column)]
        flags = ("--columns", "--time-column", "--label-column", "--type-column")
        taken = {column for flag in flags for column in given_columns(source, columns, flag)}
        if any(column.name.bare == "fov" for column in columns):
            # Each field of view numbers its cells afresh.
            taken |= {
                c for c in columns if c.name.words == ("cell", "id") and not c.groups.in_blocks
            }
        self.named = [
            c
            for c in columns
            if c.name.role == "id" and c not in taken and c.repeats and not _is_measured(c)
            if not {"type", "phenotype"} & set(c.name.words)
        ]
        is_cloud = by_values and self.kind != "series" and not self.times
        self.samples = [
            column
            for column in columns
            if is_cloud and column not in taken and column.name.is_sample
            if column.repeats and not _is_measured(column)
        ]
        taken |= {*self.named, *self.times}
        self.others = [
            column
            for column in columns
            if column not in taken and (by_values or column.name.hint == "id")
            if _could_be_id(column)
        ]

    def best(self) -> list[Column]:
        """The plainest sign wins: a name, then a word of a name, then the values alone."""
        if samples := self._finest_samples():
            return samples
        found = (
            [c for c in self.named if self.times or not (self._is_class(c) or self._is_index(c))]
            or [c for c in self.others if c.name.hint == "id" and self._bears_out_its_name(c)]
            or [c for c in self.others if not c.is_numeric and self._restarts_time(c)]
            or [c for c in self.others if _has_blocks(c) and self._heads_blocks(c)]
        )
        # Columns that group the rows alike, such as an id and a name, leave no doubt.
        if any(not np.array_equal(c.groups.codes, found[0].groups.codes) for c in found[1:]):
            raise InputError(
                f"its items could be told apart by {listed(found, ' or ')}; set --id-column to "
                "one, to several with commas, or to none"
            )
        return found[:1]

    def _finest_samples(self) -> list[Column]:
        """The fewest columns that tell the images apart, if no other id cuts across them."""
        if not self.samples:
            return []
        rows, kept = len(self.columns[0].table), list(self.samples)
        images = Groups.joint([column.groups for column in kept], rows)
        for column in self.named:
            # It may be a coarser level, or number the cells of each image.
            if column not in kept and images.count < column.groups.within(images).count < rows:
                return []
        for column in reversed(self.samples):
            rest = [other for other in kept if other is not column]
            if Groups.joint([other.groups for other in rest], rows).count == images.count:
                kept = rest
        return kept if np.median(images.sizes) >= _FEWEST_ROWS else []

    @cached_property
    def _moments(self) -> Groups:
        return Groups.joint([time.groups for time in self.times], len(self.columns[0].table))

    def _is_class(self, column: Column) -> bool:
        """Whether it only repeats each point's class."""
        labels = [other for other in self.columns if other.name.role == "label"]
        return not column.groups.in_blocks and any(each.cells == column.cells for each in labels)

    def _is_index(self, column: Column) -> bool:
        """Whether it numbers the rows, and starts again in each item."""
        if column.groups.in_blocks or not column.is_whole:
            return False
        rivals = self.named + self.others
        blocks = [c for c in rivals if c.groups.in_blocks and column.counts(c.groups)]
        # In a series, the blocks could also be times.
        if self.kind != "series" and any(c.name.hint == "id" or not c.is_numeric for c in blocks):
            return True
        is_sawtooth = np.mean(np.diff(column.values) == 1) > 0.75
        if blocks or (is_sawtooth and column.groups.count > column.groups.sizes.max()):
            raise InputError(
                f"{column} could tell items apart, or number the rows of each; set --id-column to "
                f"{listed([column, *blocks], ' or ')} or none"
            )
        return False

    def _bears_out_its_name(self, column: Column) -> bool:
        if _has_blocks(column):
            return True
        is_key = bool(self.times) and column.groups.within(self._moments).are_single
        return is_key and not self._moments.are_single

    def _restarts_time(self, column: Column) -> bool:
        """Whether most times come again for each of its values, and only once."""
        if not self.times or self._moments.are_single:
            return False
        is_grid = self._moments.count * column.groups.count <= 2 * len(column.table)
        return is_grid and column.groups.within(self._moments).are_single

    def _heads_blocks(self, column: Column) -> bool:
        """Whether its place marks it too, or a time or count that starts again in each block."""
        if self.times:
            return self._restarts_time(column) or (column.is_unnamed and not column.is_numeric)
        if column.is_numeric and (len(column.title) == 1 or column.name.role == "index"):
            return False
        counts = (c for c in self.columns if not c.name.axis and c.counts(column.groups))
        if any(not other.rises() for other in counts):
            # Two whole numbers that run through a grid, and a height, are a surface.
            is_grid = column.is_numeric and sum(c.has_fractions for c in self.columns) < 2
            return self.kind == "series" or not is_grid
        if column.name.hint == "label" or (column.is_numeric and column.name.number):
            return False
        is_axis = [bool(other.has_fractions or other.name.axis) for other in self.columns]
        is_leading = not any(is_axis[: column.position])
        return is_leading and (any(is_axis) or not column.is_numeric)


def _is_measured(column: Column) -> bool:
    """Fractions may name items, as doses do, but not when they seldom come again."""
    return 2 * column.groups.count > len(column.table) and column.has_fractions


def _could_be_id(column: Column) -> bool:
    if column.name.axis or column.name.role in ("attribute", "degree"):
        return False
    return (column.is_whole or not column.is_numeric) and column.repeats


def _has_blocks(column: Column) -> bool:
    return column.groups.in_blocks and bool(np.median(column.groups.sizes) >= _FEWEST_ROWS)

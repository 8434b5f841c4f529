"""What a column's values show. Each fact is worked out once, and only if it is asked for."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from topokern.plugin import Array, InputError, Labels, Source, Table
from topokern_builtin.readers.columns.names import read_name

_GLANCE = 8


class Groups:
    """A partition of a table's rows. Groups are numbered in order of first appearance."""

    def __init__(self, codes: Labels) -> None:
        self.codes = codes
        self.count = int(codes.max()) + 1

    @classmethod
    def of(cls, keys: Sequence[Hashable]) -> "Groups":
        numbers = dict(zip(dict.fromkeys(keys), count()))
        return cls(np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys)))

    @classmethod
    def of_numbers(cls, values: Any) -> "Groups":
        _, first, codes = np.unique(values, return_index=True, return_inverse=True)
        return cls(np.argsort(np.argsort(first))[codes])

    @classmethod
    def joint(cls, parts: Iterable["Groups"], rows: int) -> "Groups":
        """Rows are together where they are so in every part."""
        joined = cls(np.zeros(rows, np.int64))
        for part in parts:
            joined = (
                part
                if joined.count == 1
                else cls.of_numbers(joined.codes * part.count + part.codes)
            )
        return joined

    def within(self, other: "Groups") -> "Groups":
        return Groups.joint([other, self], len(self.codes))

    @cached_property
    def order(self) -> Labels:
        """The rows, group after group."""
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def sizes(self) -> Labels:
        return np.bincount(self.codes)

    @cached_property
    def in_blocks(self) -> bool:
        return bool((np.diff(self.codes) >= 0).all())

    @property
    def are_single(self) -> bool:
        return self.count == len(self.codes)

    def sorted_steps(self, values: Array) -> Array:
        """The differences between the neighbours of one group, once each group is sorted."""
        order = np.lexsort((values, self.codes))
        return np.asarray(np.diff(values[order])[np.diff(self.codes[order]) == 0])

    def steps(self, values: Any) -> Array:
        """The differences between neighbours of one group."""
        if self.count == 1:
            return np.asarray(values[1:] - values[:-1])
        return np.asarray(np.diff(values[self.order])[np.diff(self.codes[self.order]) == 0])


class Column:
    def __init__(self, table: Table, position: int, is_numeric: bool) -> None:
        self.table, self.position, self.is_numeric = table, position, is_numeric
        self.title = table.names[position] if table.names else ""
        self.name = read_name(self.title)

    def __str__(self) -> str:
        return self.table.describe(self.position)

    @cached_property
    def cells(self) -> list[str]:
        return self.table.cells(self.position)

    @property
    def first_cell(self) -> str:
        return "".join(self.table.first_row.cells[self.position : self.position + 1])

    @cached_property
    def values(self) -> Array:
        """NaN for text, infinities and missing cells. A bad cell is reported where it is used."""
        try:
            if self.is_numeric:
                values = self.table.numbers([self.position], finite=False)[:, 0]
                values[np.isinf(values)] = np.nan
                return values
        except InputError:
            pass
        return np.full(len(self.table), np.nan)

    @cached_property
    def is_whole(self) -> bool:
        if not self.is_numeric or not all(map(float.is_integer, self.values[:_GLANCE].tolist())):
            return False
        return bool((self.values == np.round(self.values)).all())

    @cached_property
    def has_fractions(self) -> bool:
        return self.is_numeric and bool((np.abs(self.values - np.round(self.values)) > 0).any())

    @cached_property
    def groups(self) -> Groups:
        """The rows that share a value."""
        is_exact = self.is_numeric and np.abs(self.values).max() < 2**53
        return Groups.of_numbers(self.values) if is_exact else Groups.of(self.cells)

    @cached_property
    def texts(self) -> tuple[Groups, list[str]]:
        """The rows that share a text, and each group's text."""
        written = list(dict.fromkeys(self.cells))
        texts = [unicodedata.normalize("NFC", cell).strip("\0") for cell in written]
        codes = Groups.of(texts).codes[Groups.of(self.cells).codes]
        return Groups(codes), list(dict.fromkeys(texts))

    def varies(self, items: Groups) -> bool:
        """Whether any item has two values of it."""
        is_plain = self.is_numeric and not np.isnan(self.values).any()
        return bool(items.steps(self.values if is_plain else self.groups.codes).any())

    @property
    def repeats(self) -> bool:
        return 1 < self.groups.count < len(self.table)

    @property
    def is_unnamed(self) -> bool:
        """pandas and R leave their index so."""
        return not self.title and any(self.table.names or ())

    def rises(self, items: Groups | None = None) -> bool:
        """Whether each value is above the one before it: in its item, or else in the file."""
        if items is not None and items.count > 1:
            steps = items.steps(self.values)
            return bool(len(steps) and (steps > 0).all())
        start = self.values[:_GLANCE].tolist()
        return start == sorted(start) and bool((self.values[1:] > self.values[:-1]).all())

    def counts(self, items: Groups | None = None) -> bool:
        """Whether it rises by one from row to row."""
        if not (self.is_whole and self.rises(items)):
            return False
        steps = np.diff(self.values) if items is None else items.steps(self.values)
        return len(steps) > 1 and bool((steps == 1).all())


def columns_of(table: Table) -> list[Column]:
    numeric = set(table.numeric)
    return [Column(table, position, position in numeric) for position in range(table.width)]


def keys_of(columns: Sequence[Column]) -> list[int | str]:
    """What each column goes by in other files: its name if that is its own, else its number."""
    counts = Counter(column.name.bare for column in columns)
    names = [c.name.bare if counts[c.name.bare] == 1 else c.title for c in columns]
    counts = Counter(names)
    return [name if name and counts[name] == 1 else k for k, name in enumerate(names, 1)]


def given_columns(
    source: Source, columns: list[Column], wanted: Sequence[int | str], option: str
) -> list[Column]:
    """The columns that an option names or numbers. ``none`` is no column."""
    table, texts = columns[0].table, [str(each).lower() for each in wanted]
    titles = [column.title.lower() for column in columns]
    if texts == ["none"] and "none" not in titles and option != "--columns":
        return []
    is_position = [text.isdecimal() and 1 <= int(text) <= table.width for text in texts]
    numerals = [k for k, text in enumerate(texts) if text.isdecimal()]
    # 0,1,2 or 1990,1991 can only be names.
    if set(texts) <= set(titles) and not all(is_position[k] for k in numerals):
        return [columns[titles.index(text)] for text in texts]
    found = [columns[table.find(each, option)] for each in wanted]
    if both := [
        texts[k] for k in numerals if texts[k] in titles and titles[found[k].position] != texts[k]
    ]:
        source.note(
            f"{option} {','.join(both)} was taken as positions from 1, though the header has such "
            f"names too; this chose {listed(found)}"
        )
    return found


def trained_columns(source: Source, columns: list[Column], topic: str) -> list[Column]:
    """The columns that had a role in a model's files, if this file has them all by name."""
    wanted = source.trained.get(topic)
    by_key = dict(zip(keys_of(columns), columns, strict=True)) if wanted else {}
    is_there = wanted and all(isinstance(key, str) and key in by_key for key in wanted)
    return [by_key[key] for key in wanted or () if is_there]


def keep_role(source: Source, columns: list[Column], topic: str, chosen: list[Column]) -> None:
    keys = keys_of(columns)
    source.decide(topic, [keys[column.position] for column in chosen])


def listed(columns: Sequence[Column], joint: str = ", ") -> str:
    names = joint.join(str(column).removeprefix("column ") for column in columns[:12])
    more = f" and {len(columns) - 12:,} more" * (len(columns) > 12)
    return f"column{'s' * (len(columns) > 1 and 'or' not in joint)} {names}{more}"

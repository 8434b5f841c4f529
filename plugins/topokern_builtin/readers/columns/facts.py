"""What a column's values show. Each fact is worked out once, and only if it is asked for."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np

from topokern.plugin import Array, InputError, Labels, Source, Table
from topokern_builtin.readers.columns.names import read_name

_GLANCE = 8
_FRACTION = re.compile(r"-?\d+\.(?!\d{3}$)\d*[1-9]\d*")
_GLANCES = (slice(64), slice(None))


class Groups:
    """A partition of a table's rows. Groups are numbered in order of first appearance."""

    def __init__(self, codes: Labels, firsts: Labels, in_blocks: bool) -> None:
        """``firsts`` holds each group's first row."""
        self.codes, self.firsts, self.in_blocks, self.count = codes, firsts, in_blocks, len(firsts)

    @classmethod
    def of_numbers(cls, values: Any) -> "Groups":
        # Sorting is the cost, which runs of one value and small whole numbers both avoid.
        starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        codes = values[starts]
        if codes.dtype.kind != "i" or codes.min() < 0 or codes.max() > len(values):
            codes = np.unique(codes, return_inverse=True)[1]
        first = np.full(int(codes.max()) + 1, len(values))
        np.minimum.at(first, codes, starts)
        codes = np.repeat(np.argsort(np.argsort(first))[codes], np.diff(starts, append=len(values)))
        firsts = np.sort(first[first < len(values)])
        return cls(codes, firsts, len(firsts) == len(starts))

    @classmethod
    def joint(cls, parts: Iterable["Groups"], rows: int) -> "Groups":
        """Rows are together where they are so in every part."""
        joined = cls(np.zeros(rows, np.int64), np.zeros(1, np.int64), True)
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
        return np.arange(len(self.codes)) if self.in_blocks else np.argsort(self.codes, stable=True)

    @cached_property
    def sizes(self) -> Labels:
        if self.in_blocks:
            return np.asarray(np.append(self.firsts[1:], len(self.codes)) - self.firsts)
        return np.bincount(self.codes)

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
        steps = np.diff(values if self.in_blocks else values[self.order])
        return np.delete(steps, np.cumsum(self.sizes)[:-1] - 1)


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
        if not self.is_numeric or (
            _FRACTION.fullmatch(self.first_cell) and self.table.decimal != ","
        ):
            return False
        return bool((self.values == np.round(self.values)).all())

    @cached_property
    def has_fractions(self) -> bool:
        parts = (self.values[rows] for rows in _GLANCES)
        return self.is_numeric and any((np.abs(x - np.round(x)) > 0).any() for x in parts)

    @cached_property
    def groups(self) -> Groups:
        """The rows that share a value."""
        is_name = self.name.hint == "id" or self.name.is_sample
        is_exact = self.is_numeric and not is_name and np.abs(self.values).max() < 2**53
        return Groups.of_numbers(self.values) if is_exact else self.texts[0]

    @cached_property
    def texts(self) -> tuple[Groups, list[str]]:
        """The rows that share a text, and each group's text."""
        typed = self.table.column(self.position)
        groups = Groups.of_numbers(typed.values)
        texts = [_spelling(text) for text in typed.texts(groups.firsts)]
        codes = dict(zip(dict.fromkeys(texts), count()))
        if len(codes) < len(texts):
            groups = Groups.of_numbers(np.array([codes[text] for text in texts])[groups.codes])
        return groups, list(codes)

    def varies(self, items: Groups) -> bool:
        """Whether any item has two values of it."""
        is_plain = self.is_numeric and not np.isnan(self.values).any()
        values = self.values if is_plain else self.texts[0].codes
        starts = (values[rows] != values[items.firsts[items.codes[rows]]] for rows in _GLANCES)
        return any(differs.any() for differs in starts)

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


def _spelling(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\0")


def columns_of(table: Table) -> list[Column]:
    numeric = set(table.numeric)
    return [Column(table, position, position in numeric) for position in range(table.width)]


def keys_of(columns: Sequence[Column]) -> list[int | str]:
    """What each column goes by in other files: its name if that is its own, else its number."""
    return _keys(tuple(column.title for column in columns))


@lru_cache(maxsize=64)
def _keys(titles: tuple[str, ...]) -> list[int | str]:
    bare = [read_name(title).bare for title in titles]
    counts = Counter(bare)
    names = [name if counts[name] == 1 else title for name, title in zip(bare, titles, strict=True)]
    counts = Counter(names)
    return [name if name and counts[name] == 1 else k for k, name in enumerate(names, 1)]


def given_columns(source: Source, columns: list[Column], option: str) -> list[Column]:
    """Those that an option, such as ``--columns``, names or numbers. ``none`` is no column."""
    wanted = getattr(source.options, option[2:].replace("-", "_"))
    wanted = (wanted,) if isinstance(wanted, int | str) else wanted
    if not wanted:
        return []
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


def label_columns(source: Source, columns: list[Column]) -> list[Column]:
    """The one that the option names, or those that are named as labels, the plainest first."""
    if (wanted := source.options.label_column) is not None:
        return [columns[columns[0].table.find(wanted, "--label-column")]]
    named = [column for column in columns if column.name.role == "label"]
    return sorted(named, key=lambda column: column.name.bare != "label")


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

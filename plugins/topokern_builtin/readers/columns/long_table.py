"""A table with a row for each point: one item, or many that its id columns tell apart."""

import unicodedata

import numpy as np

from topokern.plugin import Array, Found, InputError, Kind, Labels, Source
from topokern_builtin.readers.columns.doubts import note_lookalike_ids, note_summary_rows
from topokern_builtin.readers.columns.facts import Column, Groups
from topokern_builtin.readers.columns.ids import find_ids
from topokern_builtin.readers.columns.roles import value_columns
from topokern_builtin.readers.columns.row_order import row_order
from topokern_builtin.readers.columns.times import find_times


class LongTable:
    def __init__(self, source: Source, columns: list[Column], by_values: bool = True) -> None:
        self.source, self.columns, self.table = source, columns, columns[0].table
        self.ids = find_ids(source, columns, by_values)
        self._id_texts = [_texts_of(column) for column in self.ids]
        self.items = Groups.joint([groups for groups, _ in self._id_texts], len(self.table))
        self.label = self._label_column()
        for _, texts in self._id_texts:
            note_lookalike_ids(source, texts)

    def points(self) -> list[Found]:
        """Clouds, or series where they are asked for or there is one column of values."""
        source, table, asked = self.source, self.table, self.source.options.kind
        taken = [*self.ids, *filter(None, [self.label])]
        times = find_times(source, self.columns, self.items, taken) if asked == "series" else []
        chosen = value_columns(source, self.columns, asked or "cloud", self.items, taken, times)
        values = table.numbers([column.position for column in chosen])
        note_summary_rows(source, table, values)
        skipped = 0 if self.ids else table.line(-1) - table.line(0) + 1 - len(table)
        if (asked or ("series" if len(chosen) == 1 else "cloud")) == "cloud":
            # An empty line after every row parts nothing.
            if skipped and skipped != len(table) - 1:
                source.note("empty rows or comments part its points, but all are one cloud")
            return self.split(values, "cloud")
        if asked is None:
            times = find_times(source, self.columns, self.items, taken)
        if skipped:
            source.note("empty rows or comments inside the series were closed up")
        times = [column for column in times if column not in chosen or source.options.time_column]
        others = [c for c in self.columns if c not in (*taken, *times) and [c] != chosen]
        return self.split(
            values, "series", row_order(source, self.columns, times, self.items, others)
        )

    def split(self, values: Array, kind: Kind, order: Labels | None = None) -> list[Found]:
        """One item for each id, in order of first appearance, or one for the whole table."""
        if not self.ids and self.label is None:
            return [Found(values if order is None else values[order], kind)]
        ends = np.cumsum(self.items.sizes)
        firsts = self.items.order[ends - self.items.sizes]
        parts = [[texts[code] for code in groups.codes[firsts]] for groups, texts in self._id_texts]
        names: list[str | None] = ["/".join(each) for each in zip(*parts, strict=True)]
        items = np.split(values[self.items.order if order is None else order], ends[:-1])
        described = zip(items, names or [None], self._labels(firsts, names), strict=True)
        return [Found(item, kind, name, label) for item, name, label in described]

    def _label_column(self) -> Column | None:
        """It is looked for only where there are ids, and holds one value for each item."""
        if (wanted := self.source.options.label_column) is not None:
            column = self.columns[self.table.find(wanted, "--label-column")]
            return None if column in self.ids else column
        named = [c for c in self.columns if c.name.role == "label" and c not in self.ids]
        for column in sorted(named if self.ids else (), key=lambda c: c.name.bare != "label"):
            pairs = column.groups.within(self.items)
            owners = self.items.codes[np.unique(pairs.codes, return_index=True)[1]]
            # A few mixed items are a slip, which gets an error. Many make it each point's own.
            if np.mean(np.bincount(owners) > 1) <= 0.5:
                return column
        return None

    def _labels(self, firsts: Labels, names: list[str | None]) -> list[str | None]:
        if self.label is None:
            return [None] * len(firsts)
        groups, texts = _texts_of(self.label)
        own = groups.codes[firsts]
        for row in np.flatnonzero(groups.codes != own[self.items.codes])[:1]:
            item = self.items.codes[row]
            raise InputError(
                f"line {self.table.line(row)}: {names[item] if names else 'the item'} is labelled "
                f"both {texts[own[item]]!r} and {texts[groups.codes[row]]!r}; see --id-column and "
                "--label-column"
            )
        return [texts[code] for code in own]


def _texts_of(column: Column) -> tuple[Groups, list[str]]:
    """The rows that share a text, and each group's text."""
    written = list(dict.fromkeys(column.cells))
    texts = [unicodedata.normalize("NFC", cell).strip("\0") for cell in written]
    if "" in texts:
        line = column.table.line(column.cells.index(written[texts.index("")]))
        raise InputError(f"line {line}: {column} is empty")
    return Groups(Groups.of(texts).codes[Groups.of(column.cells).codes]), list(dict.fromkeys(texts))

"""A table with a row for each point: one item, or many that its id columns tell apart."""

from typing import Any

import numpy as np

from topokern.plugin import Found, Geometry, InputError, ItemRecord, Kind, Labels, Source
from topokern_builtin.readers.columns.doubts import note_lookalikes, note_summary_rows
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns
from topokern_builtin.readers.columns.ids import find_ids
from topokern_builtin.readers.columns.names import length_unit
from topokern_builtin.readers.columns.point_fields import measured_columns, type_column, types_of
from topokern_builtin.readers.columns.roles import noted, value_columns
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
            note_lookalikes(source, texts, "ids")

    def points(self) -> list[Found]:
        """Clouds, or series where they are asked for or there is one column of values."""
        source, table, asked = self.source, self.table, self.source.options.kind
        taken = [*self.ids, *filter(None, [self.label])]
        times = find_times(source, self.columns, self.items, taken) if asked == "series" else []
        given = given_columns(source, self.columns, source.options.columns or (), "--columns")
        free = [column for column in self.columns if column not in (*taken, *given)]
        types = None if asked == "series" else type_column(source, self.columns, free, self.items)
        apart = [*taken, *filter(None, [types])]
        chosen = value_columns(source, self.columns, asked or "cloud", self.items, apart, times)
        is_cloud = (asked or ("series" if len(chosen) == 1 else "cloud")) == "cloud"
        spare = [column for column in free if column not in (*chosen, types)]
        measured = measured_columns(source, self.columns, spare, self.items) if is_cloud else []
        if not given:
            used = [*apart, *measured] if is_cloud else taken
            noted(source, self.columns, chosen, asked or "cloud", self.items, used)
        values = table.numbers([column.position for column in chosen])
        note_summary_rows(source, table, values)
        skipped = 0 if self.ids else table.line(-1) - table.line(0) + 1 - len(table)
        if is_cloud:
            # An empty line after every row parts nothing.
            if skipped and skipped != len(table) - 1:
                source.note("empty rows or comments part its points, but all are one cloud")
            fields = {column.title: column.values for column in measured}
            if types and types not in chosen:
                fields["type"] = types_of(source, types)
            geometry = Geometry(unit=length_unit([column.title for column in chosen]))
            return self.split(ItemRecord(values, fields, geometry).item(), "cloud")
        if asked is None:
            times = find_times(source, self.columns, self.items, taken)
        if skipped:
            source.note("empty rows or comments inside the series were closed up")
        times = [column for column in times if column not in chosen or source.options.time_column]
        others = [c for c in self.columns if c not in (*taken, *times) and [c] != chosen]
        return self.split(
            values, "series", row_order(source, self.columns, times, self.items, others)
        )

    def split(self, values: Any, kind: Kind, order: Labels | None = None) -> list[Found]:
        """One item for each id, in order of first appearance, or one for the whole table."""
        if not self.ids and self.label is None:
            return [Found(values if order is None else values[order], kind)]
        ends = np.cumsum(self.items.sizes)
        firsts = self.items.order[ends - self.items.sizes]
        parts = [[texts[code] for code in groups.codes[firsts]] for groups, texts in self._id_texts]
        names: list[str | None] = ["/".join(each) for each in zip(*parts, strict=True)]
        rows = values[self.items.order if order is None else order]
        items = [rows[end - size : end] for size, end in zip(self.items.sizes, ends, strict=True)]
        described = zip(items, names or [None], self._labels(firsts, names), strict=True)
        return [Found(item, kind, name, label) for item, name, label in described]

    def _label_column(self) -> Column | None:
        """It is looked for only where there are ids, and holds one value for each item."""
        if (wanted := self.source.options.label_column) is not None:
            column = self.columns[self.table.find(wanted, "--label-column")]
            return None if column in self.ids else column
        typed = [self.source.options.type_column or "none"]
        taken = [*self.ids, *given_columns(self.source, self.columns, typed, "--type-column")]
        named = [c for c in self.columns if c.name.role == "label" and c not in taken]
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
        groups, texts = self.label.texts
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
    groups, texts = column.texts
    if "" in texts:
        row = int((groups.codes == texts.index("")).argmax())
        raise InputError(f"line {column.table.line(row)}: {column} is empty")
    return groups, texts

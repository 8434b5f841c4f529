"""A table with a row for each point: one item, or many that its id columns tell apart."""

from itertools import pairwise
from typing import Any

import numpy as np

from topokern.plugin import Found, Geometry, InputError, ItemRecord, Kind, Labels, Source
from topokern_builtin.readers.columns.axes import is_box
from topokern_builtin.readers.columns.doubts import note_lookalikes, note_summary_rows
from topokern_builtin.readers.columns.facts import (
    Column,
    Groups,
    given_columns,
    label_columns,
    listed,
)
from topokern_builtin.readers.columns.ids import find_ids
from topokern_builtin.readers.columns.names import length_unit
from topokern_builtin.readers.columns.point_fields import (
    measured_columns,
    naming_columns,
    type_column,
    types_of,
)
from topokern_builtin.readers.columns.roles import noted, value_columns
from topokern_builtin.readers.columns.row_order import row_order
from topokern_builtin.readers.columns.times import find_times


class LongTable:
    def __init__(self, source: Source, columns: list[Column], by_values: bool = True) -> None:
        self.source, self.columns, self.table = source, columns, columns[0].table
        self.ids = find_ids(source, columns, by_values)
        self.items = Groups.joint([_ids_of(source, column) for column in self.ids], len(self.table))
        self.label = self._label_column()
        self.facts: list[Column] = []

    def points(self) -> list[Found]:
        """Clouds, or series where they are asked for or there is one column of values."""
        source, table, asked = self.source, self.table, self.source.options.kind
        taken = [*self.ids, *filter(None, [self.label])]
        times = find_times(source, self.columns, self.items, taken) if asked == "series" else []
        given = given_columns(source, self.columns, "--columns")
        free = [column for column in self.columns if column not in (*taken, *given)]
        types = None if asked == "series" else type_column(source, self.columns, free, self.items)
        kind = asked or "cloud"
        chosen = value_columns(source, self.columns, kind, self.items, taken, times, types)
        is_cloud = (asked or ("series" if len(chosen) == 1 else "cloud")) == "cloud"
        if asked is None and not is_cloud:
            times = find_times(source, self.columns, self.items, taken)
        spare = [column for column in free if column not in (*chosen, *times, types)]
        measured = measured_columns(source, self.columns, spare, self.items) if is_cloud else []
        naming = (
            naming_columns(source, self.columns, spare, self.items) if is_cloud and types else []
        )
        self.keep_facts([column for column in spare if column not in (*measured, *naming)])
        tissue = [c for c in spare if is_cloud and c.name.bare == "in_tissue" and c.is_whole]
        if not given:
            used = [*taken, *times, *measured, *naming, *self.facts, *tissue]
            used += [types] if types and is_cloud else []
            noted(source, self.columns, chosen, kind, self.items, used)
        values = table.numbers([column.position for column in chosen])
        note_summary_rows(source, table, values)
        self._note_oddities(is_cloud)
        if not is_cloud:
            times = [c for c in times if c not in chosen or source.options.time_column]
            others = [c for c in self.columns if c not in (*taken, *times) and [c] != chosen]
            order = row_order(source, self.columns, times, self.items, others)
            return self.split(values, "series", order)
        half = len(chosen) // 2
        if is_box(chosen) and not given and source.decide("width", half) == half:
            source.note(f"each point is the centre of the box of {listed(chosen)}; see --columns")
            values = values[:, :half] / 2 + values[:, half:] / 2
        fields = {column.title: column.values for column in measured}
        if types and types not in chosen:
            fields["type"] = types_of(source, types)
        fields |= {column.title: types_of(source, column) for column in naming}
        if (unit := length_unit([column.title for column in chosen])) or fields:
            values = ItemRecord(values, fields, Geometry(unit=unit)).item()
        return self.split(values, "cloud", self._rows(tissue))

    def _note_oddities(self, is_cloud: bool) -> None:
        source, table = self.source, self.table
        skipped = 0 if self.ids else table.line(-1) - table.line(0) + 1 - len(table)
        # An empty line after every row parts nothing.
        if is_cloud and skipped not in (0, len(table) - 1):
            source.note("empty rows or comments part its points, but all are one cloud")
        if skipped and not is_cloud:
            source.note("empty rows or comments inside the series were closed up")
        if is_cloud and source.options.time_column:
            source.note("was read as points, so --time-column does not apply; see --kind series")
        if not is_cloud and source.options.type_column:
            source.note("was read as series, so --type-column does not apply")

    def _rows(self, tissue: list[Column]) -> Labels | None:
        if not tissue or tissue[0].values.all():
            return None
        self.source.note(f"left out the spots outside the tissue, where {tissue[0]} is 0")
        return np.asarray(self.items.order[tissue[0].values[self.items.order] != 0])

    def keep_facts(self, spare: list[Column]) -> None:
        """A named column that is the same all through each item is a fact about the items."""
        constant = [c for c in spare if c.title and not c.varies(self.items) and any(c.texts[1])]
        self.facts = [*self.ids * (len(self.ids) > 1), *constant]

    def split(self, values: Any, kind: Kind, order: Labels | None = None) -> list[Found]:
        """One item for each id, in order of first appearance, or one for the whole table."""
        items = self.items
        if not (self.ids or self.facts or self.label):
            return [Found(values if order is None else values[order], kind)]
        order = items.order if order is None and not items.in_blocks else order
        rows = values if order is None else values[order]
        sizes = items.sizes if order is None else np.bincount(items.codes[order], None, items.count)
        ends = np.cumsum(sizes).tolist()
        names = ["/".join(parts) for parts in zip(*map(self._of_items, self.ids), strict=True)]
        facts = {column.title: self._of_items(column) for column in self.facts if column.title}
        labels = self._labels(names)
        return [
            Found(
                rows[start:end],
                kind,
                names[k] if names else None,
                labels[k] if labels else None,
                {title: texts[k] for title, texts in facts.items()},
            )
            for k, (start, end) in enumerate(pairwise([0, *ends]))
        ]

    def _of_items(self, column: Column) -> list[str]:
        groups, texts = column.texts
        return [texts[code] for code in groups.codes[self.items.firsts].tolist()]

    def _label_column(self) -> Column | None:
        """It is looked for only where there are ids, and holds one value for each item."""
        source, columns = self.source, self.columns
        types = given_columns(source, columns, "--type-column")
        named = [c for c in label_columns(source, columns) if c not in (*self.ids, *types)]
        if source.options.label_column is not None:
            return next(iter(named), None)
        for column in named if self.ids else ():
            owners = self.items.codes[column.groups.within(self.items).firsts]
            # A few mixed items are a slip, which gets an error. Many make it each point's own.
            if np.mean(np.bincount(owners) > 1) <= (0 if column.name.bare == "type" else 0.5):
                return column
        return None

    def _labels(self, names: list[str]) -> list[str]:
        if self.label is None:
            return []
        groups, texts = self.label.texts
        own = groups.codes[self.items.firsts]
        for row in np.flatnonzero(groups.codes != own[self.items.codes])[:1]:
            item = self.items.codes[row]
            raise InputError(
                f"line {self.table.line(row)}: {names[item] if names else 'the item'} is labelled "
                f"both {texts[own[item]]!r} and {texts[groups.codes[row]]!r}; see --id-column, "
                "--label-column and --type-column"
            )
        return self._of_items(self.label)


def _ids_of(source: Source, column: Column) -> Groups:
    groups, texts = column.texts
    if "" in texts:
        row = int((groups.codes == texts.index("")).argmax())
        raise InputError(f"line {column.table.line(row)}: {column} is empty")
    note_lookalikes(source, texts, "ids")
    return groups

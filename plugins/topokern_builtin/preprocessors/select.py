"""The step that picks, merges and drops points by what their fields say."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from topokern.plugin import Array, InputError, ItemRecord, Kind, Labels, census
from topokern_builtin.categories import Name, Names, check_names, field_of_types
from topokern_builtin.preprocessors.pointwise import NumpyStep


class Select(NumpyStep):
    """Keep, drop or merge types of points or nodes, or keep those whose value lies in a range.

    Merging comes first, so ``keep`` and ``drop`` may name a merged type.
    """

    name = "select"
    kinds = ("cloud", "graph")
    deterministic = True
    honours = ("fields", "cell", "unit")

    field: str | None = Field(
        default=None, description="The column to go by. Default: the points' types or elements."
    )
    keep: Names | None = Field(default=None, description="The only types to keep.")
    drop: Names = Field(default=(), description="Types to leave out.")
    merge: dict[Name, Annotated[Names, Field(min_length=1)]] = Field(
        default={}, description="For each new type, the types that it replaces."
    )
    at_least: float | None = Field(default=None, description="The lowest value to keep.")
    at_most: float | None = Field(default=None, description="The highest value to keep.")

    @model_validator(mode="after")
    def _asks_one_thing(self) -> Self:
        if self._by_name() == self._by_value():
            raise ValueError("give keep, drop or merge for types, or else at_least or at_most")
        if self._by_value() and self.field is None:
            raise ValueError("at_least and at_most need a field of numbers, as in field=area")
        merged = [name for names in self.merge.values() for name in set(names)]
        if twice := sorted(name for name in merged if merged.count(name) > 1):
            raise ValueError(f"merge puts {twice[0]!r} in two types")
        return self

    def calibrate(self, items: Sequence[Array], kind: Kind) -> Self:
        """A name that no item has is a slip, though one item may well lack it."""
        if self._by_value():
            return self
        held = census(items)
        field = field_of_types(held.categories, self.field, held.numbers)
        if field is None:
            raise InputError(
                "select: the items have no types. Name their column with --type-column "
                "(type_column=)"
            )
        merged = [name for names in self.merge.values() for name in names]
        check_names(merged, held.categories[field], "select")
        left = [*(name for name in held.categories[field] if name not in merged), *self.merge]
        check_names([*(self.keep or ()), *self.drop], left, "select")
        return self.replace(field=field)

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        record = self._merged(ItemRecord.of(item))
        rows = self._rows(record)
        if not len(rows):
            raise InputError(
                f"select leaves none of its {item.shape[0]} points. Keep more, or leave the item "
                "out. To look at some types and drop no points, set a lens's types instead"
            )
        taken = replace(record.take(rows), faces=_faces_among(record, rows))
        selected: Array = taken.item()
        return selected

    def origins(self, item: Array, kind: Kind) -> Labels:
        return self._rows(self._merged(ItemRecord.of(item)))

    def _by_name(self) -> bool:
        return bool(self.keep is not None or self.drop or self.merge)

    def _by_value(self) -> bool:
        return self.at_least is not None or self.at_most is not None

    def _column(self, record: ItemRecord) -> tuple[str, NDArray[Any]]:
        columns: Mapping[str, NDArray[Any]] = (
            record.values if self._by_value() else record.categories
        )
        field = self.field or field_of_types(columns) or "type"
        if field not in columns:
            raise InputError(
                f"has no {'numbers' if self._by_value() else 'names'} under {field!r} "
                f"to select by. Its fields are: {', '.join(record.fields) or 'none'}"
            )
        return field, columns[field]

    def _merged(self, record: ItemRecord) -> ItemRecord:
        if not self.merge:
            return record
        field, given = self._column(record)
        column = given
        for new, names in self.merge.items():
            column = np.where(np.isin(given, names), new, column)
        return replace(record, fields={**record.fields, field: column})

    def _rows(self, record: ItemRecord) -> Labels:
        column = self._column(record)[1]
        if self._by_value():
            low = -np.inf if self.at_least is None else self.at_least
            high = np.inf if self.at_most is None else self.at_most
            return np.flatnonzero((column >= low) & (column <= high))
        wanted = self.keep is None or np.isin(column, self.keep)
        return np.flatnonzero(wanted & ~np.isin(column, np.array(self.drop, dtype=str)))


def _faces_among(record: ItemRecord, rows: Labels) -> Labels | None:
    if record.faces is None:
        return None
    numbers = np.full(len(record.array), -1)
    numbers[rows] = np.arange(len(rows))
    faces = numbers[record.faces]
    return np.asarray(faces[(faces >= 0).all(axis=1)])

"""Makes a checked ``Dataset`` of whatever a caller passes as the items, by the path of files."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Kind
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.dataset import Dataset
from topokern.data.files.adapters import is_frame, is_table, of_frame
from topokern.data.files.column_names import column_role
from topokern.data.files.decisions import WIDTH
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source
from topokern.data.item_record import ItemRecord
from topokern.data.marks import MarkedArray
from topokern.errors import InputError, TopokernWarning
from topokern.loading.discovery import object_files, values_and_names
from topokern.loading.dispatch import Dispatcher, readers_by_extension
from topokern.loading.faults import describe_all, describe_notes, some
from topokern.loading.loader import read_dataset
from topokern.loading.scan import Rereader, scan_files
from topokern.stages.kinds import ItemKind
from topokern.stages.reading import Found

_IN_TABLES = ("cloud", "series", "diagrams", "graph")
# A kind's suspicion is the end of a sentence, and one item is example enough.
_DOUBT = re.compile(r"^([^:]*?)(?: and \d+ more)?: (?=(?:has|is|looks) )")


def as_dataset(items: Any, kind: str = "auto", reading: dict[str, Any] | None = None) -> Dataset:
    """Check every item, and report all bad ones together. ``reading`` is an earlier set's."""
    decided = dict((reading or {}).get("decided", {}))
    if isinstance(items, Dataset):
        if items.shapes is not None and kind in ("auto", items.kind):
            return items if items.wording else replace(items, wording=kind_named(items.kind))
        chosen = items.kind if kind == "auto" else kind
        return _checked(replace(items, kind=chosen), chosen, decided)
    if isinstance(items, str | os.PathLike):
        raise InputError(f"the items are a path; read it first, with topokern.load({str(items)!r})")
    if (table := _as_one_table(items, kind)) is not None:
        options = ReadOptions.of(kind=kind, layout="columns" if _is_wide(table, kind) else None)
        data = read_dataset(table, options, decided=decided)
        if len(data) > 1 or kind != "auto":
            return _warned(data, data.notes)
    elif not isinstance(items, Iterable):
        raise InputError(f"the items must be a list of arrays; got {items!r:.60}")
    elif is_frame(items) and _is_nested(items):
        rows = ([np.asarray(cell) for cell in row] for row in np.asarray(items))
        items = [np.column_stack(row) if len(set(map(len, row))) == 1 else row for row in rows]
    if kind == "auto" and len(getattr(items, "shape", ())) == 2:
        raise InputError(
            f"the items are one table of shape {items.shape}. Pass a list of items. If each row "
            "is a series, set kind='series'. For a long table, see topokern.load(id_column=)"
        )
    values, names = values_and_names(np.asarray(items) if is_frame(items) else items)
    if not len(values):
        raise InputError("there are no items")
    chosen = _recognised(values[0]) if kind == "auto" else kind
    # Only its columns tell whether a table is a cloud.
    asked = None if (kind, chosen) == ("auto", "cloud") else chosen
    return _checked(Dataset(values, names, kind=chosen), asked, decided)


def _as_one_table(items: Any, kind: str) -> Any:
    """The table that holds all the items. In a plain block of numbers, each row is an item."""
    if hasattr(items, "obsm"):
        return items
    if hasattr(items, "ngroups"):
        return None
    if hasattr(items, "to_frame") and getattr(items.index, "nlevels", 1) > 1:
        items = items.to_frame("value") if items.dtype.kind in "biuf" else None
    if not is_frame(items) or _is_nested(items):
        return None
    if kind in ("auto", "cloud", "diagrams") or not hasattr(items, "iloc"):
        return items
    has_roles = any(column_role(name) in ("id", "time") for name in items.columns)
    has_text = any(each.kind not in "biuf" for each in items.dtypes)
    return items if has_roles or has_text or items.index.nlevels > 1 or _is_dated(items) else None


def _is_nested(frame: Any) -> bool:
    """Whether its cells are series, as in sktime."""
    return hasattr(frame, "iat") and bool(frame.size) and np.ndim(frame.iat[0, 0]) == 1


def _is_dated(table: Any) -> bool:
    return str(getattr(table.index, "dtype", "")).startswith(("datetime", "period", "timedelta"))


def _is_wide(table: Any, kind: str) -> bool:
    """Whether each column is a series."""
    is_dated = kind in ("auto", "series") and hasattr(table, "iloc") and _is_dated(table)
    return is_dated and table.index.is_unique and all(x.kind in "biuf" for x in table.dtypes)


def _recognised(value: Any) -> Kind:
    if isinstance(value, MarkedArray) and value.kind:
        return value.kind
    kinds = [resolve(ItemKind, entry.component) for entry in registry().entries("kind")]
    for kind in sorted(kinds, key=lambda kind: -kind.precedence):
        if kind.recognises(value):
            return kind.name
    raise InputError(f"no kind recognises {value!r:.60}; set kind")


@dataclass
class _Objects(Dispatcher):
    """A table with names goes to a reader, and anything else straight to its kind."""

    item_kind: Kind

    def read(self, source: Source) -> Sequence[Found]:
        is_named = self.item_kind in _IN_TABLES and not self._goes_by_place(source.value)
        if is_named and (table := _named(source.value)) is not None:
            source.value = table
            found = super().read(source)
            if len(found) != 1:
                raise InputError(f"holds {len(found)} items; read it with topokern.load")
            # The same numbers as an array would all be coordinates.
            if found[0].kind == "cloud" and "columns" not in self.trained and _is_plain(table):
                _note_fields(source, found[0].value)
            return [found[0]._replace(name=None)]
        value = self.kind(self.item_kind).arranged(source.value, source.decide, source.note)
        # What is not in a list is not kept, so a float32 or lazily read set is not held twice.
        return (Found(value, self.item_kind),)

    def _goes_by_place(self, value: Any) -> bool:
        """Whether a frame is just the array that a model wants, which knows no columns' names."""
        fits = getattr(value, "shape", ())[1:] == (self.trained.get(WIDTH),)
        return bool(fits) and "columns" not in self.trained and _is_plain(value)


def _is_plain(value: Any) -> bool:
    """Whether it is a frame of numbers in order, in which no name gives a column another role."""
    if not (is_frame(value) and hasattr(value, "to_numpy")) or any(map(column_role, value.columns)):
        return False
    if not hasattr(value, "iloc"):
        return len(of_frame(value).numeric) == len(value.columns)
    is_shuffled = _is_dated(value) and not value.index.is_monotonic_increasing
    return not is_shuffled and all(each.kind in "biuf" for each in value.dtypes)


def _note_fields(source: Source, cloud: Any) -> None:
    if fields := list(ItemRecord.of(cloud).fields):
        source.note(
            f"{cloud.shape[1]} columns are its coordinates, and it keeps {some(fields, 5)} as "
            "fields of the points; to make every column a coordinate, pass frame.to_numpy()"
        )


def _named(value: Any) -> Any:
    """The value as a table, if its columns or its index say more than an array would."""
    if not hasattr(value, "iloc"):
        return value if is_table(value) else None
    has_names = value.ndim == 2 and any(isinstance(name, str) for name in value.columns)
    if not (value.size and (has_names or _is_dated(value) or value.index.name)):
        return None
    table = value if value.ndim == 2 else value.to_frame("value")
    # Series of unequal lengths are padded with rows of NaN.
    return table.iloc[: len(table) - int(table.notna().to_numpy().any(axis=1)[::-1].argmax())]


def _checked(data: Dataset, asked: Kind | None, decided: dict[str, Any]) -> Dataset:
    if len(data.items) != len(data.names):
        raise InputError(f"there are {len(data.items)} items, but {len(data.names)} names")
    objects = _Objects(readers_by_extension(), ReadOptions(kind=asked), False, decided, data.kind)
    scan = scan_files(object_files(data.items, data.names), objects, lambda done: None)
    if scan.bad:
        raise InputError(describe_all(scan.bad, len(data)))
    kind = kind_named(scan.entries[0].kind if scan.entries else data.kind)
    notes = [_DOUBT.sub(r"\1 ", note) for note in describe_notes(scan.notes)]
    decided = scan.answers(objects)
    data = replace(
        data,
        items=LazyItems(len(data), Rereader(scan.entries, objects)),
        kind=kind.name,
        shapes=[entry.shape for entry in scan.entries],
        contents=[entry.contents for entry in scan.entries],
        notes=[*data.notes, *notes],
        reading=data.reading | ({"decided": decided} if decided else {}),
        meta=data.meta or scan.facts(),
        wording=kind,
    )
    return _warned(data, notes)


def _warned(data: Dataset, notes: list[str]) -> Dataset:
    for note in notes:
        warnings.warn(note, TopokernWarning, stacklevel=5)
    return data

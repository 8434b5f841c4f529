"""Makes a checked ``Dataset`` of whatever a caller passes as the items."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Item, Kind, Shape
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.census import Contents, contents_of
from topokern.data.dataset import Dataset
from topokern.data.marks import MarkedArray
from topokern.errors import InputError, TopokernWarning
from topokern.loading.faults import checked, describe_all, odd_widths
from topokern.loading.object_decisions import arranged
from topokern.stages.kinds import ItemKind


def as_dataset(items: Any, kind: str = "auto", reading: dict[str, Any] | None = None) -> Dataset:
    """Check every item, and report all bad ones together. ``reading`` is an earlier set's."""
    decided = dict((reading or {}).get("decided", {}))
    if isinstance(items, Dataset):
        if items.shapes is not None and kind in ("auto", items.kind):
            return items if items.wording else replace(items, wording=kind_named(items.kind))
        chosen = items.kind if kind == "auto" else kind
        return _checked(replace(items, kind=chosen), decided)
    values, names = _values_and_names(items)
    if not len(values):
        raise InputError("there are no items")
    if kind == "auto" and getattr(items, "ndim", None) == 2:
        raise InputError(
            f"the items are one table of shape {items.shape}. Pass a list of items. If "
            "each row is a series, set kind='series'. For a long table, group its rows by item"
        )
    chosen = _recognised(values[0]) if kind == "auto" else kind
    return _checked(Dataset(values, names, kind=chosen), decided)


def _recognised(value: Any) -> Kind:
    if isinstance(value, MarkedArray) and value.kind:
        return value.kind
    kinds = [resolve(ItemKind, entry.component) for entry in registry().entries("kind")]
    for kind in sorted(kinds, key=lambda kind: -kind.precedence):
        if kind.recognises(value):
            return kind.name
    raise InputError(f"no kind recognises {value!r:.60}; set kind")


def _values_and_names(items: Any) -> tuple[Sequence[Any], list[str]]:
    if isinstance(items, Mapping) or (
        getattr(items, "ndim", None) == 1 and hasattr(items, "items")
    ):
        return [value for _, value in items.items()], [str(name) for name, _ in items.items()]
    if isinstance(items, str | os.PathLike):
        raise InputError(f"the items are a path; read it first, with topokern.load({str(items)!r})")
    if not isinstance(items, Iterable):
        raise InputError(f"the items must be a list of arrays; got {items!r:.60}")
    if hasattr(items, "columns"):
        items = np.asarray(items)
    values = items if isinstance(items, Sequence | np.ndarray) else list(items)
    return values, [f"item {position}" for position in range(len(values))]  # type: ignore[return-value]


def _checked(data: Dataset, decided: dict[str, Any]) -> Dataset:
    kind = kind_named(data.kind)
    if type(kind).arranged is not ItemKind.arranged:
        data = arranged(data, kind, decided)
    if len(data.items) != len(data.names):
        raise InputError(f"there are {len(data.items)} items, but {len(data.names)} names")
    shapes: list[Shape] = []
    contents: list[Contents] = []
    causes: dict[str, str] = {}
    doubts: list[str] = []
    for position, name in enumerate(data.names):
        try:
            item, shape = checked(kind, data.items[position])
        except InputError as error:
            causes[name] = str(error)
            continue
        shapes.append(shape)
        contents.append(contents_of(item))
        if not doubts and (doubt := kind.suspicion(item)):
            doubts.append(f"{name} {doubt}")
    if not causes:
        causes = {data.names[i]: cause for i, cause in odd_widths(shapes, kind).items()}
    if causes:
        raise InputError(describe_all(causes, len(data)))
    for doubt in doubts:
        warnings.warn(doubt, TopokernWarning, stacklevel=4)
    # Converting again on demand keeps a float32 or lazily read set from being held twice.
    items: Sequence[Item] = LazyItems(len(data), lambda i: kind.check(data.items[i]))
    return replace(data, items=items, shapes=shapes, contents=contents, wording=kind)

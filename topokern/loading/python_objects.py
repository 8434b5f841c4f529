"""Makes a checked ``Dataset`` of whatever a caller passes as the items."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Item, Kind, Shape
from topokern.data.dataset import Dataset
from topokern.errors import InputError, TopokernWarning
from topokern.loading.items import as_item, describe_all, odd_widths, shape_of
from topokern.loading.kinds import as_kind, guess_kind, suspicion


def as_dataset(items: Any, kind: str = "auto") -> Dataset:
    """Check every item, and report all bad ones together."""
    if isinstance(items, Dataset):
        if items.shapes is not None and kind in ("auto", items.kind):
            return items
        chosen = items.kind if kind == "auto" else as_kind(kind)
        return _checked(replace(items, kind=chosen))
    values, names = _values_and_names(items)
    if not len(values):
        raise InputError("there are no items")
    if kind == "auto" and getattr(items, "ndim", None) == 2:
        raise InputError(
            f"the items are one table of shape {items.shape}. Pass a list of items. If "
            "each row is a series, set kind='series'. For a long table, group its rows by item"
        )
    chosen = guess_kind(values[0]) if kind == "auto" else as_kind(kind)
    return _checked(Dataset(values, names, kind=chosen))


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


def _checked(data: Dataset) -> Dataset:
    kind: Kind = data.kind
    shapes: list[Shape] = []
    causes: dict[str, str] = {}
    doubts: list[str] = []
    for name, value in zip(data.names, data.items, strict=True):
        try:
            item = as_item(value, kind)
        except InputError as error:
            causes[name] = str(error)
            continue
        shapes.append(shape_of(item))
        if not doubts and (doubt := suspicion(item, kind)):
            doubts.append(f"{name} {doubt}")
    if not causes:
        causes = {data.names[i]: cause for i, cause in odd_widths(shapes, kind).items()}
    if causes:
        raise InputError(describe_all(causes, len(data)))
    for doubt in doubts:
        warnings.warn(doubt, TopokernWarning, stacklevel=4)
    # Converting again on demand keeps a float32 or lazily read set from being held twice.
    items: Sequence[Item] = LazyItems(len(data), lambda i: as_item(data.items[i], kind))
    return replace(data, items=items, shapes=shapes)

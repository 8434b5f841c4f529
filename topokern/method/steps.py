"""Takes an item through preprocessors, and carries past each what it does not ask to see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from topokern.common.types import Array, Item, Kind, Labels
from topokern.components.resolver import kind_named
from topokern.data.item_record import ItemRecord, showing
from topokern.errors import ComponentError
from topokern.stages.data import Preprocessor
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import Lens

Kinds: TypeAlias = Mapping[Kind, ItemKind]
"""The kinds that a task meets. They travel with it, as a worker knows no local plugin."""


def kinds_of(steps: Sequence[Preprocessor], kind: Kind) -> Kinds:
    return {name: kind_named(name) for name in (kind, *(s.makes for s in steps if s.makes))}


def steps_before(lens: Lens | None, steps: Sequence[Preprocessor], kind: Kind) -> int:
    """A lens for the items' own kind sees them just before a step makes them something else."""
    if lens is not None and kind not in lens.kinds:
        return len(steps)
    return next((k for k, step in enumerate(steps) if step.makes not in (None, kind)), len(steps))


def apply_steps(
    steps: Sequence[Preprocessor], item: Item, kind: Kind, rng: np.random.Generator, kinds: Kinds
) -> tuple[Item, Kind]:
    for step in steps:
        shown = showing(item, step.honours)
        after = kinds[kind].changed(shown, step.apply(shown, kind, rng), step)
        is_whole = shown is item or step.makes not in (None, kind)
        item, kind = (
            after if is_whole else _with_hidden(step, item, kind, after),
            step.makes or kind,
        )
    return item, kind


def origins(step: Preprocessor, before: Item, kind: Kind, after: Item) -> Labels | None:
    """The row of ``before`` behind each row of ``after``, or None where that is the same row.

    A row of the result is recognised by its start, so a window stands for its first sample.
    """
    if step.keeps_order or after is before:
        return None
    if isinstance(before, np.ndarray) and isinstance(after, np.ndarray):
        if np.array_equal(before, after):
            return None
        if (told := step.origins(showing(before, step.honours), kind)) is not None:
            return told
        before, after = np.asarray(before), np.asarray(after)
        if before.ndim == after.ndim == 2 and after.shape[1] >= before.shape[1]:
            starts = after[:, : before.shape[1]]
            if np.array_equal(starts, before[: len(starts)]):
                return None
            if (rows := _matching_rows(before, starts)) is not None:
                return rows
    raise ComponentError(
        f"preprocessor {step.name!r} hides where points came from: it sets no keeps_order and "
        "defines no origins"
    )


def _with_hidden(step: Preprocessor, before: Item, kind: Kind, after: Item) -> Item:
    """``after``, with those parts of the record that were hidden from the step and still hold."""
    old, new = ItemRecord.of(before), ItemRecord.of(after)
    shape, fields, kept = np.shape(new.array), {}, set()
    if np.shape(old.array) == shape and old.geometry.spacing:
        kept = {"spacing", "unit"}
    try:
        found = origins(step, before, kind, after)
    except ComponentError:
        pass
    else:
        rows: Any = slice(shape[0]) if found is None else found
        fields = {name: column[rows] for name, column in old.fields.items()}
        fields = {name: x for name, x in fields.items() if x.shape in (shape[:1], shape)}
        # A step that moves points may have scaled or turned them, and with them the cell.
        if isinstance(old.array, np.ndarray) and np.array_equal(old.array[rows], new.array):
            kept |= {"cell", "unit"}
    parts = {name: getattr(old.geometry, name) for name in kept - set(step.honours)}
    parts |= {"periodic": old.geometry.periodic} if "cell" in parts else {}
    fields = {} if "fields" in step.honours else fields
    geometry = replace(new.geometry, **parts)
    return replace(new, fields={**fields, **new.fields}, geometry=geometry).item()


def _matching_rows(table: Array, wanted: Array) -> Labels | None:
    candidates = np.flatnonzero(np.isin(table[:, 0], wanted[:, 0]))[::-1]
    rows = dict(zip(map(tuple, table[candidates].tolist()), candidates.tolist(), strict=True))
    found = np.array([rows.get(tuple(row), -1) for row in wanted.tolist()])
    return found if (found >= 0).all() else None

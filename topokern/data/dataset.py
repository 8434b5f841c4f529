"""A set of items with their names and their facts, as loaded or generated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from topokern.common.lazy import LazyItems
from topokern.common.types import Item, Kind, Shape
from topokern.data.census import Contents
from topokern.data.item_record import as_names, is_missing
from topokern.errors import InputError

LABEL = "label"
"""The fact that is the true label."""


class Wording(Protocol):
    def describe(self, count: int, shapes: Sequence[Shape]) -> str: ...


class Origin(Protocol):
    def read_again(self, data: "Dataset", decided: dict[str, Any]) -> "Dataset": ...


class _Facts(dict[str, NDArray[Any]]):
    """A data set's own ``meta``, whose label column only mirrors its ``labels``."""


@dataclass(frozen=True)
class Dataset:
    """Checked items of one kind. ``data[i]`` is an item, and ``data.take`` a smaller set."""

    items: Sequence[Item] = field(repr=False)
    """A list, or for a set too large for memory a sequence that reads each item on demand."""

    names: list[str] = field(repr=False)
    labels: list[str] | None = field(default=None, repr=False)
    """The true classes, where there are any."""

    kind: Kind = "cloud"
    shapes: list[Shape] | None = field(default=None, repr=False)
    """Each item's shape, where the items are already checked and need no second pass."""

    notes: list[str] = field(default_factory=list)
    """What a person should know about the reading: ignored files, dropped columns."""

    skipped: dict[str, str] = field(default_factory=dict)
    """Each bad file that ``skip_bad`` left out, with the cause."""

    reading: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the numbers mean, which new files need too: options, and under "decided" the guesses."""

    wording: Wording | None = field(default=None, repr=False, compare=False)
    """The items' kind itself, once they are checked."""

    origin: Origin | None = field(default=None, repr=False, compare=False)
    """The files that the items came from, if they did."""

    meta: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Each fact's column, as an array in which NaN or "" is a gap. "label" is the true label."""

    contents: list[Contents] | None = field(default=None, repr=False, compare=False)
    """The fields and geometry that each item was seen to have when it was checked."""

    def __post_init__(self) -> None:
        facts = _Facts({str(name): _fact(name, x, len(self)) for name, x in self.meta.items()})
        label = facts.pop(LABEL, None)
        if label is not None and self.labels is None and not isinstance(self.meta, _Facts):
            object.__setattr__(self, "labels", as_names(label).tolist())
        if self.labels is not None:
            facts[LABEL] = np.array(self.labels, dtype=object)
        object.__setattr__(self, "meta", facts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"meta": {}} | state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Integral):
            return self.items[int(index)]
        # scikit-learn cuts its folds by data[positions, ...].
        return self.take(index[0] if isinstance(index, tuple) and index[1:] == (...,) else index)

    @property
    def shape(self) -> tuple[int]:
        """With it, scikit-learn's folds are data sets, which keep their kind and their names."""
        return (len(self),)

    def take(self, positions: Any) -> "Dataset":
        """The items at some positions, a slice or a mask, with their names and facts."""
        chosen = _positions(positions, len(self))

        def picked(column: Sequence[Any] | None) -> Any:
            return None if column is None else [column[i] for i in chosen]

        lazily = (
            self.items
            if isinstance(self.items, LazyItems)
            else LazyItems(len(self), self.items.__getitem__)
        )
        return replace(
            self,
            items=picked(self.items) if isinstance(self.items, list) else lazily.take(chosen),
            names=picked(self.names),
            labels=picked(self.labels),
            shapes=picked(self.shapes),
            contents=picked(self.contents),
            meta=_Facts({name: column[chosen] for name, column in self.meta.items()}),
            origin=self.origin and _Taken(self, chosen),
        )

    def read_as(self, reading: dict[str, Any]) -> "Dataset":
        """These items under the decisions of another set's ``reading``, such as a model's."""
        ours, theirs = self.reading.get("decided", {}), reading.get("decided", {})
        if self.origin is None or all(theirs.get(key, ours[key]) == ours[key] for key in ours):
            return self
        return self.origin.read_again(self, theirs)

    def remarks(self) -> list[str]:
        """The notes, and a line for each bad file that was left out."""
        return [*self.notes, *(f"Left out {name}: {why}" for name, why in self.skipped.items())]

    def describe(self) -> str:
        """One line on how many items there are, and how large."""
        words = self.wording
        text = words.describe(len(self), self.shapes or []) if words else _counted(self)
        if self.shapes and self.contents and all(each.has_faces for each in self.contents):
            span = " to ".join(f"{n:,}" for n in sorted({min(self.shapes)[0], max(self.shapes)[0]}))
            text = f"{len(self):,} mesh{'es' * (len(self) != 1)} of {span} vertices"
        if self.labels:
            classes = len(set(self.labels))
            text += f", labelled with {classes} class{'es' * (classes != 1)}"
        return text


def without_facts(data: Dataset) -> Dataset:
    """What a label-free method may see."""
    return replace(data, labels=None, meta={}, origin=None)


class _Taken(NamedTuple):
    whole: Dataset
    positions: list[int]

    def read_again(self, data: Dataset, decided: dict[str, Any]) -> Dataset:
        again = self.whole.read_as({"decided": decided}).take(self.positions)
        return replace(again, labels=data.labels, meta=data.meta)


def _positions(given: Any, count: int) -> list[int]:
    try:
        if isinstance(given, range) and given.step == 1 and 0 <= given.start <= given.stop <= count:
            return list(given)
        index: Any = given if isinstance(given, slice) else np.atleast_1d(given)
        chosen = np.arange(count)[index if np.size(index) else slice(0)]
    except IndexError as error:
        raise InputError(f"cannot take {given!r:.60} from {count:,} items: {error}") from None
    return list(chosen.ravel().tolist())


def _fact(name: str, given: Any, count: int) -> NDArray[Any]:
    column = np.asarray(given)
    if column.shape != (count,):
        raise InputError(f"the fact {name!r} has shape {column.shape} for {count:,} items")
    if isinstance(given, np.ndarray) and column.dtype.kind != "O":
        return column
    # NumPy would spell out a gap among names, and keep one among numbers as an object.
    entries = np.asarray(given, dtype=object).tolist()
    gaps = list(map(is_missing, entries))
    if not any(gaps):
        return column
    if all(gap or isinstance(each, Real) for each, gap in zip(entries, gaps, strict=True)):
        return np.array([np.nan if gap else x for x, gap in zip(entries, gaps, strict=True)], float)
    return as_names(np.asarray(given, dtype=object))


def _counted(data: Dataset) -> str:
    plural = len(data) != 1 and not data.kind.endswith("s")
    return f"{len(data):,} {data.kind}{'s' * plural}"


Dataset.__module__ = "topokern"

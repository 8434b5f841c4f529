"""Counts what the items of a whole set hold, for components that see only a sample of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Item
from topokern.data.geometry import Geometry
from topokern.data.item_record import Aspect, ItemRecord, is_bare


class Contents(NamedTuple):
    """What one item holds beside its array."""

    categories: Mapping[str, Mapping[str, int]] = {}
    """For each field of names, how many points have each name."""

    numbers: tuple[str, ...] = ()
    geometry: Geometry = Geometry()
    has_faces: bool = False


_NOTHING = Contents()


def contents_of(item: Item) -> Contents:
    if is_bare(item):
        return _NOTHING
    record = ItemRecord.of(item)
    has_faces = record.faces is not None and len(record.faces) > 0
    if not (record.fields or record.geometry or has_faces):
        return _NOTHING
    counts = {name: _counted(column.ravel()) for name, column in record.categories.items()}
    return Contents(counts, tuple(record.values), record.geometry, has_faces)


def _counted(names: NDArray[np.str_]) -> dict[str, int]:
    """Sorting text is slow, so each name's letters are hashed to 64 bits, and those are sorted."""
    letters = np.ascontiguousarray(names)[:, None].view(np.uint32)
    keys = np.einsum("ij,j->i", letters, _multipliers(letters.shape[1]))
    distinct, sizes = np.unique(keys, return_counts=True)
    rows = np.empty(len(distinct), int)
    rows[np.searchsorted(distinct, keys)] = np.arange(len(keys))
    return {
        name: n
        for name, n in sorted(zip(names[rows].tolist(), sizes.tolist(), strict=True))
        if name
    }


@cache
def _multipliers(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)


class Tally(NamedTuple):
    points: int
    items: int
    """How many items have at least one such point."""


@dataclass(frozen=True)
class Census:
    """The fields and geometry of a set of items."""

    n_items: int = 0
    categories: Mapping[str, Mapping[str, Tally]] = field(default_factory=dict)
    """For each field of names that any item has, its names, the commonest first."""

    numbers: tuple[str, ...] = ()
    """The fields of numbers that every item has."""

    geometries: tuple[Geometry, ...] = ()
    """Each distinct one."""

    @classmethod
    def of(cls, contents: Iterable[Contents]) -> Self:
        every = list(contents)
        filled = [each for each in every if each is not _NOTHING]
        filled += [_NOTHING] * (len(filled) < len(every))
        tallies: dict[str, dict[str, Tally]] = {}
        for title, counts in (pair for each in filled for pair in each.categories.items()):
            known = tallies.setdefault(title, {})
            for name, count in counts.items():
                points, items = known.get(name, (0, 0))
                known[name] = Tally(points + count, items + 1)
        numbers = filled[0].numbers if filled else ()
        for names in {each.numbers for each in filled}:
            numbers = tuple(name for name in numbers if name in names)
        ranked = {
            title: dict(sorted(known.items(), key=lambda pair: (-pair[1].points, pair[0])))
            for title, known in sorted(tallies.items())
        }
        return cls(len(every), ranked, numbers, tuple(dict.fromkeys(x.geometry for x in filled)))

    def has(self, aspect: Aspect) -> bool:
        """Whether any item has that part of a record."""
        if aspect == "fields":
            return bool(self.categories or self.numbers)
        return any(getattr(geometry, aspect) for geometry in self.geometries)


def census(items: Iterable[Item]) -> Census:
    """Of the whole training set, where ``items`` is the sample that ``calibrate`` is given."""
    whole = getattr(items, "whole_census", None)
    return whole() if whole else Census.of(map(contents_of, items))

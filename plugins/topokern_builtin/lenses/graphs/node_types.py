"""The lens that sees the nodes' labels: how many there are of each, and which lie together."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from topokern.plugin import (
    Array,
    Diagram,
    Diagrams,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    census,
    column_role,
    once,
)
from topokern_builtin.adjacency import edges_of
from topokern_builtin.lenses.graphs.base import GraphLens

_MOST_FIELDS, _MOST_TYPES, _WORDED_TYPES = 3, 63, 5
_SLOTS, _ROUNDS = 128, 2
_FIRST_FIELDS = ("element", "type", "node type")
_PARTS = {"shares": "types of node", "pairs": "types of edge", "patterns": "neighbourhoods"}


class NodeTypes(GraphLens):
    """The shares of the nodes' types, of the pairs on edges, and of Weisfeiler–Lehman labels.

    Each share is a bar with a birth of its own, so that a distance between two such diagrams adds
    up the differences in share. The number of channels does not depend on the number of types.
    """

    name = "node_types"
    phrase = "the types of nodes and of their neighbours"
    honours = ("fields",)

    attributes: tuple[str, ...] | None = Field(
        default=None, description="The attributes that hold types. Default: the first three."
    )
    types: tuple[tuple[str, ...], ...] | None = Field(
        default=None, description="The types under each attribute. Default: the 63 commonest."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        keys, held = self.attributes or type_fields(items), census(items).categories
        if not keys or not set(keys) <= set(held):
            raise InputError(
                f"needs node attributes that are text or are named label or type; {_listing(held)}"
            )
        types = self.types or [tuple(held[key])[:_MOST_TYPES] for key in keys]
        if len(types) != len(keys):
            raise InputError(f"types needs a list for each of {', '.join(keys)}")
        return self.replace(attributes=keys, types=types)

    def parts(self) -> Mapping[str, str]:
        return {
            self._part(k, x): noun for k in self.attributes or [""] for x, noun in _PARTS.items()
        }

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        found: list[Diagram] = []
        edges = once(edges_of, item)
        for key, types in self._vocabularies():
            codes = once(type_codes, item, key, types)
            low, high = np.sort(codes[edges], axis=1).T
            slots = codes, (high * (high + 1) // 2 + low) % _SLOTS, _patterns(item, codes)
            found += map(_shares, slots)
        return found

    def quantities(self) -> Sequence[Quantity]:
        found = []
        for key, types in self._vocabularies():
            words = [f"{key} {name}" for name in types[:_WORDED_TYPES]]
            for code, word in enumerate(words):
                own = partial(_of_type, key, types, code)
                phrase, part = f"the share of nodes of {word}", self._part(key, "shares")
                found.append(_share(phrase, part, own, f"the nodes of {word}"))
            for a, b in combinations_with_replacement(range(min(len(words), 4)), 2):
                ends = f"{words[a]} to {words[b]}"
                own = partial(_of_pair, key, types, a, b)
                phrase, part = f"the share of edges that join {ends}", self._part(key, "pairs")
                found.append(_share(phrase, part, own, "the ends of those edges"))
        return found

    def _vocabularies(self) -> list[tuple[str, tuple[str, ...]]]:
        return list(zip(self.attributes or (), self.types or (), strict=True))

    def _part(self, key: str, part: str) -> str:
        return f"{key} {part}" if len(self.attributes or ()) > 1 else part


def type_fields(items: Sequence[Item]) -> tuple[str, ...]:
    """The fields of text that say what nodes are. One that hardly repeats in a graph names them."""
    fields = [
        title
        for title, tallies in census(items).categories.items()
        if len(tallies) > 1 and column_role(title) not in ("id", "index")
        if sum(x.points for x in tallies.values()) > 1.1 * sum(x.items for x in tallies.values())
    ]
    return tuple(sorted(fields, key=lambda title: title not in _FIRST_FIELDS)[:_MOST_FIELDS])


def type_codes(item: Item, key: str, types: tuple[str, ...]) -> Labels:
    """Each node's position in ``types``. All other nodes share the position after the last."""
    column = ItemRecord.of(item).categories.get(key)
    if column is None or not types:
        return np.full(item.shape[0], len(types))
    order = np.argsort(types)
    codes = order[np.searchsorted(np.array(types)[order], column).clip(max=len(types) - 1)]
    return np.where(np.array(types)[codes] == column, codes, len(types))


def _listing(held: Mapping[str, Any]) -> str:
    return f"the nodes have {', '.join(held)}: set attributes" if held else "the nodes have none"


def _shares(slots: Labels) -> Diagram:
    counts = np.bincount(slots)
    births = 2.0 * np.flatnonzero(counts)
    return np.column_stack([births, births + counts[counts > 0] / max(len(slots), 1)])


def _patterns(graph: Item, codes: Labels) -> Labels:
    """Weisfeiler–Lehman labels (Shervashidze et al., 2011), hashed into a few slots a round."""
    labels, slots = _mixed(codes.astype(np.uint64)), []
    for turn in range(_ROUNDS):
        # A sum of hashes, which may wrap round, stands for the multiset of the neighbours' labels.
        sums = np.concatenate([np.zeros(1, np.uint64), labels[graph.indices].cumsum()])
        labels = _mixed(_mixed(labels) + np.diff(sums[graph.indptr]))
        slots.append((labels % _SLOTS).astype(np.int64) + turn * _SLOTS)
    return np.concatenate(slots)


def _mixed(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's finaliser, which is the same on every machine."""
    mixed = numbers + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(mixed ^ mixed >> np.uint64(31))


def _of_type(key: str, types: tuple[str, ...], code: int, item: Item) -> tuple[Array, Labels]:
    own = once(type_codes, item, key, types) == code
    return own, np.flatnonzero(own)


def _of_pair(key: str, types: tuple[str, ...], a: int, b: int, item: Item) -> tuple[Array, Labels]:
    edges = once(edges_of, item)
    own = (np.sort(once(type_codes, item, key, types)[edges], axis=1) == [a, b]).all(axis=1)
    return own, np.unique(edges[own])


def _share(phrase: str, part: str, chosen: Any, marked: str) -> Quantity:
    """``chosen`` gives a mask over an item's nodes or edges, and the nodes to mark."""
    share, places = partial(_percentage, chosen), partial(_marks, chosen)
    return Quantity(phrase, part, "%", of_item=share, places=places, marked=marked)


def _percentage(chosen: Any, item: Item) -> float:
    mask = chosen(item)[0]
    return float(100 * mask.mean()) if len(mask) else np.nan


def _marks(chosen: Any, item: Item) -> list[Labels]:
    return [chosen(item)[1]]

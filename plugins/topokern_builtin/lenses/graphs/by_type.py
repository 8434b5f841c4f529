"""What the lenses for numbers on nodes share: the numbers' quantiles, for each type of node."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagram, InputError, Item, ItemRecord, census, once
from topokern_builtin.lenses.graphs.base import SHARES, GraphLens
from topokern_builtin.lenses.graphs.node_types import type_codes, type_fields

_MOST_TYPES, _RAREST_SHARE, _FEWEST_LEVELS = 12, 0.02, 8
_REACH = 8.0
"""In standard deviations. A value further out counts as this far."""


class ByTypeLens(GraphLens):
    honours = ("fields",)

    attributes: tuple[str, ...] | None = Field(
        default=None, description="The attributes to see. Default: those that fit the lens."
    )
    by: str | None = Field(
        default=None, description='The attribute that holds the nodes\' types, or "" for none.'
    )
    types: tuple[str, ...] | None = Field(
        default=None, description="The types that are seen apart. Default: the commonest."
    )

    def learned_types(self, items: Sequence[Item]) -> dict[str, Any]:
        by = [*type_fields(items), ""][0] if self.by is None else self.by
        tallies = census(items).categories.get(by, {})
        if by and not tallies:
            raise InputError(f"the nodes have no types under {by!r}")
        least = _RAREST_SHARE * sum(each.points for each in tallies.values())
        common = [name for name, each in tallies.items() if each.points >= least][:_MOST_TYPES]
        return {"by": by, "types": common if self.types is None else self.types}

    def levels(self, item: Item, scores: Array) -> list[Diagram]:
        """For each column of standard scores, bars up to its quantiles in each type of node.

        Each type has a stretch of the diagonal to itself. An absent type takes the quantiles of all
        the nodes, since its absence is for the lens node_types to see.
        """
        codes = once(type_codes, item, self.by or "", self.types or ())
        count = len(self.types or ()) or 1
        levels = max(_FEWEST_LEVELS, len(SHARES) // count)
        shares, scores = (np.arange(levels) + 0.5) / levels, scores.clip(-_REACH, _REACH)
        groups = [scores[codes == code] if code in codes else scores for code in range(count)]
        found = np.concatenate([quantiles(each, shares) for each in groups])
        births = 6 * _REACH * np.arange(count).repeat(levels)
        return [np.column_stack([births, births + 2 * _REACH + column]) for column in found.T]


def quantiles(rows: Array, shares: Array) -> Array:
    """Of each column, as ``np.quantile`` gives them at ten times the cost on a small graph."""
    ordered, ranks = np.sort(rows, axis=0), shares * (len(rows) - 1)
    below = ranks.astype(np.int64)
    rises = ordered[np.minimum(below + 1, len(rows) - 1)] - ordered[below]
    return np.asarray(ordered[below] + (ranks - below)[:, None] * rises)


def numbers_of(item: Item, keys: Sequence[str]) -> Array:
    """(node, key) values, with NaN for one that is not finite."""
    values = ItemRecord.of(item).values
    for key in keys:
        if key not in values:
            raise InputError(f"lacks a number {key!r} on every node; it has {list(values)!s:.200}")
    numbers = np.column_stack([values[key] for key in keys])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def sampled_numbers(items: Sequence[Item], keys: Sequence[str]) -> list[Array]:
    """Of up to some hundred nodes of each graph, which are picked whatever their order."""
    found = []
    for item in items:
        numbers = numbers_of(item, keys)
        found.append(numbers[np.lexsort(numbers.T[:3])[:: 1 + len(numbers) // 200]])
    return found

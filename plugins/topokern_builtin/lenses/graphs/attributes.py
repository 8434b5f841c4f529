"""The lens that sees the numbers on a graph's nodes."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Diagrams,
    InputError,
    Item,
    Kind,
    Labels,
    Quantity,
    VertexFunction,
    VertexLens,
    census,
    column_role,
    once,
)
from topokern_builtin.adjacency import edges_of
from topokern_builtin.lenses.graphs.base import edge_levels
from topokern_builtin.lenses.graphs.by_type import ByTypeLens, numbers_of, sampled_numbers
from topokern_builtin.node_fields import is_label, position_names

_MOST_NAMED, _COMPONENTS = 24, 12
_MOST_FOLLOWED = 4
"""Up to so many attributes have their peaks and cycles seen too."""


class NodeAttributes(ByTypeLens, VertexLens):
    """The quantiles of each numeric node attribute, and how much the ends of edges differ in them.

    Up to 4 attributes get their peaks and cycles too. More than 24 give way to their 12 principal
    components. A value that is NaN counts as the mean.
    """

    name = "node_attributes"
    phrase = "the values on their nodes"

    means: tuple[float, ...] | None = Field(
        default=None, description="Learned, for each attribute."
    )
    spreads: tuple[float, ...] | None = Field(
        default=None, description="Learned, for each attribute."
    )
    components: tuple[tuple[float, ...], ...] = Field(
        default=(), description="Learned from many attributes: the weights of each in each."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        keys = self.attributes or attribute_names(items)
        if not keys:
            raise InputError("needs a numeric attribute that varies, on all nodes of all graphs")
        lens = self.replace(attributes=keys, **self.learned_types(items))
        if self.means and self.spreads:
            return lens
        numbers = np.ma.masked_invalid(np.concatenate(sampled_numbers(items, keys)))
        means, spreads = numbers.mean(axis=0).filled(0), numbers.std(axis=0).filled(0)
        spreads = np.where(spreads > 0, spreads, 1)
        lens = lens.replace(means=means.tolist(), spreads=spreads.tolist())
        if len(keys) <= _MOST_NAMED:
            return lens
        scores = ((numbers - means) / spreads).filled(0)
        variances, axes = (x.T[::-1][:_COMPONENTS] for x in np.linalg.eigh(np.cov(scores.T)))
        kept = variances > 1e-9 * variances[0]
        axes = axes[kept] / np.sqrt(variances[kept, None])
        signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])
        return lens.replace(components=(axes * signs[:, None]).round(9).tolist())

    def parts(self) -> Mapping[str, str]:
        followed = {
            f"{name} {finds}": f"{finds} of {name}"
            for name in self._followed()
            for finds in ("peaks", "cycles")
        }
        levels = {f"{name} levels": f"values of {name}" for name in self._names()}
        return followed | levels | {"contrasts": "differences between neighbours"}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        """About the graph's own mean, which the levels see."""
        scores, edges = once(self._scores, item), once(edges_of, item)
        return [
            VertexFunction((column - column.mean()).round(10), edges, finds)
            for column in scores.T[: len(self._followed())]
            for finds in ("peaks", "cycles")
        ]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        scores = once(self._scores, item)
        return [
            *super().diagrams(item, kind),
            *self.levels(item, scores),
            edge_levels(item, scores),
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        names, name = self._names(), part.rpartition(" ")[0]
        scores = once(self._scores, item)
        return np.arange(len(scores)), scores[:, names.index(name) if name in names else 0]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        if part.endswith((" peaks", " cycles")):
            return super().locate(item, kind, part, bars)
        return [self.colours(item, kind, part)[1].argmax(axis=0, keepdims=True)] * len(bars)

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                f"the nodes' mean {key}",
                f"{key} levels",
                of_item=partial(_mean, key),
                ramp=(f"low {key}", f"high {key}"),
            )
            for key in (() if self.components else self._names())
        ]

    def _names(self) -> list[str]:
        numbered = [f"component {k}" for k in range(1, len(self.components) + 1)]
        return numbered or list(self.attributes or ())

    def _followed(self) -> list[str]:
        return self._names() if len(self._names()) <= _MOST_FOLLOWED else []

    def _scores(self, item: Item) -> Array:
        scores = np.nan_to_num(
            (numbers_of(item, self.attributes or ()) - np.array(self.means))
            / np.array(self.spreads)
        )
        return np.asarray(scores @ np.array(self.components).T if self.components else scores)


def attribute_names(items: Sequence[Item]) -> tuple[str, ...]:
    """The numbers that vary and that measure something: no ids, codes of types or positions."""
    held = census(items)
    # TU's columns have no names, so they may be positions and may be not.
    placing = [x for x in position_names(held.numbers) if not re.fullmatch(r"attribute_\d", x)]
    names = [x for x in held.numbers if x not in placing and column_role(x) not in ("id", "index")]
    if not names:
        return ()
    numbers = np.concatenate(sampled_numbers(items, names))
    return tuple(
        name
        for name, column in zip(names, numbers.T, strict=True)
        if np.fmax.reduce(column) > np.fmin.reduce(column)
        if not (held.categories and is_label(name, column))
    )


def _mean(key: str, item: Item) -> float:
    column = numbers_of(item, [key])
    return np.nan if np.isnan(column).all() else float(np.nanmean(column))

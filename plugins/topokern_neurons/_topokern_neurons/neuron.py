"""The item: a traced cell."""

from typing import Any, NamedTuple, Self

import numpy as np

from _topokern_neurons.trees import APICAL, AXON, BASAL, OTHER, OUTLINE, SOMA, on_outlines, roots_of
from topokern.plugin import (
    Array,
    Geometry,
    ItemRecord,
    Labels,
)

_TYPE_NAMES = np.array(["neurite", "", "axon", "basal dendrite", "apical dendrite", ""])


class _Tree(NamedTuple):
    points: Array
    """(node, 3) coordinates."""

    parents: Labels
    """The row of each node's parent, or −1 for a root."""

    soma: int | None = None
    """The row from which distances are taken. Default: the root of the largest tree."""


class Neuron(_Tree):
    """A tree in space, or several. It unpacks as its points, parents and soma."""

    types: Any = None
    """Each node's type in SWC: 1 soma, 2 axon, 3 basal dendrite, 4 apical dendrite."""

    unit: str | None = None
    _roles: Labels | None = None

    def __new__(
        cls, points: Any, parents: Any, soma: Any = None, types: Any = None, unit: str | None = None
    ) -> Self:
        neuron = super().__new__(cls, points, parents, soma)
        neuron.types, neuron.unit = types, unit
        return neuron

    @property
    def record(self) -> ItemRecord:
        """What ``census``, the cache and the pictures see of it."""
        fields = {} if self.types is None else {"type": _TYPE_NAMES[self.roles]}
        return ItemRecord(self.points, fields, Geometry(unit=self.unit))

    @property
    def roles(self) -> Labels:
        """Its types, cleared up. A node of no standard type continues its parent's neurite."""
        # Not by cached_property, whose lock cannot be sent to a worker.
        if self._roles is None:
            self._roles = self._find_roles()
        return self._roles

    def _find_roles(self) -> Labels:
        if self.types is None:
            return np.where(np.arange(len(self.points)) == self.soma, SOMA, OTHER)
        marked = (self.types == SOMA) & (self.types != SOMA).any()
        pieces = roots_of(np.where(marked & marked[self.parents], self.parents, -1))
        is_typed = np.isin(self.types, (AXON, BASAL, APICAL))
        roles = np.where(is_typed, self.types, OTHER)[
            roots_of(np.where(is_typed, -1, self.parents))
        ]
        roles[on_outlines(self.points, self.parents, self.types)] = OUTLINE
        roles[pieces == pieces[self.soma]] = SOMA
        return np.asarray(roles, dtype=np.int64)

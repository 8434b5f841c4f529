"""The kind of item: how a neuron is checked, measured and drawn."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from _topokern_neurons.cable import tips_of, total_length
from _topokern_neurons.lenses import Arbor, Branches, Proportions
from _topokern_neurons.neurites import Neurites
from _topokern_neurons.neuron import Neuron
from _topokern_neurons.trees import AXON, BASAL, OUTLINE, SOMA, roots_of, soma_row
from topokern.plugin import (
    Change,
    InputError,
    Item,
    ItemKind,
    Measure,
    Sketch,
    as_floats,
    census,
)


class Neurons(ItemKind):
    """A traced neuron, or any other tree in space: ``points``, each with one of ``parents``."""

    name = "neuron"
    nouns = ("neuron", "neurons")
    point_noun = "nodes"
    may_be_a_row = False
    measures = {
        "size": Measure("cable length"),
        "count": Measure("the number of nodes"),
        "tips": Measure("the number of tips"),
        "axon": Measure("the length of axon traced", "--lens branches:neurites=dendrites"),
    }

    def recognises(self, value: Any) -> bool:
        return hasattr(value, "points") and hasattr(value, "parents")

    def check(self, value: Any) -> Neuron:
        if not self.recognises(value):
            raise InputError(f"a neuron has points and parents; got {type(value).__name__}")
        points, parents = as_floats(value.points), as_floats(value.parents)
        if points.shape != (parents.size, 3) or parents.ndim != 1 or not parents.size:
            raise InputError(f"needs x, y, z and a parent for each node; got points {points.shape}")
        if not np.isfinite(points).all():
            raise InputError("has a coordinate that is NaN or infinite")
        if not np.isin(parents, np.arange(-1, len(points))).all():
            raise InputError(f"a parent is a row from 0 to {len(points) - 1}, or -1 for a root")
        rows = parents.astype(np.int64)
        roots = roots_of(rows)
        if (rootless := rows[roots] >= 0).any():
            raise InputError(f"node {roots[rootless][0]} (counting from 0) is its own ancestor")
        soma = getattr(value, "soma", None)
        if soma is not None and soma not in range(len(rows)):
            raise InputError(f"the soma is a row from 0 to {len(rows) - 1}; got {soma!r:.40}")
        if (types := getattr(value, "types", None)) is not None:
            if (types := as_floats(types)).shape != rows.shape:
                raise InputError(f"has types of shape {types.shape} for {len(rows)} nodes")
            soma = soma_row(points, rows, types) if soma is None else soma
        soma = np.bincount(roots).argmax() if soma is None else soma
        return Neuron(points, rows, int(soma), types, getattr(value, "unit", None))

    def arrays(self, item: Item) -> Sequence[Any]:
        return [item.points, item.parents, np.array([item.soma]), item.roles]

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        """Where the files tell axons from dendrites, the two are never in one diagram."""
        held = census(items)
        cells = {name: each.items for name, each in held.categories.get("type", {}).items()}
        has_axons = bool(cells.pop("axon", 0))
        is_typed = (has_axons or len(cells) > 1) and sum(cells.values()) > held.n_items / 2
        seen = "dendrites" if is_typed and has_axons else None
        usual = [Branches(neurites=seen), Arbor(neurites=seen), Proportions(neurites=seen)]
        return [*usual, Neurites()] if is_typed else usual

    def measure(self, item: Item) -> Mapping[str, float]:
        whole, axon = total_length("all", item), total_length("axon", item)
        tips = len(tips_of("all", item))
        return {"size": whole, "count": len(item.points), "tips": tips, "axon": axon}

    def sketch(self, item: Item, most: int) -> Sketch:
        """Some of the nodes, each joined to the nearest of its ancestors among them."""
        rows = np.arange(len(item.points))
        shown = (rows % (1 + len(rows) // most) == 0) | (item.parents < 0)
        shown &= item.roles != OUTLINE
        nearest, numbers = roots_of(np.where(shown, -1, item.parents)), shown.cumsum() - 1
        children = np.flatnonzero(shown & (item.parents >= 0))
        lines = numbers[np.column_stack([children, nearest[item.parents[children]]])]
        return Sketch(points=item.points[shown], lines=lines, places=rows[shown], unit="")

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """One tree, and one with a piece that has come loose."""
        parents = np.array([-1, *(rng.integers(max(0, row - 4), row) for row in range(1, 40))])
        points = rng.normal(size=(40, 3)).cumsum(axis=0)
        types = np.repeat([SOMA, BASAL, AXON], [1, 19, 20])
        loose = np.where(parents == 30, -1, parents)
        return [Neuron(points, parents, None, types), Neuron(points, loose, 5, types)]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        points, parents, soma = item
        if change == "order":
            order = rng.permutation(len(points))
            rows = np.append(np.argsort(order), -1)
            types = None if item.types is None else item.types[order]
            return Neuron(points[order], rows[parents[order]], rows[soma], types)
        turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        moved = {"position": points + 7, "rotation": points @ turn, "size": points * 3.7}
        return Neuron(moved[change], parents, soma, item.types) if change in moved else None

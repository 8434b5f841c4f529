"""Neurons: a complete topokern plugin with a kind, a reader and lenses, to copy from.

It is one file, so that it also works uninstalled, as ``--plugin topokern_neurons.py``.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from topokern.plugin import (
    Array,
    Change,
    Found,
    InputError,
    Item,
    ItemKind,
    Kind,
    Labels,
    Lens,
    Measure,
    Reader,
    Sketch,
    Source,
    VertexFunction,
    VertexLens,
    as_floats,
    hookimpl,
    once,
)

_SOMA = 1
_SWC_COLUMNS = "id, type, x, y, z, radius and parent"


class Neuron(NamedTuple):
    """A tree in space, or several."""

    points: Array
    """(node, 3) coordinates."""

    parents: Labels
    """The row of each node's parent, or −1 for a root."""

    soma: int | None = None
    """The row from which distances are taken. Default: the root of the largest tree."""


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
        roots = _roots(rows)
        if (rootless := rows[roots] >= 0).any():
            raise InputError(f"node {roots[rootless][0]} (counting from 0) is its own ancestor")
        soma = getattr(value, "soma", None)
        if soma is not None and soma not in range(len(rows)):
            raise InputError(f"the soma is a row from 0 to {len(rows) - 1}; got {soma!r:.40}")
        return Neuron(points, rows, int(np.bincount(roots).argmax() if soma is None else soma))

    def arrays(self, item: Item) -> Sequence[Any]:
        return [item.points, item.parents, np.array([item.soma])]

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        return [Branches(), Arbor(), Proportions()]

    def measure(self, item: Item) -> Mapping[str, float]:
        tips = len(np.setdiff1d(np.arange(len(item.points)), item.parents))
        return {"size": _segment_lengths(item).sum(), "count": len(item.points), "tips": tips}

    def sketch(self, item: Item, most: int) -> Sketch:
        """Some of the nodes, each joined to the nearest of its ancestors among them."""
        rows = np.arange(len(item.points))
        shown = (rows % (1 + len(rows) // most) == 0) | (item.parents < 0)
        nearest, numbers = _roots(np.where(shown, -1, item.parents)), shown.cumsum() - 1
        children = np.flatnonzero(shown & (item.parents >= 0))
        lines = numbers[np.column_stack([children, nearest[item.parents[children]]])]
        return Sketch(points=item.points[shown], lines=lines, places=rows[shown])

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """One tree, and one with a piece that has come loose."""
        parents = np.array([-1, *(rng.integers(max(0, row - 4), row) for row in range(1, 40))])
        points = rng.normal(size=(40, 3)).cumsum(axis=0)
        return [Neuron(points, parents), Neuron(points, np.where(parents == 30, -1, parents), 5)]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        points, parents, soma = item
        if change == "order":
            order = rng.permutation(len(points))
            rows = np.append(np.argsort(order), -1)
            return Neuron(points[order], rows[parents[order]], rows[soma])
        turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        moved = {"position": points + 7, "rotation": points @ turn, "size": points * 3.7}
        return Neuron(moved[change], parents, soma) if change in moved else None


class Swc(Reader):
    """A neuron in SWC format. Its rows may come in any order, and may hold several trees."""

    name = "swc"
    extensions = (".swc",)

    def read(self, source: Source) -> list[Found]:
        lines, cells = _swc_rows(source.text())
        table = source.numbers(cells, lines, 6)
        rows: dict[float, int] = {}
        for row, node in enumerate(table[:, 0].tolist()):
            if rows.setdefault(node, row) != row:
                raise InputError(f"line {lines[row]}: node {node:.15g} is listed twice")
        parents = np.array([rows.get(parent, -1) for parent in table[:, 5].tolist()])
        # Some programs give a root the parent 0, or itself.
        for row in np.flatnonzero((parents < 0) & (table[:, 5] > 0))[:1]:
            raise InputError(f"line {lines[row]}: its parent {table[row, 5]:.15g} is no node")
        parents[parents == np.arange(len(parents))] = -1
        roots = _roots(parents)
        for row in roots[parents[roots] >= 0][:1]:
            raise InputError(f"line {lines[row]}: node {table[row, 0]:.15g} is its own ancestor")
        # Of a soma's nodes, the first is one whose parent is not of the soma.
        is_soma = table[:, 1] == _SOMA
        starts = np.flatnonzero(is_soma & ~np.append(is_soma, False)[parents]).tolist()
        sizes = np.bincount(roots)[roots]
        soma = min(starts, key=lambda k: (-sizes[k], parents[k] >= 0, table[k, 0]), default=None)
        return [Found(Neuron(table[:, 2:5], parents, soma), "neuron")]


class NeuronLens(VertexLens):
    kinds = ("neuron",)
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "order")

    def runs_in_threads(self) -> bool:
        return True


class Branches(NeuronLens):
    """The distance from the soma, along the cable and straight (Kanari et al., 2018)."""

    name = "branches"
    phrase = "the length and reach of branches"

    def parts(self) -> Mapping[str, str]:
        return {"path": "branches", "reach": "outgrowths"}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        return [VertexFunction(each, _edges(item)) for each in once(_from_soma, item)]


class Arbor(NeuronLens):
    """The distance from the cable's centre and from its long axis. Neither needs a soma."""

    name = "arbor"
    phrase = "the extent and width of the arbor"

    def parts(self) -> Mapping[str, str]:
        return {"extent": "outer branches", "width": "side branches"}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        return [VertexFunction(each, _edges(item)) for each in once(_from_middle, item)]


class Proportions(NeuronLens):
    """The distances of the lenses branches and arbor, each as a share of its greatest."""

    name = "proportions"
    phrase = "the proportions of branches"
    ignores = (*NeuronLens.ignores, "size")

    def parts(self) -> Mapping[str, str]:
        return {**Branches().parts(), **Arbor().parts()}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        distances = *once(_from_soma, item), *once(_from_middle, item)
        return [VertexFunction(each / (each.max() or 1), _edges(item)) for each in distances]


def _swc_rows(text: str) -> tuple[list[int], list[str]]:
    """The numbers of the lines that hold nodes, and all their cells but the radius."""
    lines: list[int] = []
    cells: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        data = line.partition("#")[0].replace(";", " ")
        row = data.replace(", ", " ").split()
        # Where spaces do not separate the columns, commas do. Otherwise they mark decimals.
        row = row if len(row) >= 7 else data.replace(",", " ").split()
        is_heading = not lines and not re.match(r"[-+]?\d", "".join(row))
        if row and not is_heading:
            if len(row) < 7:
                raise InputError(f"line {number}: has {len(row)} columns; SWC has {_SWC_COLUMNS}")
            lines.append(number)
            cells += [*row[:5], row[6]]
    if not lines:
        raise InputError(f"holds no rows of {_SWC_COLUMNS}")
    return lines, cells


def _roots(parents: Labels) -> Labels:
    """Each node's root, by doubling steps. For a node below a loop, some node of the loop."""
    above = np.where(parents < 0, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        above = above[above]
    return above


def _edges(neuron: Neuron) -> Labels:
    children = np.flatnonzero(neuron.parents >= 0)
    return np.column_stack([children, neuron.parents[children]])


def _segment_lengths(neuron: Neuron) -> Array:
    children, parents = _edges(neuron).T
    return np.asarray(np.linalg.norm(neuron.points[children] - neuron.points[parents], axis=1))


def _from_soma(neuron: Neuron) -> tuple[Array, Array]:
    """Along the cable, and straight. A loose tree starts at its root's straight distance."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    roots, ends = _roots(neuron.parents), tuple(_edges(neuron).T.astype(np.int32))
    starts = np.where(roots == roots[neuron.soma], neuron.soma or 0, roots)
    cable = csr_array((_segment_lengths(neuron), ends), shape=(len(roots),) * 2)
    along = dijkstra(cable, directed=False, indices=np.unique(starts), min_only=True)
    straight = np.linalg.norm(neuron.points - neuron.points[neuron.soma], axis=1)
    return along + straight[starts], straight


def _from_middle(neuron: Neuron) -> tuple[Array, Array]:
    """From the centre, and from the long axis. Nodes count by the cable around them."""
    size = len(neuron.points)
    cable = np.bincount(_edges(neuron).ravel(), _segment_lengths(neuron).repeat(2), size)
    shares = cable / cable.sum() if cable.any() else np.full(size, 1 / size)
    offsets = neuron.points - shares @ neuron.points
    across = np.linalg.eigh(offsets.T * shares @ offsets)[1][:, :2]
    extent, width = (np.linalg.norm(each, axis=1) for each in (offsets, offsets @ across))
    # A straight cable's width is rounding error, which shares of the greatest would blow up.
    return extent, width * (width.max() > 1e-6 * extent.max())


@hookimpl
def topokern_kinds() -> list[type[ItemKind]]:
    return [Neurons]


@hookimpl
def topokern_readers() -> list[type[Reader]]:
    return [Swc]


@hookimpl
def topokern_lenses() -> list[type[Lens]]:
    return [Branches, Arbor, Proportions]

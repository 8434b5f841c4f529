"""Folders in the format of the TUDataset collection (Morris et al., 2020)."""

import io
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from topokern.plugin import Array, Found, InputError, Labels, Reader, Source
from topokern_builtin.adjacency import from_edges
from topokern_builtin.edge_weights import NO_WEIGHTS, asked_weight
from topokern_builtin.node_fields import node_fields

_MAIN = re.compile(r"(.*)_A(\.txt(?:\.gz)?)", re.IGNORECASE)
_PARTS = (
    "graph_indicator",
    *(
        f"{owner}_{what}"
        for owner in ("graph", "node", "edge")
        for what in ("labels", "attributes")
    ),
    "label_readme",
)


class Tu(Reader):
    """Many graphs: NAME_A.txt with NAME_graph_indicator.txt, and the label files beside them."""

    name = "tu"
    extensions = ()

    def claims(self, source: Source) -> bool:
        return bool(_MAIN.fullmatch(source.path.name) and _beside(source, "graph_indicator"))

    def siblings(self, source: Source) -> Collection[str]:
        parts = _PARTS if self.claims(source) else ()
        return [found.path.name for part in parts if (found := _beside(source, part))]

    def read(self, source: Source) -> list[Found]:
        if not self.claims(source):
            raise InputError("is not a NAME_A.txt with a NAME_graph_indicator.txt beside it")
        owners = _companion(source, "graph_indicator")[:, 0]
        ids, graphs, sizes = np.unique(owners, return_inverse=True, return_counts=True)
        ends = _edges(source, graphs)
        values, labels = _node_values(source, len(graphs)), _labels(source, ids)
        nodes = np.argsort(graphs, kind="stable")
        # Each node's number within its own graph.
        local = np.argsort(nodes) - (sizes.cumsum() - sizes)[graphs]
        weights, order = _weights(source, len(ends)), np.argsort(graphs[ends[:, 0]], kind="stable")
        edges = np.split(order, np.searchsorted(graphs[ends[order, 0]], np.arange(1, len(ids))))
        found = []
        for k, own in enumerate(np.split(nodes, sizes.cumsum()[:-1])):
            strengths = None if weights is None else weights[edges[k]]
            fields = {name: column[own] for name, column in values.items()}
            graph = from_edges(len(own), local[ends[edges[k]]], strengths, fields)
            found.append(Found(graph, "graph", f"{ids[k]:.0f}", labels[k]))
        return found


def _beside(source: Source, part: str) -> Source | None:
    stem = _MAIN.sub(r"\1", source.path.name)
    options = (source.sibling(f"{stem}_{part}.txt{packing}") for packing in ("", ".gz"))
    return next((each for each in options if each.exists()), None)


def _numbers(source: Source) -> Array:
    try:
        return np.loadtxt(io.StringIO(source.text().replace(",", " ")), ndmin=2)
    except ValueError:
        # Slower, but it reads a header, and names the line of a fault.
        table = source.table()
        return table.numbers(range(table.width))


def _companion(source: Source, part: str, rows: int | None = None, noun: str = "") -> Array:
    other = _beside(source, part)
    if other is None:
        raise InputError(f"has no file of {part} beside it")
    try:
        numbers = _numbers(other)
    except InputError as error:
        raise InputError(f"{other.path.name}: {error}") from None
    if rows not in (None, len(numbers)):
        raise InputError(f"{other.path.name} has {len(numbers):,} rows for {rows:,} {noun}")
    return numbers


def _edges(source: Source, graphs: Labels) -> Labels:
    numbers = _numbers(source)
    if numbers.shape[1] != 2:
        raise InputError(f"has {numbers.shape[1]} columns, where an edge is two node numbers")
    known = (numbers >= 1) & (numbers <= len(graphs)) & (numbers == np.floor(numbers))
    if not known.all():
        raise InputError(
            f"row {known.all(axis=1).argmin() + 1} names node {numbers[~known][0]:g}, but the "
            f"graph indicator has nodes 1 to {len(graphs)}"
        )
    ends = numbers.astype(np.int64) - 1
    if (across := graphs[ends[:, 0]] != graphs[ends[:, 1]]).any():
        raise InputError(f"row {across.argmax() + 1} joins nodes of two graphs")
    return ends


def _weights(source: Source, count: int) -> Array | None:
    """The edges' attributes have no names, and may be lengths or angles, so none is assumed."""
    asked = asked_weight(source)
    if asked == NO_WEIGHTS or not (asked or _beside(source, "edge_attributes")):
        return None
    if not asked:
        source.note("its edge attributes were left out; --variable 1 makes the first the weight")
        return None
    columns = _companion(source, "edge_attributes", count, "edges").T
    if asked not in map(str, range(1, len(columns) + 1)):
        raise InputError(f"its edge attributes are numbered 1 to {len(columns)}; got {asked!r}")
    return np.asarray(columns[int(asked) - 1])


def _node_values(source: Source, count: int) -> dict[str, Any]:
    values = {}
    for name in ("label", "attribute"):
        if _beside(source, f"node_{name}s"):
            columns = _companion(source, f"node_{name}s", count, "nodes").T
            for number, column in enumerate(columns, 1):
                values[name if len(columns) == 1 else f"{name}_{number}"] = column
    return node_fields(values)


def _labels(source: Source, ids: Array) -> Sequence[str | None]:
    if not _beside(source, "graph_labels"):
        return [None] * len(ids)
    rows = _companion(source, "graph_labels")
    # A graph with no nodes has a label, but never appears in the indicator.
    if len(rows) > len(ids) and ids[0] >= 1 and ids[-1] == len(rows):
        source.note(f"left out {len(rows) - len(ids)} graphs with no nodes")
        rows = rows[ids.astype(np.int64) - 1]
    else:
        rows = _companion(source, "graph_labels", len(ids), "graphs")
    return [",".join(f"{label:.15g}" for label in row) for row in rows]

"""Makes one form of every graph: a symmetric CSR array that carries its nodes' fields."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from topokern.plugin import Array, InputError, ItemRecord, Labels, as_floats, limits
from topokern_builtin.edge_weights import weights_among
from topokern_builtin.node_fields import columns_of, node_fields

Adjacency: TypeAlias = Any
"""A ``scipy.sparse.csr_array``. A weight is a strength, so an edge's length is 1 / |weight|."""


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocoo") and hasattr(value, "nnz")


def is_networkx(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("is_multigraph", "nodes", "edges"))


def in_row_order(value: Any) -> Any:
    """A data frame whose columns have its rows' labels, with the two in one order."""
    if not (hasattr(value, "iloc") and value.ndim == 2 and value.columns.is_unique):
        return value
    order = value.columns.astype(str).get_indexer_for(value.index.astype(str))
    return value.iloc[:, order] if sorted(order) == list(range(value.shape[1])) else value


def as_adjacency(value: Any) -> Adjacency:
    """From a networkx graph, or a sparse or dense adjacency matrix."""
    from scipy.sparse import csr_array

    if is_networkx(value):
        return from_networkx(value)
    matrix = value if is_sparse(value) else as_floats(in_row_order(value))
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix is square; got shape {matrix.shape}")
    _check_size(matrix.shape[0])
    if not is_sparse(value):
        return from_edges(len(matrix), np.argwhere(matrix), matrix[matrix != 0])
    # A dictionary of keys has a method of that name.
    values = value.values if isinstance(getattr(value, "values", None), Mapping) else {}
    if value.dtype == float and _is_in_form(rows := csr_array(value, copy=True)):
        return ItemRecord(rows, values).item()
    entries = value.tocoo()
    ends = np.column_stack([entries.row, entries.col])
    return from_edges(matrix.shape[0], ends, as_floats(entries.data), values)


def from_networkx(
    graph: Any,
    note: Callable[[str], None] = lambda text: None,
    decide: Callable[[str, Any], Any] = lambda topic, guess: guess,
) -> Adjacency:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    weights = weights_among(
        [each[2] for each in edges], lambda k: edge_name(*edges[k][:2]), note, decide
    )
    ends = [numbers[node] for edge in edges for node in edge[:2]]
    fields = node_fields(columns_of([attributes for _, attributes in graph.nodes(data=True)]))
    return from_edges(len(numbers), ends, weights, fields)


def edge_name(first: Any, second: Any) -> str:
    return f"the edge {first!r:.40} to {second!r:.40}"


def from_edges(
    size: int, ends: Any, weights: Array | None = None, fields: Mapping[str, Any] | None = None
) -> Adjacency:
    """Parallel weights add up, the stronger direction counts, and self-loops are dropped.

    With no weights every edge has weight 1, however often it is listed.
    """
    from scipy.sparse import csr_array

    _check_size(size)
    ends = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
    real = ends[:, 0] != ends[:, 1]
    arcs, position = np.unique(ends[real] @ [size, 1], return_inverse=True)
    sums = np.ones(len(arcs)) if weights is None else np.bincount(position, weights[real])
    if not np.isfinite(sums).all():
        first, second = divmod(int(arcs[np.isfinite(sums).argmin()]), size)
        raise InputError(
            f"the weight between nodes {first} and {second} (counting from 0) is NaN or infinite"
        )
    codes, sums = _both_ways(arcs[sums != 0], sums[sums != 0].astype(np.float64), size)
    # SciPy's graph routines take 32-bit indices.
    starts = np.searchsorted(codes, size * np.arange(size + 1)).astype(np.int32)
    graph = csr_array((sums, (codes % size).astype(np.int32), starts), shape=(size, size))
    return ItemRecord(graph, fields or {}).item()


def edges_of(graph: Adjacency) -> Labels:
    """(edge, 2) node numbers, with each edge once."""
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    return np.column_stack([rows, graph.indices]).compress(rows < graph.indices, axis=0)


def breadth_first_order(graph: Adjacency) -> Labels:
    """The nodes from one end of each piece to the other."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    return np.asarray(reverse_cuthill_mckee(graph, symmetric_mode=True))


def with_weights(graph: Adjacency, weights: Array) -> Adjacency:
    return type(graph)((weights, graph.indices, graph.indptr), shape=graph.shape)


def relative_strengths(graph: Adjacency) -> Adjacency:
    """With positive weights of mean 1."""
    weights = np.maximum(np.abs(graph.data) / np.abs(graph.data).max(initial=0), 1e-100)
    return with_weights(graph, weights / weights.mean() if len(weights) else weights)


def lengths_of(graph: Adjacency) -> Adjacency:
    # The floor keeps sums of lengths, and their squares, finite.
    return with_weights(graph, 1 / np.maximum(np.abs(graph.data), 1e-100))


def _is_in_form(matrix: Any) -> bool:
    """Whether ``from_edges`` would give it back. Items are checked often, and this is quicker."""
    is_sound = matrix.data.all() and np.isfinite(matrix.data).all() and not matrix.diagonal().any()
    if not is_sound or matrix.indices.dtype != np.int32:
        return False
    mirror, parts = matrix.tocsc(), ("indptr", "indices", "data")
    is_symmetric = all(np.array_equal(getattr(matrix, x), getattr(mirror, x)) for x in parts)
    return is_symmetric and bool(mirror.has_canonical_format)


def _check_size(size: int) -> None:
    if not size:
        raise InputError("has no nodes")
    limits.POINTS.check(size, "Thin the graph out")


def _both_ways(arcs: Labels, weights: Array, size: int) -> tuple[Labels, Array]:
    """Sorted codes with the stronger direction's weight, which at a tie is the positive one."""
    codes = np.concatenate([arcs, arcs % size * size + arcs // size])
    order = np.argsort(codes)
    codes, weights = codes[order], np.tile(weights, 2)[order]
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    high, low = np.maximum.reduceat(weights, firsts), np.minimum.reduceat(weights, firsts)
    return codes[firsts], np.where(high >= -low, high, low)

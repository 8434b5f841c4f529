"""Tables that are a graph's matrix, and no list of its edges."""

import re
from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array, InputError, Source, column_role
from topokern_builtin.adjacency import Adjacency, from_edges
from topokern_builtin.edge_weights import named_weight
from topokern_builtin.readers.edge_tables import NUMBER, Row, cell_at, counts_rows, is_header
from topokern_builtin.readers.node_names import node_name, numbered_nodes

_WIDEST_EDGE = 6


def adjacency_table(source: Source, rows: Sequence[Row]) -> Array | Adjacency | None:
    """A square table, perhaps with the nodes' names above it and to its left, or a two-mode one."""
    width = len(rows[-1][1])
    if any(is_header(cells, set(cells[2:])) for _, cells in rows[:10]):
        return None
    named = _by_names(rows) if width > 2 else []
    if not named and (graph := _two_mode(source, rows)) is not None:
        return graph
    if width < 3:
        return None
    if not named and width == len(rows) + 1 > _WIDEST_EDGE and counts_rows(rows, 0):
        source.note("column 1 counts the rows, and was left out")
        named = [(line, cells[1:]) for line, cells in rows]
    body = named or (rows[1:] if len(rows) == width + 1 else rows)
    cells = [cell for _, row in body for cell in row]
    # A few edges can make a small square table too.
    is_sure = named or width > _WIDEST_EDGE
    if len(cells) == len(body) ** 2 and (is_sure or all(map(NUMBER.fullmatch, cells))):
        matrix = source.numbers(cells, [line for line, _ in body], len(body))
        if is_sure or width > 4 or not matrix.diagonal().any() or (matrix == matrix.T).all():
            return matrix
    elif is_sure:
        raise InputError(
            f"has {len(rows)} rows of {width} cells: too wide for a list of edges, but no square "
            "matrix with the same names above and beside it. For edges, set --columns"
        )
    return None


def names_a_use(names: Sequence[str]) -> bool:
    """Whether some column is a weight, a time or the like, and so is no node."""
    return bool(named_weight(names) or any(map(column_role, names)))


def _by_names(rows: Sequence[Row]) -> list[Row]:
    """The rows of a matrix, with the columns put in the order of the rows' names."""
    top, width = rows[0][1], len(rows[-1][1])
    # R leaves the corner out. A symmetric matrix also starts its rows with the cells of its first.
    shift = width - len(top)
    columns = {node_name(name): column for column, name in enumerate(top, shift) if column > 0}
    order = [columns.get(node_name(cells[0]), 0) for _, cells in rows[1:]]
    has_corner = not shift and NUMBER.fullmatch(top[0])
    fits = len(set(order)) == len(order) > 1 and all(len(cells) == width for _, cells in rows[1:])
    if has_corner or 0 in order or not fits:
        return []
    return [(line, [cells[column] for column in order]) for line, cells in rows[1:]]


def _two_mode(source: Source, rows: Sequence[Row]) -> Adjacency | None:
    """Numbers between a name for each row and one for each column, as of plants by insects."""
    (_, top), body = rows[0], rows[1:]
    width = max(len(cells) for _, cells in rows)
    # R leaves the corner out.
    left, above = [cells[0] for _, cells in body], top[len(top) == width :]
    if len(above) != width - 1 or min(len(left), len(above)) < 2 or len(set(left)) < len(left):
        return None
    cells = [cell_at(row, column) or "0" for _, row in body for column in range(1, width)]
    if any(map(NUMBER.fullmatch, [*left, *above])) or not all(map(NUMBER.fullmatch, cells)):
        return None
    if width <= _WIDEST_EDGE and names_a_use(above):
        return None
    for name in (left[-1], above[-1]):
        if re.fullmatch(r"(grand )?totals?:?|sum", name.lower()):
            raise InputError(f"has {name!r} for its last row or column, which is no node")
    matrix = source.numbers(cells, [line for line, _ in body], len(above))
    if np.array_equal(matrix, matrix.T) and len(matrix) > 2 and not matrix.diagonal().any():
        raise InputError("is a symmetric matrix, but the names above and beside it differ")
    source.note("was read as ties from its rows to its columns; for edges, set --columns")
    size, nodes = numbered_nodes([*left, *above], source.note)
    row, column = matrix.nonzero()
    ends = np.column_stack([nodes[row], nodes[len(left) + column]])
    return from_edges(size, ends, matrix[row, column])

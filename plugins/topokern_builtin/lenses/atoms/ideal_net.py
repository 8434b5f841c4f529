"""The net of a framework's bonds, in its most symmetric form.

Each atom goes to the mean of its neighbours, and space is stretched until the bonds favour no
direction (Kotani and Sunada, 2001; Delgado-Friedrichs and O'Keeffe, 2003). Linkers straighten and
side groups vanish, so what is left depends on neither chemistry nor conformation.
"""

from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array, Geometry, Item, ItemRecord, Labels
from topokern_builtin.elements import COVALENT_RADII
from topokern_builtin.lattices import Crystal
from topokern_builtin.lenses.atoms.base import names_of

_BOND_SLACK = 0.45
_SOLVED_DIRECTLY = 3000


class Net(NamedTuple):
    points: Array
    """With an axis for each direction in which the net is endless."""

    geometry: Geometry
    rows: Labels
    """The atom at each point."""


def ideal_net(item: Item) -> Net | None:
    """Of the largest bonded piece that is endless in two or three directions, if there is one."""
    from scipy.sparse.csgraph import connected_components

    record = ItemRecord.of(item)
    heavy = np.flatnonzero(~np.isin(names_of(item, "element"), ["H", "X"]))
    if not (len(heavy) and sum(record.geometry.periodic) >= 2):
        return None
    ends, shifts = _bonds(record.take(heavy))
    pieces = connected_components(_graph(ends, len(heavy)), directed=False)[1]
    sizes = np.bincount(pieces)
    for piece in np.argsort(-sizes, kind="stable")[:8]:
        rows, own = np.flatnonzero(pieces == piece), pieces[ends[:, 0]] == piece
        links = rows.searchsorted(ends[own])
        steps = _in_own_lattice(links, shifts[own], len(rows))
        if steps.shape[1] >= 2:
            places = _at_means(links, steps, len(rows))
            bonds = places[links[:, 1]] + steps - places[links[:, 0]]
            cell = np.linalg.cholesky(np.linalg.inv(bonds.T @ bonds))
            return Net(places @ cell, Geometry(cell=cell.tolist()), heavy[rows])
    return None


def _bonds(record: ItemRecord) -> tuple[Labels, Labels]:
    """Each pair of bonded atoms, and the cell of the second. Every bond is there both ways."""
    from scipy.spatial import KDTree

    radii = np.array([COVALENT_RADII.get(each, 0) for each in record.fields["element"].tolist()])
    crystal, reach = Crystal.of(record.array, record.geometry), 2 * radii.max() + _BOND_SLACK
    rows, points = crystal.around(reach)
    near = KDTree(points[: len(radii)]).sparse_distance_matrix(
        KDTree(points), reach, output_type="ndarray"
    )
    longest = radii[near["i"]] + radii[rows[near["j"]]] + _BOND_SLACK
    near = near[(near["v"] <= longest) & (near["i"] != near["j"])]
    ends = np.column_stack([near["i"], rows[near["j"]]])
    shifts = (points[near["j"]] - points[ends[:, 1]]) @ np.linalg.inv(crystal.cell)
    return ends, np.rint(shifts).astype(np.int64)


def _graph(ends: Labels, size: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(size, size))


def _in_own_lattice(ends: Labels, shifts: Labels, size: int) -> Labels:
    """The bonds' shifts, in a basis of those that take the piece to itself.

    One of several interwoven nets, or one layer of a stack, has fewer of them than the crystal.
    """
    from scipy.sparse.csgraph import breadth_first_order

    parents = breadth_first_order(_graph(ends, size), 0)[1].clip(0)
    cells, in_tree = np.zeros((size, 3), np.int64), parents[ends[:, 1]] == ends[:, 0]
    cells[ends[in_tree, 1]], cells[0] = shifts[in_tree], 0
    for _ in range(size.bit_length()):
        cells, parents = cells + cells[parents], parents[parents]
    loops = shifts + cells[ends[:, 0]] - cells[ends[:, 1]]
    rest, basis = np.unique(loops, axis=0), []
    for axis in range(3):
        # Euclid's algorithm leaves one row that is not 0 in this column.
        while len(some := np.flatnonzero(rest[:, axis])):
            least = rest[some[np.abs(rest[some, axis]).argmin()]].copy()
            rest -= np.outer(rest[:, axis] // least[axis], least)
            if rest[:, axis].any():
                rest = np.vstack([rest, least])
            else:
                basis.append(least)
    return np.rint(loops @ np.linalg.pinv(np.reshape(basis, (-1, 3)))).astype(np.int64)


def _at_means(ends: Labels, steps: Labels, size: int) -> Array:
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import cg, splu

    matrix = laplacian(_graph(ends, size)).tolil()
    # One atom is pinned, since the whole net could slide.
    matrix[0, 0] += 1
    pulls = np.column_stack([np.bincount(ends[:, 0], each, size) for each in steps.T])
    if size <= _SOLVED_DIRECTLY:
        return np.asarray(splu(matrix.tocsc()).solve(pulls))
    return np.column_stack([cg(matrix.tocsr(), each, rtol=1e-11)[0] for each in pulls.T])

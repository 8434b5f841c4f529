"""Points that repeat along a lattice: its shortest basis, and their images round the home cell."""

import itertools
from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Geometry, Labels, limits

# With its share of a triangulation.
_BYTES_PER_IMAGE = 600


class Crystal(NamedTuple):
    """The same infinite set of points, in the most compact of its cells."""

    fractions: Array
    """Coordinates in the cell, which are in [0, 1) along its periodic vectors."""

    cell: Array
    """The periodic vectors, then unit vectors at right angles to those."""

    n_periodic: int

    @classmethod
    def of(cls, points: Array, geometry: Geometry) -> "Crystal":
        points, axes = np.asarray(points), points.shape[1]
        lattice = np.array(geometry.cell or ()).reshape(-1, axes)[list(geometry.periodic)]
        count, cell = len(lattice), np.eye(axes)
        if count:
            cell = np.vstack([_reduced(lattice), np.linalg.svd(lattice)[2][count:]])
        fractions = (points - points[0]) @ np.linalg.inv(cell)
        # A tiny negative number wraps to 1, which a second wrapping mends.
        fractions[:, :count] = fractions[:, :count] % 1 % 1
        return cls(fractions, cell, count)

    @property
    def points(self) -> Array:
        return self.fractions @ self.cell

    @property
    def volume(self) -> float:
        """The length, area or volume that the periodic vectors span."""
        return float(abs(np.linalg.det(self.cell)))

    def around(self, distance: float, most_cells: float = np.inf) -> tuple[Labels, Array]:
        """The row and the position of each image near the cell. The points themselves are first."""
        pads = np.minimum(distance / heights_of(self.cell), most_cells)
        pads[self.n_periodic :] = 0
        rows, shifts = images(self.fractions, pads)
        order = np.argsort(shifts.any(axis=1), kind="stable")
        return rows[order], (self.fractions[rows] + shifts)[order] @ self.cell


def heights_of(cell: Array) -> Array:
    """The distance between the two faces that each vector joins."""
    return np.asarray(1 / np.linalg.norm(np.linalg.inv(cell), axis=0))


def images(fractions: Array, pads: Array) -> tuple[Labels, Labels]:
    """Rows and shifts, in rising order, of the images within ``pads`` of the cell along each axis.

    Each point may have its own ``pads``. Where they are 0, it has no image.
    """
    copies = np.broadcast_to((1 + 2 * pads).prod(axis=-1), len(fractions)).sum()
    limits.MEMORY.check(_BYTES_PER_IMAGE * copies, "Check the cell's size and its unit")
    fractions = np.where(pads > 0, fractions, 0.5)
    lowest = np.ceil(-pads - fractions).astype(np.int64)
    counts = np.floor(1 + pads - fractions).astype(np.int64) - lowest + 1
    totals = counts.prod(axis=1)
    rows = np.repeat(np.arange(len(fractions)), totals)
    rest, shifts = np.arange(len(rows)) - (totals.cumsum() - totals)[rows], lowest[rows]
    for axis in reversed(range(fractions.shape[1])):
        rest, step = np.divmod(rest, counts[rows, axis])
        shifts[:, axis] += step
    return rows, shifts


def voronoi_reach(cell: Array) -> Array:
    """How far the lattice's own Voronoi cell goes along each vector, as a share of that vector.

    Once the vectors and their negated sum are all at obtuse angles, each order of them gives one of
    its corners (Conway and Sloane, 1992).
    """
    base, axes = np.vstack([cell, -cell.sum(axis=0)]), len(cell)
    while True:
        units = base / np.linalg.norm(base, axis=1, keepdims=True)
        cosines = np.triu(units @ units.T, 1)
        if cosines.max() < 1e-9:
            break
        first, second = divmod(int(cosines.argmax()), axes + 1)
        change = np.full(axes + 1, 2 / (axes - 1))
        change[[first, second]] = -2, 0
        base = base + np.outer(change, base[first])
    sums = base[list(itertools.permutations(range(axes + 1), axes))].cumsum(axis=1)
    corners = np.linalg.solve(sums, np.square(sums).sum(axis=2, keepdims=True) / 2)[..., 0]
    return np.asarray(np.abs(corners @ np.linalg.inv(cell)).max(axis=0))


def _reduced(lattice: Array) -> Array:
    """Shorten each vector by the others until none gets shorter (Minkowski; Semaev, 2001)."""
    basis = lattice.copy()
    nearby = np.array(list(itertools.product((0, -1, 1), repeat=len(basis) - 1)))
    for _ in range(1000 * (len(basis) > 1)):
        before = basis.copy()
        for axis, vector in enumerate(basis):
            others = np.delete(basis, axis, axis=0)
            nearest = np.rint(np.linalg.lstsq(others.T, vector)[0])
            shorter = vector - (nearest + nearby) @ others
            squares = np.square(shorter).sum(axis=1)
            if squares.min() < (1 - 1e-9) * vector @ vector:
                basis[axis] = shorter[squares.argmin()]
        if np.array_equal(before, basis):
            break
    return basis

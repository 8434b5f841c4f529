"""The Delaunay triangulation of points that repeat, cut from that of the points and their images.

Coordinates are whole numbers, so that images are exact translates. Points and cell are shaken by
about 10⁻⁹ of the cell's size, which settles each tie of a perfect lattice alike in all its images.
"""

from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.filtrations.alpha_plane import FAR_TRIANGLE, triangulate_plane
from topokern_builtin.filtrations.components import NONE
from topokern_builtin.filtrations.delaunay import FAR_TETRAHEDRON, triangulate
from topokern_builtin.filtrations.ordering import insertion_order
from topokern_builtin.filtrations.periodic.spheres import empty_spheres
from topokern_builtin.lattices import Crystal, heights_of, images, voronoi_reach

SHIFT_DIGITS = np.array([256, 16, 1])
"""A shift by whole cells is one number, with a digit from −7 to 7 for each axis."""

_WIDTH = 2.0**50
_SHAKE = 2**16
# In mean spacings. It holds the empty spheres of random points, and so of any dense matter.
_FIRST_PAD = 2.7
_GROWTH = 2.5


class Tiling(NamedTuple):
    """Simplices among some images of the points, in the lengths of a ``Lattice``."""

    points: Array
    """In 3-D, and in order of row and then of shift, which no translation changes."""

    radii: Array
    rows: Labels
    """The point of which each is an image. A few far corners come after the last."""

    shifts: Labels
    simplices: Labels
    """Each has its corners in rising order."""


class Lattice:
    """A crystal in whole numbers. Its open axes repeat too, across a gap that no bar feels."""

    def __init__(self, crystal: Crystal, radii: Array | None, seed: int) -> None:
        fractions, cell, self._n_periodic = crystal
        is_open = np.arange(len(cell)) >= self._n_periodic
        low, high = fractions.min(axis=0), fractions.max(axis=0)
        extents = np.where(is_open, high - low, 1)
        size = np.hypot.reduce((extents[:, None] * cell).ravel()) or 1
        size += 0 if radii is None else 2 * radii.max()
        self._fractions = np.where(
            is_open, (fractions - (low + high) / 2) / (5 * size) + 0.5, fractions
        )
        lengths = np.sort(extents * heights_of(cell))[::-1] / size
        cell = np.where(is_open[:, None], 5 * cell, cell / size)
        # Two neighbours share a point that is in the lattice's own Voronoi cell round each of them.
        self._reach = 2 * voronoi_reach(cell) + 1e-6 if self._n_periodic else np.zeros(len(cell))
        scale = _WIDTH / ((1 + 2 * self._reach) @ np.linalg.norm(cell, axis=1))
        rng = np.random.default_rng(seed)
        self._cell = np.rint(cell * scale) + rng.integers(-_SHAKE, _SHAKE, cell.shape)
        self._homes = np.rint((self._fractions - 0.5) @ self._cell)
        self._homes += rng.integers(-_SHAKE, _SHAKE, fractions.shape)
        self._radii = np.zeros(len(fractions)) if radii is None else radii * (scale / size)
        self._spacing = scale * max(
            (lengths.cumprod() / len(fractions)) ** (1 / np.arange(1, len(cell) + 1))
        )
        self.unit: float = scale / size
        """The item's length 1."""
        self.latest: float = 1.25 * scale
        """A radius by which all bars have ended that do not cross a gap."""
        self.noise = 16.0 * _SHAKE
        """More than the shaking can have changed any radius."""

    def tiling(self) -> Tiling:
        """It fills the torus once. With no cell, a simplex of far corners is the outside."""
        pads = np.zeros_like(self._fractions)
        if not self._n_periodic:
            tiling = self._triangulated(pads)
            outside = np.arange(len(pads), len(tiling.points))
            return tiling._replace(simplices=np.vstack([outside, tiling.simplices]))
        # A point whose empty spheres are all small needs only near images. The others get more.
        pad = np.hypot(_FIRST_PAD * self._spacing, 2 * self._heights().max())
        unsettled = np.ones(len(pads), dtype=bool)
        while True:
            wanted = np.minimum(pad / heights_of(self._cell), self._reach)
            pads[unsettled] = wanted
            if unsettled.sum() * _copies(self._reach) < (_GROWTH - 0.5) * _copies(pads).sum():
                pads[unsettled] = wanted = self._reach
            tiling = self._triangulated(pads)
            at_home = (tiling.shifts == 0) & (tiling.rows < len(pads))
            stars = tiling.simplices[at_home[tiling.simplices].any(axis=1)]
            if (wide := self._too_wide(tiling, stars, wanted, pad)) is None:
                return tiling._replace(simplices=stars[at_home[stars[:, 0]]])
            unsettled &= np.bincount(tiling.rows[wide[at_home[wide]]], minlength=len(pads)) > 0
            pad *= _GROWTH

    def _too_wide(self, tiling: Tiling, stars: Labels, pads: Array, pad: float) -> Labels | None:
        """The simplices that are wider than ``pad``, unless no missing image can undo any."""
        if not (short := pads < self._reach).any():
            return None
        centres, radii = empty_spheres(tiling.points, tiling.radii, stars)
        radii *= 1.01
        places = np.abs(centres[:, : len(pads)] @ np.linalg.inv(self._cell)[:, short])
        is_seen = places + radii[:, None] / heights_of(self._cell)[short] <= 0.5 + pads[short]
        return None if is_seen.all() else stars[~(2 * radii <= pad)]

    def _heights(self) -> Array:
        """A ball is as a point that is lifted out of space, and the higher the smaller it is."""
        squares = np.square(self._radii)
        return np.asarray(np.rint(np.sqrt(squares.max() - squares)))

    def _triangulated(self, pads: Array) -> Tiling:
        """Of the points and their images within ``pads`` of the cell."""
        rows, shifts = images(self._fractions, pads)
        points, axes = self._homes[rows] + shifts @ self._cell, len(self._cell)
        far, order = (
            _WIDTH * (FAR_TETRAHEDRON if axes == 3 else FAR_TRIANGLE),
            insertion_order(points * (3 / _WIDTH)),
        )
        inserted, heights = np.vstack([far, points[order]]), self._heights()
        if axes == 2:
            corners = triangulate_plane(inserted)[0][1:]
        elif heights.any():
            corners = triangulate(inserted, np.append([0.0] * 4, heights[rows[order]])).corners[1:]
        else:
            corners = triangulate(inserted).corners[1:]
        beyond = np.arange(len(far))
        simplices = np.append(len(rows) + beyond, order).take(corners[corners[:, 0] != NONE])
        simplices.sort(axis=1)
        return Tiling(
            points=np.pad(np.vstack([points, far]), [(0, 0), (0, 3 - axes)]),
            radii=np.append(self._radii[rows], 0.0 * beyond),
            rows=np.append(rows, len(self._homes) + beyond),
            shifts=np.append(shifts @ SHIFT_DIGITS[:axes], 0 * beyond),
            simplices=simplices,
        )


def _copies(pads: Array) -> Array:
    return np.asarray((1 + 2 * pads).prod(axis=-1))

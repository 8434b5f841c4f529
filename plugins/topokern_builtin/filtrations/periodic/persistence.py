"""The bars of points in a cell or with radii, and the points behind each bar."""

import numpy as np

from topokern.plugin import Array, Diagrams, Geometry, InputError, Labels
from topokern_builtin.filtrations.periodic import pairing
from topokern_builtin.filtrations.periodic.gluing import glued
from topokern_builtin.filtrations.periodic.spheres import empty_spheres
from topokern_builtin.filtrations.periodic.tiling import Lattice
from topokern_builtin.lattices import Crystal
from topokern_builtin.locating.reduction import nearest_rows, walk


class GrowingBalls:
    """All its bars are finite, and in a periodic cell they are those of one cell of many.

    They are in radii. With ``radii``, they are in the radius of a probe between the balls, which
    is negative where they overlap, or ``as_power`` in d² − r², as in weighted alpha. Among
    unequal balls, probes of the radius ``probe`` are measured exactly, and others may seem larger.
    """

    def __init__(
        self,
        points: Array,
        geometry: Geometry,
        radii: Array | None = None,
        as_power: bool = False,
        probe: float = 0,
    ) -> None:
        if points.shape[1] > 3:
            raise InputError(
                f"has {points.shape[1]} dimensions, where a cell or radii need at most 3"
            )
        crystal = _embedded(Crystal.of(points, geometry), 2 if radii is None else 3)
        self._as_gaps, self._as_power = radii is not None and not as_power, as_power
        self._probe = probe
        # A shake that leaves a tie is all but impossible, and the next one would not.
        lattices = (
            Lattice(crystal, None if radii is None else radii + probe, seed) for seed in range(3)
        )
        for self._lattice in lattices:
            self._tiling = self._lattice.tiling()
            if levels := glued(self._tiling, self._as_gaps):
                break
        else:
            raise InputError("its cell is too long and thin to be triangulated")
        self._levels, self._top = levels, len(levels) - 2
        self._components = pairing.components(*levels[:2])
        self._voids = pairing.voids(*levels[-2:])

    def diagrams(self, max_degree: int) -> Diagrams:
        found = [self._bars(degree)[0] for degree in range(min(max_degree, self._top) + 1)]
        return found + [np.empty((0, 2)) for _ in range(self._top, max_degree)]

    def locate(self, degree: int, bars: Array, floor: float = -np.inf) -> list[Labels]:
        """A component's points, a loop's in order, or a void's. ``bars`` start at ``floor``."""
        nothing = np.empty(0, np.int64)
        if degree > self._top:
            return [nothing] * len(bars)
        own, firsts, lasts = self._bars(degree)
        rows = nearest_rows(np.maximum(own, floor), bars)
        if 0 < degree < self._top:
            latest = max((lasts[row] for row in rows if row is not None), default=0)
            fillers = np.flatnonzero(self._voids[: latest + 1] < 0)
            spans, edges = pairing.loops(self._levels[2], fillers, self._components < -1)[1]

        def vertices(first: int, last: int) -> Labels:
            if degree == 0:
                return _reached(self._levels[1].facets[:last], first)
            if degree < self._top:
                return walk(self._levels[1].facets[[first, *edges[slice(*spans[first])]]])
            return self._wall(first, last)

        vertex_rows = self._levels[0].facets[:, 0]
        return [nothing if k is None else vertex_rows[vertices(firsts[k], lasts[k])] for k in rows]

    def channels(self) -> Array:
        """The widest probes that can go on for ever: in one direction, in two and in three.

        This and ``spaces`` are for a cell that is periodic along all its axes.
        """
        faces, cells = self._levels[-2:]
        return self._lengths(self._radii(faces.values[pairing.channels(faces, cells)]))

    def spaces(self) -> tuple[Array, Array, Array]:
        """The simplices that fill the cell: each one's share, and its probe's centre and radius."""
        points, radii, _, _, simplices = self._tiling
        centres, axes = empty_spheres(points, radii, simplices)[0], self._top + 1
        corners, unit = points[simplices, :axes] - centres[:, None, :axes], self._lattice.unit
        volumes = np.abs(np.linalg.det((corners[:, 1:] - corners[:, :1]) / unit))
        gaps = (np.linalg.norm(corners, axis=2) - radii[simplices]).min(axis=1)
        # A simplex that is flat to rounding has no true centre, and no volume to miss.
        is_true = volumes > 1e-7 * volumes.max()
        gaps = np.minimum(gaps, self._radii(self._levels[-1].values[-1:]))
        shares = volumes[is_true] / volumes[is_true].sum()
        return shares, centres[is_true, :axes] / unit, self._lengths(gaps[is_true])

    def _lengths(self, radii: Array) -> Array:
        return radii / self._lattice.unit + self._probe

    def _radii(self, values: Array) -> Array:
        return values if self._as_gaps else np.sign(values) * np.sqrt(np.abs(values))

    def _bars(self, degree: int) -> tuple[Array, Labels, Labels]:
        """With the simplex that begins each, and the one that ends it."""
        levels, lattice = self._levels, self._lattice
        if degree == 0:
            lasts = np.flatnonzero(self._components >= 0)
            firsts = self._components[lasts]
        elif degree == self._top:
            firsts = np.flatnonzero(self._voids >= 0)
            lasts = self._voids[firsts]
        else:
            lasts = np.flatnonzero(self._voids < 0)
            firsts = pairing.loops(levels[2], lasts, self._components >= 0)[0]
        values = np.column_stack([levels[degree].values[firsts], levels[degree + 1].values[lasts]])
        radii = self._radii(values)
        is_own = (radii[:, 1] < lattice.latest) & (radii[:, 1] - radii[:, 0] > lattice.noise)
        kept = np.flatnonzero(is_own & (firsts >= 0))
        bars = values[kept] / lattice.unit**2 if self._as_power else self._lengths(radii[kept])
        return bars, firsts[kept], lasts[kept]

    def _wall(self, face: int, cell: int) -> Labels:
        faces, cells = self._levels[-2:]
        inside = _reached(pairing.sides_of(faces, cells)[0][face + 1 :], cell)
        # A face that the void has on both its sides is on its wall too, if it came before.
        wall = cells.facets[inside].ravel()
        wall = np.append(face, wall[wall < face])
        if self._top == 1:
            return walk(faces.facets[wall])
        return np.unique(self._levels[1].facets[faces.facets[wall]])


def _embedded(crystal: Crystal, axes: int) -> Crystal:
    """With more axes, which are open."""
    added = max(0, axes - len(crystal.cell))
    cell = np.pad(crystal.cell, (0, added))
    cell[len(crystal.cell) :, len(crystal.cell) :] = np.eye(added)
    return Crystal(np.pad(crystal.fractions, [(0, 0), (0, added)]), cell, crystal.n_periodic)


def _reached(edges: Labels, start: int) -> Labels:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    size = max(start, edges.max(initial=0)) + 1
    graph = csr_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(size, size))
    return np.asarray(breadth_first_order(graph, start, False, False), dtype=np.int64)

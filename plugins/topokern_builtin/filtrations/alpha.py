"""The alpha filtration."""

import math

import numpy as np

from topokern.plugin import Array, Diagrams, ItemRecord, Kind, Labels, Shape, limits, once
from topokern_builtin.filtrations.alpha_plane import FAR_TRIANGLE, plane_diagrams
from topokern_builtin.filtrations.alpha_space import space_diagrams
from topokern_builtin.filtrations.delaunay import FAR_TETRAHEDRON
from topokern_builtin.filtrations.exact import COORDINATE_BITS
from topokern_builtin.filtrations.metric import MetricFiltration, normalised_cloud, require_gudhi
from topokern_builtin.filtrations.ordering import insertion_order
from topokern_builtin.filtrations.periodic.persistence import GrowingBalls
from topokern_builtin.locating.points import in_alpha, in_diameters

# A simplex tree takes several times the memory per simplex that a Rips engine does.
_SIMPLEX_COST = 4
# The length 1 as a whole number. The far corners are within ±16.
_UNIT = 2.0**COORDINATE_BITS / 16


class Alpha(MetricFiltration):
    """The topology of growing balls, from the Delaunay triangulation. Fast up to 3 dimensions.

    Points in a periodic cell give the bars of the endless crystal, for one of its cells.
    """

    name = "alpha"
    honours = ("cell",)

    def runs_in_threads(self) -> bool:
        return True

    def quick_size(self, shape: Shape, kind: Kind, max_degree: int) -> int:
        return 1000 if shape[1] <= 3 else 300

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        points, dimension = shape
        dimension = min(dimension, points - 1, 60)
        if dimension > 3:
            require_gudhi("the alpha filtration in more than 3 dimensions")
        # Random points have 6, 29, 185 and 1,450 Delaunay simplices each in 2 to 5 dimensions.
        per_point = math.factorial(dimension) * 1.7**dimension
        limits.SIMPLICES.check(
            _SIMPLEX_COST * min(points * per_point, 2.0 ** min(points, 200)),
            "Subsample with max_points (--max-points), use the rips filtration",
        )

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        if (geometry := ItemRecord.of(item).geometry).cell:
            return self.finished(GrowingBalls(item, geometry).diagrams(max_degree), 2, 0)
        cloud, scale = normalised_cloud(item)
        if cloud.shape[1] > 3:
            cloud, shrunk = normalised_cloud(_in_own_span(cloud))
            scale *= shrunk
        engine = _by_delaunay if cloud.shape[1] <= 3 else _by_gudhi
        return self.finished([2 * np.sqrt(bars) for bars in engine(cloud, max_degree)], scale)

    def locate(self, item: Array, kind: Kind, degree: int, bars: Array) -> list[Labels]:
        if not len(bars):
            return []
        if (geometry := ItemRecord.of(item).geometry).cell:
            balls = once(GrowingBalls, item, geometry)
            return balls.locate(degree, in_diameters(bars, self.unit) / 2)
        return in_alpha(item, degree, bars, self.unit)


def _by_delaunay(cloud: Array, max_degree: int) -> Diagrams:
    """Diagrams in squared radii of a cloud within ±2, which is rounded to 2⁻⁵⁷."""
    axes = cloud.shape[1]
    far, engine = (FAR_TETRAHEDRON, space_diagrams) if axes == 3 else (FAR_TRIANGLE, plane_diagrams)
    points = np.zeros((len(far) + len(cloud), far.shape[1]))
    points[: len(far)], points[len(far) :, :axes] = far, cloud.take(insertion_order(cloud), axis=0)
    # Balls of squared radius 4 × axes share the origin, so every bar of the cloud has ended by
    # then. The far corners' balls meet them later.
    last = (4 * axes + 0.5) * _UNIT**2
    found = engine(np.rint(points * _UNIT), max_degree)
    diagrams = [bars.compress(bars[:, 1] < last, axis=0) / _UNIT**2 for bars in found]
    diagrams[0] = np.concatenate([diagrams[0], [[0, np.inf]]])
    return diagrams + [np.empty((0, 2)) for _ in range(len(diagrams), max_degree + 1)]


def _by_gudhi(cloud: Array, max_degree: int) -> Diagrams:
    import gudhi

    # The "fast" precision gives wild values on nearly flat clouds.
    tree = gudhi.AlphaComplex(points=cloud, precision="safe").create_simplex_tree()
    tree.prune_above_dimension(max_degree + 1)
    tree.compute_persistence(2, persistence_dim_max=tree.dimension() <= max_degree)
    return [tree.persistence_intervals_in_dimension(q) for q in range(max_degree + 1)]


def _in_own_span(cloud: Array) -> Array:
    """Drop directions that hold only rounding, in which every tetrahedron would be a sliver."""
    centred = cloud - cloud.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    rank = max(1, int((extents > 1e-12 * extents[0]).sum()))
    return cloud if rank == cloud.shape[1] else np.ascontiguousarray(centred @ axes[:rank].T)

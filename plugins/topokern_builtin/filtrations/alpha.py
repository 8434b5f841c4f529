"""The alpha filtration."""

import math

import numpy as np

from topokern.plugin import Array, Diagrams, Kind, Shape, limits
from topokern_builtin.filtrations.metric import MetricFiltration, normalised_cloud, require_gudhi

# A simplex tree takes several times the memory per simplex that a Rips engine does.
_SIMPLEX_COST = 4


class Alpha(MetricFiltration):
    """The topology of growing balls, from the Delaunay triangulation. Fast up to 3 dimensions."""

    name = "alpha"

    def runs_in_threads(self) -> bool:
        return True

    def quick_size(self, shape: Shape, kind: Kind, max_degree: int) -> int:
        return 1000 if shape[1] <= 3 else 300

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        require_gudhi("the alpha filtration")
        points, dimension = shape
        dimension = min(dimension, points - 1, 60)
        # Random points have 6, 29, 185 and 1,450 Delaunay simplices each in 2 to 5 dimensions.
        per_point = math.factorial(dimension) * 1.7**dimension
        limits.SIMPLICES.check(
            _SIMPLEX_COST * min(points * per_point, 2.0 ** min(points, 200)),
            "Subsample with max_points (--max-points), use the rips filtration",
        )

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        import gudhi

        cloud, scale = normalised_cloud(item)
        # The "fast" precision gives wild values on nearly flat clouds.
        tree = gudhi.AlphaComplex(
            points=_in_own_span(cloud), precision="safe"
        ).create_simplex_tree()
        tree.prune_above_dimension(max_degree + 1)
        tree.compute_persistence(2, persistence_dim_max=tree.dimension() <= max_degree)
        squared_radii = map(tree.persistence_intervals_in_dimension, range(max_degree + 1))
        return self.finished([2 * np.sqrt(bars) for bars in squared_radii], scale)


def _in_own_span(cloud: Array) -> Array:
    """Drop directions that hold only rounding, in which every tetrahedron would be a sliver."""
    centred = cloud - cloud.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    rank = max(1, int((extents > 1e-12 * extents[0]).sum()))
    return cloud if rank == cloud.shape[1] else np.ascontiguousarray(centred @ axes[:rank].T)

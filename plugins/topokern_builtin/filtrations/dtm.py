"""The distance-to-measure filtration."""

import math

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagrams, Kind, Shape
from topokern_builtin.filtrations.components import component_bars
from topokern_builtin.filtrations.metric import normalised_cloud
from topokern_builtin.filtrations.rips import FlagFiltration


class DistanceToMeasure(FlagFiltration):
    """Rips persistence in which isolated points enter late, for clouds with outliers.

    This is the DTM filtration with p = 1 of Anai et al. (2019). With f the root mean square
    distance to the nearest points, a vertex enters at 2f and an edge at max(2f, 2f′, d + f + f′).
    """

    name = "dtm"

    mass: float = Field(
        default=0.05, gt=0, le=1, description="The share of the cloud that counts as nearest."
    )
    n_vertices: int = Field(
        default=300,
        ge=2,
        description="Larger clouds give a uniform sample of vertices, while f still uses every "
        "point. Farthest-point sampling would pick the outliers.",
    )

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        self.check_complete(min(shape[0], self.n_vertices), max_degree)

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        from scipy.spatial import KDTree
        from scipy.spatial.distance import pdist, squareform

        cloud, scale = normalised_cloud(item)
        # Sorting by the distance from the centroid makes the sample the same for any order of rows
        # and, ties aside, any rotation.
        ranked = cloud[np.lexsort(cloud.T)]
        cloud = ranked[np.square(ranked - ranked.mean(axis=0)).sum(axis=1).argsort(kind="stable")]
        order = np.random.default_rng(0).permutation(len(cloud))
        vertices = cloud[order[: self.n_vertices]]
        tree, nearest = KDTree(cloud), math.ceil(self.mass * len(cloud))
        delay = np.sqrt([np.mean(np.square(tree.query(v, nearest)[0])) for v in vertices])
        edges = np.maximum(
            squareform(pdist(vertices)) + np.add.outer(delay, delay),
            2 * np.maximum.outer(delay, delay),
        )
        np.fill_diagonal(edges, 0)
        first, second = np.triu_indices(len(vertices), 1)
        # The engines let every vertex enter at 0, which is wrong for H0 alone.
        components = component_bars(2 * delay, first, second, edges[first, second])
        return self.finished([components, *self.flag_diagrams(edges, max_degree)[1:]], scale)

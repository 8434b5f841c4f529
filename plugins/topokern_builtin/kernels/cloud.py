"""The sliced Wasserstein kernel on the points themselves."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import Array, DistanceKernel


class CloudSlicedWasserstein(DistanceKernel):
    """Sliced Wasserstein distance between clouds as uniform measures. It changes with rotation.

    Along a direction, the distance is the L1 distance between the two quantile functions, so
    clouds of unequal size are compared exactly.
    """

    name = "cloud_sliced_wasserstein"
    takes = "cloud"
    block_size = 64

    n_directions: int = Field(default=48, ge=1, le=100_000, description="Random unit directions.")
    seed: int = Field(default=0, ge=0, description="Fixes the directions.")

    def runs_in_threads(self) -> bool:
        return True

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        rng = np.random.default_rng(self.seed)
        directions = rng.normal(size=(self.n_directions, left[0].shape[1]))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        left_groups = _quantiles_by_size(left, directions)
        right_groups = left_groups if right is left else _quantiles_by_size(right, directions)
        distances = np.empty((len(left), len(right)))
        for rows, first in left_groups:
            for columns, second in right_groups:
                distances[np.ix_(rows, columns)] = _quantile_distances(first, second)
        return distances / self.n_directions


def _quantiles_by_size(clouds: Sequence[Array], directions: Array) -> list[tuple[list[int], Array]]:
    """For each size, the clouds' positions and sorted (cloud, point, direction) projections."""
    by_size = defaultdict(list)
    for position, cloud in enumerate(clouds):
        by_size[len(cloud)].append(position)
    return [
        (positions, np.sort([clouds[i] @ directions.T for i in positions], axis=1))
        for positions in by_size.values()
    ]


def _quantile_distances(first: Array, second: Array) -> Array:
    from scipy.spatial.distance import cdist

    n, m = first.shape[1], second.shape[1]
    # In units of 1/nm, both quantile functions are constant between these integers.
    cuts = np.union1d(np.arange(n + 1) * m, np.arange(m + 1) * n)
    widths = (np.diff(cuts) / (n * m))[:, None]
    rows = (first[:, cuts[:-1] // m] * widths).reshape(len(first), -1)
    columns = (second[:, cuts[:-1] // n] * widths).reshape(len(second), -1)
    return np.asarray(cdist(rows, columns, "cityblock"))

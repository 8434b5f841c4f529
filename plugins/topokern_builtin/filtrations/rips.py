"""The Vietoris–Rips filtration."""

import math
import sys
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import Array, Diagrams, InputError, Kind, Labels, Shape, limits
from topokern_builtin.filtrations.metric import (
    MetricFiltration,
    has_gudhi,
    normalised_cloud,
    power_of_two,
    require_gudhi,
)
from topokern_builtin.locating.points import in_rips

_WAY_OUT = "Subsample with max_points (--max-points), lower max_degree, set a threshold"


class FlagFiltration(MetricFiltration):
    """A filtration in which a simplex enters with its last edge."""

    engine: Literal["auto", "gudhi", "ripser"] = Field(
        default="auto", description="auto is GUDHI, the faster one, wherever it is installed."
    )

    def runs_in_threads(self) -> bool:
        return self._uses_gudhi()

    def _uses_gudhi(self) -> bool:
        return self.engine == "gudhi" or (self.engine == "auto" and has_gudhi())

    def check_complete(self, points: int, max_degree: int) -> None:
        """Refuse a complete graph whose top-degree simplices would not fit in memory."""
        largest = max(math.comb(points, size) for size in range(2, max(max_degree, 1) + 2))
        limits.SIMPLICES.check(min(largest, 10**18), _WAY_OUT)

    def flag_diagrams(self, edges: Any, max_degree: int) -> Diagrams:
        """Diagrams of a full distance matrix, or of a sparse upper triangle."""
        points = edges.shape[0]
        if points == 1:
            return [np.array([[0.0, np.inf]]), *[np.empty((0, 2))] * max_degree]
        if self._uses_gudhi():
            require_gudhi("engine 'gudhi'")
            from gudhi.sklearn.rips_persistence import RipsPersistence

            dense = isinstance(edges, np.ndarray)
            engine = RipsPersistence(
                homology_dimensions=list(range(max_degree + 1)),
                input_type="full distance matrix" if dense else "distance coo_matrix",
                # Collapsing edges (Boissonnat and Pritam, 2020) pays only from H2 up.
                num_collapses=int(max_degree >= 2),
                homology_coeff_field=2,
                n_jobs=1,
            )
            return list(engine.fit_transform([edges])[0])
        if math.comb(points, min(max_degree + 2, points // 2)) >= 2**55:
            raise InputError(f"ripser cannot number the simplices of {points} points. {_WAY_OUT}")
        return _by_ripser(edges, max_degree)


def _by_ripser(edges: Any, max_degree: int) -> Diagrams:
    """ripser works in float32, so it gets the lengths scaled or, if they span too much, ranked."""
    from ripser import ripser

    edges = edges.copy()
    lengths = edges if isinstance(edges, np.ndarray) else edges.data
    scale, levels = power_of_two(lengths.max(initial=0)), None
    if lengths.min(initial=np.inf, where=lengths > 0) < 1e-30 * scale:
        levels = np.union1d(lengths, [0, np.inf])
        lengths[:] = levels.searchsorted(lengths)
    else:
        lengths /= scale
    found = ripser(edges, maxdim=max_degree, coeff=2, distance_matrix=True)["dgms"]
    if levels is None:
        return [bars * scale for bars in found]
    return [levels[np.minimum(bars, len(levels) - 1).astype(np.int64)] for bars in found]


class Rips(FlagFiltration):
    """Vietoris–Rips persistence, for clouds of any dimension and for distance matrices.

    In a matrix, ``inf`` is an edge that never enters.
    """

    name = "rips"
    kinds = ("cloud", "distances")

    threshold: PositiveFloat | None = Field(
        default=None,
        description="The longest edge, as a distance. Bars still alive there end there.",
    )

    def quick_size(self, shape: Shape, kind: Kind, max_degree: int) -> int:
        return {0: 2000, 1: 500, 2: 300, 3: 100, 4: 50}.get(max_degree, 24)

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        # With a threshold the cost depends on the points, and is checked once they are seen.
        if self.threshold is None:
            self.check_complete(shape[0], max_degree)

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        if kind == "cloud":
            cloud, scale = normalised_cloud(item)
            return self.finished(self._diagrams(cloud, kind, scale, max_degree), scale)
        # A matrix is taken at its word: beside a huge entry, a short edge is no rounding error.
        return self.finished(self._diagrams(item, kind, 1, max_degree), 1, smallest_death=0)

    def locate(self, item: Array, kind: Kind, degree: int, bars: Array) -> list[Labels]:
        return in_rips(item, kind, degree, bars, self.unit)

    def _diagrams(self, values: Array, kind: Kind, scale: float, max_degree: int) -> Diagrams:
        from scipy.spatial.distance import pdist, squareform

        if self.threshold is None and np.isfinite(values).all():
            matrix = squareform(pdist(values)) if kind == "cloud" else np.array(values)
            return self.flag_diagrams(matrix, max_degree)
        reach = np.inf if self.threshold is None else self.threshold / scale
        edges = _short_edges(values, kind, min(reach, sys.float_info.max), max_degree)
        diagrams = [np.minimum(bars, reach) for bars in self.flag_diagrams(edges, max_degree)]
        diagrams[0][diagrams[0][:, 1].argmax(), 1] = np.inf
        return diagrams


def _short_edges(values: Array, kind: Kind, reach: float, max_degree: int) -> Any:
    from scipy.sparse import coo_matrix
    from scipy.spatial import KDTree

    if kind == "cloud":
        tree = KDTree(values)
        _check_sparse(tree.query_ball_point(values, reach, return_length=True), max_degree)
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        lengths = np.linalg.norm(values[first] - values[second], axis=1)
    else:
        _check_sparse((values <= reach).sum(axis=1), max_degree)
        first, second = np.nonzero(np.triu(values <= reach, 1))
        lengths = values[first, second]
    return coo_matrix((lengths, (first, second)), shape=(len(values),) * 2)


def _check_sparse(ball_sizes: Array, max_degree: int) -> None:
    """Each simplex lies in the ball around each of its vertices, which bounds their number."""
    from scipy.special import comb

    degrees = range(1, max(max_degree, 1) + 1)
    limits.SIMPLICES.check(
        max(comb(ball_sizes - 1, degree).sum() / (degree + 1) for degree in degrees),
        "Lower the threshold or max_degree, subsample with max_points (--max-points)",
    )

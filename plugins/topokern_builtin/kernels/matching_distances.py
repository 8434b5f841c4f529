"""The diagram distances. They are not conditionally negative definite, so use them with care."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagram, DistanceKernel, pairwise
from topokern_builtin.filtrations.metric import power_of_two, require_gudhi
from topokern_builtin.matching import best_matching


class Wasserstein(DistanceKernel):
    """The exact p-Wasserstein distance. Its kernel can be indefinite."""

    name = "wasserstein"
    definite = False

    p: float = Field(default=1, ge=1, le=20, description="The order.")
    ground: Literal["max", "euclidean"] = Field(default="max", description="The plane's norm.")

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        return pairwise(self._distance, left, right)

    def _distance(self, first: Diagram, second: Diagram) -> float:
        # In units of the longest bar, no cost that matters overflows.
        unit = power_of_two(max(np.diff(bars).max(initial=0) for bars in (first, second)))
        cost = best_matching(first / unit, second / unit, self.p, self.ground == "euclidean")[2]
        return float(cost ** (1 / self.p) * unit)


class Bottleneck(DistanceKernel):
    """The bottleneck distance, from GUDHI. Its kernel can be indefinite."""

    name = "bottleneck"
    definite = False

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        require_gudhi("the bottleneck distance")
        # GUDHI's other engine, Hera, has an absolute tolerance.
        from gudhi import bottleneck_distance

        found = pairwise(lambda a, b: bottleneck_distance(np.array(a), np.array(b)), left, right)
        # Its search stops at about the smallest float, and never at 0.
        return np.where(found > 1e-300, found, 0.0)

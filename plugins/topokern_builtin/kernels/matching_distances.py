"""The diagram distances. They are not conditionally negative definite, so use them with care."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from topokern.plugin import Array, Diagram, DistanceKernel, pairwise
from topokern_builtin.filtrations.metric import require_gudhi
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
        cost = best_matching(first, second, self.p, self.ground == "euclidean")[2]
        return float(cost ** (1 / self.p))


class Bottleneck(DistanceKernel):
    """The bottleneck distance, from GUDHI. Its kernel can be indefinite."""

    name = "bottleneck"
    definite = False

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        require_gudhi("the bottleneck distance")
        from gudhi.hera import bottleneck_distance

        return pairwise(lambda a, b: bottleneck_distance(a.copy(), b.copy(), delta=0), left, right)

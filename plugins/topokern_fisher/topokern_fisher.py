"""The persistence Fisher kernel: a complete topokern plugin, to copy from."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.spatial.distance import cdist

from topokern.plugin import Array, DistanceKernel, Kernel, hookimpl, pairwise


class PersistenceFisher(DistanceKernel):
    """The persistence Fisher kernel of Le and Yamada (2018).

    Each diagram, with the other's projection on the diagonal, is smoothed into a probability
    distribution on the points of both. The distance is the Fisher one, arccos Σ √(pq).
    """

    name = "persistence_fisher"
    # The distributions depend on the pair, so a Gram matrix can have small negative eigenvalues.
    definite = False

    sigma: PositiveFloat | None = Field(
        default=None, description="The smoothing width. Default: half the median longest bar."
    )

    def prepare(self, items: Sequence[Array]) -> Self:
        longest = [np.diff(bars).max() for bars in items if np.diff(bars).any()]
        return self.replace(sigma=self.sigma or (np.median(longest) / 2 if longest else 1.0))

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        return pairwise(self._distance, left, right)

    def _distance(self, first: Array, second: Array) -> float:
        assert self.sigma is not None
        one = np.vstack([first, _on_diagonal(second)])
        other = np.vstack([second, _on_diagonal(first)])
        support = np.vstack([one, other])
        p, q = (
            np.exp(cdist(support, points, "sqeuclidean") / (-2 * self.sigma**2)).sum(axis=1)
            for points in (one, other)
        )
        # The same angle as the arccos, which would lose half its digits near 0.
        chord = np.linalg.norm(np.sqrt(p / p.sum()) - np.sqrt(q / q.sum()))
        return float(2 * np.arcsin(chord / 2))


def _on_diagonal(bars: Array) -> Array:
    return np.repeat(bars.mean(axis=1, keepdims=True), 2, axis=1)


@hookimpl
def topokern_kernels() -> list[type[Kernel]]:
    return [PersistenceFisher]

"""Kernels that sum a Gaussian over all pairs of points."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import Array, Diagram, DistanceKernel, Kernel, pairwise


class ScaleSpace(Kernel):
    """The persistence scale-space kernel of Reininghaus et al. (2015).

    k(F, G) = 1/(8πσ) Σ exp(−‖p − q‖²/8σ) − exp(−‖p − q̄‖²/8σ), with q̄ the mirror image of q.
    """

    name = "scale_space"

    sigma: PositiveFloat | None = Field(
        default=None,
        description="The diffusion time. Default: 8σ is the square of the median longest bar.",
    )

    def calibrate(self, items: Sequence[Array]) -> Self:
        longest = _median([np.diff(bars).max() for bars in items if len(bars)])
        return self.replace(sigma=self.sigma or longest**2 / 8)

    def block(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        return pairwise(self._value, left, right)

    def _value(self, first: Diagram, second: Diagram) -> float:
        from scipy.spatial.distance import cdist

        assert self.sigma is not None
        near = np.exp(cdist(first, second, "sqeuclidean") / (-8 * self.sigma))
        # The mirror image is farther by 2 × both lengths, which avoids subtracting near equals.
        unmirrored = -np.expm1(np.outer(np.diff(first), np.diff(second)) / (-4 * self.sigma))
        return float(np.vdot(near, unmirrored) / (8 * np.pi * self.sigma))


class WeightedGaussian(DistanceKernel):
    """The persistence weighted Gaussian kernel of Kusano, Fukumizu and Hiraoka (2016).

    A diagram is the measure with mass arctan(C lengthᵖ) at each bar. The distance is the squared
    one between two such measures, under the Gaussian kernel exp(−‖x − y‖²/2σ²).
    """

    name = "weighted_gaussian"

    sigma: PositiveFloat | None = Field(
        default=None, description="Default: the median distance between bars of one diagram."
    )
    c: PositiveFloat | None = Field(
        default=None, description="C. Default: the median bar's length to the power −p."
    )
    p: PositiveFloat = Field(default=5, description="How steeply short bars lose weight.")
    length_unit: PositiveFloat = Field(
        default=1, description="Lengths are divided by this first, which keeps C within range."
    )

    def prepare(self, items: Sequence[Array]) -> Self:
        from scipy.spatial.distance import pdist

        spread = _median([np.median(pdist(bars[:500])) for bars in items if len(bars) > 1])
        length = _median([np.median(np.diff(bars)) for bars in items if len(bars)])
        if not any(len(bars) > 1 for bars in items):
            spread = length
        # C would overflow, so lengths are measured in medians.
        extreme = self.c is None and abs(self.p * np.log10(length / self.length_unit)) > 100
        unit = length if extreme else self.length_unit
        c = self.c or (length / unit) ** -self.p
        return self.replace(sigma=self.sigma or spread, c=c, length_unit=unit)

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        own = [[self._product(bars, bars) for bars in side] for side in (left, right)]
        return np.asarray(
            np.maximum(np.add.outer(*own) - 2 * pairwise(self._product, left, right), 0)
        )

    def _product(self, first: Diagram, second: Diagram) -> float:
        from scipy.spatial.distance import cdist

        assert self.sigma is not None
        assert self.c is not None
        lengths = [np.diff(bars)[:, 0] / self.length_unit for bars in (first, second)]
        with np.errstate(over="ignore"):
            masses = [np.arctan(self.c * each**self.p) for each in lengths]
        near = np.exp(cdist(first, second, "sqeuclidean") / (-2 * self.sigma**2))
        return float(masses[0] @ near @ masses[1])


def _median(values: Sequence[float]) -> float:
    positive = [value for value in values if value > 0]
    return float(np.median(positive)) if positive else 1.0

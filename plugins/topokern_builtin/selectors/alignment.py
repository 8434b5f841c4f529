"""Selectors that align the kernel with the true labels, with no clustering."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Selection, WeightProblem, centred
from topokern_builtin.selectors.simplex import GridSelector, simplest_best


class TargetAlignment(GridSelector):
    """Maximises λᵀb / √(λᵀGλ), with b the kernels' products with the target, and G each other's."""

    supervised = True

    method: Literal["exact", "grid"] = Field(
        default="exact", description="exact solves a non-negative least-squares problem."
    )
    step: float = Field(default=0.05, ge=0.001, le=1, description="The grid's spacing: 1/n.")

    def aligned(self, grams: Sequence[Array], target: Array) -> Selection:
        from scipy.optimize import nnls

        kernels = np.column_stack([gram.ravel() for gram in grams])
        products, towards = kernels.T @ kernels, kernels.T @ target.ravel()
        target_size = np.linalg.norm(target)
        live = products.diagonal() > 1e-18 * products.diagonal().max()

        def score(weights: Array) -> float:
            if not (target_size and weights[live].any()):
                return 0.0
            return float(weights @ towards / np.sqrt(weights @ products @ weights) / target_size)

        tried = self.search(len(grams), score)
        if self.method == "exact" and live.any():
            # The projection of the target on the kernels' cone has the smallest angle to it.
            weights = np.zeros(len(grams))
            weights[live] = nnls(kernels[:, live], target.ravel())[0]
            if weights.any():
                return Selection(weights / weights.sum(), tried)
        return Selection(simplest_best(tried), tried)


class Alignment(TargetAlignment):
    """The weights with the highest centred alignment with the true labels (Cortes et al., 2012)."""

    name = "alignment"

    def select(self, problem: WeightProblem) -> Selection:
        return self.aligned([centred(gram) for gram in problem.grams], centred(_target(problem)))


class UncentredAlignment(TargetAlignment):
    """Alignment with no centring (Cristianini et al., 2001). It rewards constant kernels."""

    name = "uncentred_alignment"

    def select(self, problem: WeightProblem) -> Selection:
        return self.aligned(problem.grams, _target(problem))


def _target(problem: WeightProblem) -> Array:
    assert problem.truth is not None
    return np.equal.outer(problem.truth, problem.truth).astype(np.float64)

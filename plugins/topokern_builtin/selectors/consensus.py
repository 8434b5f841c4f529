"""The label-free default: weights that bring out what the channels agree on."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Labels,
    Selection,
    Selector,
    WeightProblem,
    adjusted_rand,
    all_separated,
    lens_of,
    neighbour_ranks,
    partition_score,
    same_items,
    squared_distances,
    u_centred,
)
from topokern_builtin.clustering.kernel_kmeans import KernelKMeans
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods, cosines

_RESOLUTIONS = (1, 1.5, 2)
_RIDGE = 0.5
_FULL_VARIETY = 20
_SAME_PARTITION = 0.8
_MANY_GAPS = 5


class Consensus(Selector):
    """The weights whose kernel aligns best with the neighbourhoods that all channels see together.

    A plain degree that alone shows those clusters, with gaps all round, takes most of the weight.
    """

    name = "consensus"

    shrinkage: float = Field(
        default=0.25, ge=0, le=1, description="The share of the weight that is spread evenly."
    )

    def select(self, problem: WeightProblem) -> Selection:
        trust = np.array([_variety(gram) for gram in problem.grams])
        trust = trust if trust.any() else np.ones(len(trust))
        even = trust / trust.sum()
        if problem.n_clusters == 1 or len(problem.grams[0]) < 4:
            return Selection(even)
        fit = _Alignment(problem.grams, _neighbourhoods(problem.combine(even), problem.n_clusters))
        fitted = fit.best() * trust
        fitted = fitted / fitted.sum() if fitted.any() else even
        weights = (1 - self.shrinkage) * fitted + self.shrinkage * even
        corners = np.eye(len(weights))
        if clean := _clean_degree(problem, weights, trust):
            weights = _leaning(problem, weights, corners[clean[0]], clean[1])
        return Selection(weights, [(each, fit.score(each)) for each in (*corners, even, weights)])


def _variety(gram: Array) -> float:
    """From 0 for a channel that is the same for all items, to 1 for one with many values.

    A channel with few distinct values has perfect gaps, whether or not they mean anything.
    """
    alike = same_items(gram)
    if alike.all() or (len(gram) > 3 and not u_centred(gram).any()):
        return 0.0
    return float(min(1, 1 / alike.mean() / min(_FULL_VARIETY, len(gram) / 2)))


def _neighbourhoods(gram: Array, n_clusters: int) -> Array:
    """How surely each two items belong together, at K clusters and at finer resolutions."""
    counts = [min(int(factor * n_clusters + 0.5), len(gram) - 1) for factor in _RESOLUTIONS]
    vectors = Neighbourhoods().modes(
        neighbour_ranks(squared_distances(gram)), n_clusters, counts[-1]
    )[1]
    return np.asarray(sum(np.maximum(cosines(vectors[:, :count]), 0) for count in counts))


class _Alignment:
    """Centred alignment with a target (Cortes, Mohri and Rostamizadeh, 2012)."""

    def __init__(self, grams: Sequence[Array], target: Array) -> None:
        upper = np.triu_indices(len(target), 1)
        rows = np.array([u_centred(matrix)[upper] for matrix in (*grams, target)])
        sizes = np.linalg.norm(rows, axis=1)
        sizes[sizes == 0] = 1
        rows /= sizes[:, None]
        products = rows @ rows.T
        self._sizes, self._between, self._towards = (
            sizes[:-1],
            products[:-1, :-1],
            products[-1, :-1],
        )

    def best(self) -> Array:
        """Non-negative least squares. The ridge shares weight among channels that are alike."""
        from scipy.optimize import nnls

        root = np.linalg.cholesky(self._between + _RIDGE * np.eye(len(self._sizes)))
        return np.asarray(nnls(root.T, np.linalg.solve(root, self._towards))[0] / self._sizes)

    def score(self, weights: Array) -> float:
        scaled = weights * self._sizes
        return float(scaled @ self._towards / (np.sqrt(scaled @ self._between @ scaled) or 1))


def _clean_degree(
    problem: WeightProblem, weights: Array, trust: Array
) -> tuple[int, Labels] | None:
    """The plain channel that best parts K clusters with gaps all round, and those clusters."""

    def partition(gram: Array) -> Labels:
        rng = np.random.default_rng(problem.seed)
        return KernelKMeans(n_init=3).cluster(gram, problem.n_clusters, rng)

    common, found = partition(problem.combine(weights)), {}
    for c, (name, gram) in enumerate(zip(problem.channels, problem.grams, strict=True)):
        if lens_of(name) == "plain" and trust[c] and all_separated(gram, labels := partition(gram)):
            # One or two gaps in some channel can be chance, and so need the others' support.
            sure = problem.n_clusters >= _MANY_GAPS and trust[c] == 1
            if sure or adjusted_rand(common, labels) >= _SAME_PARTITION:
                found[round(trust[c] * partition_score(gram, labels), 6), -c] = c, labels
    return found[max(found)] if found else None


def _leaning(problem: WeightProblem, weights: Array, corner: Array, labels: Labels) -> Array:
    """Half way to one channel, or as much farther as its gaps need to survive the others' noise."""
    for share in (0.5, 0.8):
        mixed = (1 - share) * weights + share * corner
        if all_separated(problem.combine(mixed), labels):
            return mixed
    return corner

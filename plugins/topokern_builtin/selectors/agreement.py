"""What channels agree on, and the weights that align a kernel with it."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Array, neighbour_ranks, same_items, squared_distances, u_centred
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods, cosines

_RESOLUTIONS = (1, 1.5, 2)
_RIDGE = 0.5
_FULL_VARIETY = 20


def variety(gram: Array) -> float:
    """From 0 for a channel that is the same for all items, to 1 for one with many values.

    A channel with few distinct values has perfect gaps, whether or not they mean anything.
    """
    alike = same_items(gram)
    if alike.all() or (len(gram) > 3 and not u_centred(gram).any()):
        return 0.0
    return float(min(1, 1 / alike.mean() / min(_FULL_VARIETY, len(gram) / 2)))


def perplexity(gram: Array) -> float:
    """As ``variety``, but counting values by their entropy: half a set may lack a type."""
    if not variety(gram):
        return 0.0
    values = np.exp(-np.log(same_items(gram).mean(axis=0)).mean())
    return float(min(1, values / min(_FULL_VARIETY, len(gram) / 2)))


def neighbourhoods(gram: Array, n_clusters: int) -> Array:
    """How surely each two items belong together, at K clusters and at finer resolutions."""
    counts = [min(int(factor * n_clusters + 0.5), len(gram) - 1) for factor in _RESOLUTIONS]
    vectors = Neighbourhoods().modes(
        neighbour_ranks(squared_distances(gram)), n_clusters, counts[-1]
    )[1]
    return np.asarray(sum(np.maximum(cosines(vectors[:, :count]), 0) for count in counts))


class Agreement:
    """Centred alignments (Cortes, Mohri and Rostamizadeh, 2012) of channels, and with a target."""

    def __init__(self, grams: Sequence[Array]) -> None:
        self._upper = np.triu_indices(len(grams[0]), 1)
        self._rows = np.array([u_centred(gram)[self._upper] for gram in grams])
        self._sizes = np.linalg.norm(self._rows, axis=1)
        self._sizes[self._sizes == 0] = 1
        self._rows /= self._sizes[:, None]
        self.between: Array = self._rows @ self._rows.T

    def towards(self, target: Array) -> Array:
        row = u_centred(target)[self._upper]
        return np.asarray(self._rows @ row / (np.linalg.norm(row) or 1))

    def best(self, towards: Array, votes: Array) -> Array:
        """Non-negative least squares, with a ridge that is stiffer for a channel of fewer votes.

        So m copies with a vote of 1/m each get together what one would get alone.
        """
        from scipy.optimize import nnls

        roots = np.sqrt(votes)
        root = np.linalg.cholesky(
            self.between * np.outer(roots, roots) + _RIDGE * np.eye(len(votes))
        )
        found = nnls(root.T, np.linalg.solve(root, towards * roots))[0]
        return np.asarray(found * roots / self._sizes)

    def score(self, towards: Array, weights: Array) -> float:
        scaled = weights * self._sizes
        return float(scaled @ towards / (np.sqrt(scaled @ self.between @ scaled) or 1))

"""Learns classes from some labels: the channels' weights, and then a score for each class.

The scores are the mean of two kernel ridge regressions on the classes' indicators. One sees each
item as it is. The other sees it half-way to its near neighbours, labelled or not, which is how
unlabelled items help.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships, squared_distances, u_centred
from topokern.stages.kernels import Combiner

_NOISE, _PICKING_NOISE = 0.01, 0.1
_INTERCEPT = 10
_NEIGHBOURS, _REACH = 30, 3
_WEIGHED_ON = 400
_ROUNDS, _PRIOR, _ALIGNMENT_RIDGE, _EVEN = 10, 0.5, 0.5, 0.3


class Comparisons(NamedTuple):
    """Each channel's kernel values between some items and the references, which are among them."""

    blocks: Sequence[Array]
    diagonals: Sequence[Array]
    references: Labels
    """Their rows."""

    combiner: Combiner


@dataclass(frozen=True)
class Scorer:
    """Scores items from their kernel values against the references."""

    direct: Array
    """(reference, class) coefficients of the kernel values."""

    passed: Array
    """(reference, class) what each reference passes to its neighbours."""

    intercepts: Array
    diagonal: Array
    nearest: Array
    """Each reference's squared distances to its nearest others, in order."""

    def scores(self, block: Array, diagonal: Array) -> Array:
        squares = squared_distances(block, diagonal, self.diagonal)
        near = _neighbours(_without_copies(squares, self.diagonal), self.nearest)
        return np.asarray(block @ self.direct + near @ self.passed + self.intercepts)


def learn(
    known: Comparisons, rows: Labels, classes: Labels, n_classes: int
) -> tuple[Array, Scorer, Array]:
    """From the ``classes`` of some ``rows``: the weights, the scorer, and every row's scores."""
    references, targets = known.references, memberships(classes, n_classes)
    column_of = np.full(len(known.diagonals[0]), -1)
    column_of[references] = np.arange(len(references))
    columns = column_of[rows]
    some = np.flatnonzero(columns >= 0)
    some = some[evenly(classes[some], _WEIGHED_ON)]
    grams = np.array([x[np.ix_(rows[some], columns[some])] for x in known.blocks], dtype=float)
    weights = _weights(grams, targets[some])

    block, diagonal = (
        np.asarray(known.combiner.combine(parts, weights), dtype=np.float64)
        for parts in (known.blocks, known.diagonals)
    )
    gram, sides = block[references], diagonal[references]
    squares = _without_copies(squared_distances(block, diagonal, sides), sides)
    nearest = np.sort(squares[references], axis=1)[:, :_NEIGHBOURS]
    near = _neighbours(squares, nearest)
    blended = (block[rows] + near[rows] @ gram) / 2
    if (columns >= 0).all():
        from scipy.sparse import eye_array

        own = eye_array(len(references), format="csr")[columns]
        mixing = (own + near[rows]) / 2
        plain, first = ridge(gram[np.ix_(columns, columns)], targets)
        smooth, second = ridge(mixing @ blended.T, targets)
        plain, smooth = own.T @ plain, mixing.T @ smooth
    else:
        plain, first = _ridge_on_landmarks(block[rows], gram, targets)
        smooth, second = _ridge_on_landmarks(blended, gram, targets)
    scorer = Scorer(plain / 2 + smooth / 4, gram @ smooth / 4, (first + second) / 2, sides, nearest)
    return weights, scorer, block @ scorer.direct + near @ scorer.passed + scorer.intercepts


def ridge(gram: Array, targets: Array, noise: float = _NOISE) -> tuple[Array, Array]:
    """Coefficients and intercepts. ``noise`` is a share of the items' variance."""
    variance = _variance(gram)
    system = gram + variance * (_INTERCEPT + noise * np.eye(len(gram)))
    coefficients = np.asarray(np.linalg.solve(system, targets), dtype=np.float64)
    return coefficients, _INTERCEPT * variance * coefficients.sum(axis=0)


def evenly(codes: Labels, most: int, rng: np.random.Generator | None = None) -> Labels:
    """Up to ``most`` positions, in order, with as many of each code as of another if it can be."""
    drawn = (rng or np.random.default_rng(0)).permutation(len(codes))
    order = np.argsort(codes[drawn], kind="stable")
    turns = np.empty(len(codes), dtype=np.int64)
    turns[order] = np.arange(len(codes)) - np.searchsorted(codes[drawn][order], codes[drawn][order])
    return np.sort(drawn[np.argsort(turns, kind="stable")[:most]])


def _ridge_on_landmarks(block: Array, gram: Array, targets: Array) -> tuple[Array, Array]:
    """The same regression, confined to the references' span."""
    variance, means = _variance(gram), block.mean(axis=0)
    rows = block - means
    system = rows.T @ rows + variance * _NOISE * (gram + 1e-4 * variance * np.eye(len(gram)))
    coefficients = np.linalg.solve(system, rows.T @ targets)
    return coefficients, targets.mean(axis=0) - means @ coefficients


def _variance(gram: Array) -> float:
    return float(max(gram.diagonal().mean() - gram.mean(), 1e-6 * np.abs(gram).max()) or 1)


def _without_copies(squares: Array, sides: Array) -> Array:
    """An item is no neighbour of itself, and so a training item scores as it did in the fit."""
    squares[squares <= 1e-6 * np.abs(sides).max()] = np.inf
    return squares


def _neighbours(squares: Array, nearest: Array) -> Any:
    """A sparse row of shares for each item, which fall with the two items' mutual rank."""
    from scipy.sparse import csr_array

    count = nearest.shape[1]
    columns = np.argpartition(squares, count - 1, axis=1)[:, :count]
    gaps = np.take_along_axis(squares, columns, axis=1)
    nearer = gaps[:, :, None] * (1 - 1e-5)
    ranks = (gaps[:, None] < nearer).sum(axis=2) + (nearest[columns] < nearer).sum(axis=2)
    shares = np.exp(-ranks / 2 / _REACH) * np.isfinite(gaps)
    shares /= shares.sum(axis=1, keepdims=True).clip(1e-300)
    starts = count * np.arange(len(squares) + 1)
    return csr_array((shares.ravel(), columns.ravel(), starts), shape=squares.shape)


def _weights(grams: Array, targets: Array) -> Array:
    """Alignment is the steadier with few labels, and the evidence the sharper with many."""
    even = np.full(len(grams), 1 / len(grams))
    if len(grams) == 1 or len(targets) < 4 or not (varied := targets.std(axis=0) > 0).any():
        return even
    weights = _by_alignment(grams, targets) + _by_evidence(grams, targets[:, varied]) + _EVEN * even
    return np.asarray(weights / weights.sum())


def _by_alignment(grams: Array, targets: Array) -> Array:
    """The best centred alignment (Cortes et al., 2012). A ridge shares weight among like ones."""
    from scipy.optimize import nnls

    rows = np.array([u_centred(matrix).ravel() for matrix in (*grams, targets @ targets.T)])
    products = rows @ rows.T
    sizes = np.sqrt(products.diagonal())
    sizes[sizes == 0] = 1
    products = products / np.outer(sizes, sizes)
    root = np.linalg.cholesky(products[:-1, :-1] + _ALIGNMENT_RIDGE * np.eye(len(grams)))
    weights = nnls(root.T, np.linalg.solve(root, products[-1, :-1]))[0] / sizes[:-1]
    return np.asarray(weights / weights.sum() if weights.any() else weights + 1 / len(grams))


def _by_evidence(grams: Array, targets: Array) -> Array:
    """The weights under which a Gaussian process finds the labels likeliest, with a gamma prior.

    Each round multiplies a weight by what its channel explains, over the freedom that it uses.
    """
    (size, n_classes), count = targets.shape, len(grams)
    grams = grams - grams.mean(axis=1, keepdims=True)
    rows = (grams - grams.mean(axis=2, keepdims=True)).reshape(count, -1)
    targets, weights = targets - targets.mean(axis=0), np.full(count, 1 / count)
    for _ in range(_ROUNDS):
        gram = (weights @ rows).reshape(size, size)
        inverse = np.linalg.inv(gram + 2 * _NOISE * _variance(gram) * np.eye(size))
        duals = inverse @ targets
        scale = abs(np.vdot(duals, targets)) / ((n_classes - 1) * (size - 1))
        explained, used = (rows @ matrix.ravel() for matrix in (duals @ duals.T, inverse))
        gains = _PRIOR + weights * explained.clip(0) / scale
        weights = gains / (_PRIOR * count + (n_classes - 1) * used.clip(0))
        weights /= weights.sum()
    return weights


def worth_labelling(gram: Array, labelled: Labels, doubts: Array, most: int) -> list[int]:
    """The items whose labels would most settle the doubtful ones, each given those before it.

    A label takes away what its item's covariance with the others explains of their variance.
    """
    variance, chosen = _variance(gram), list[int]()
    noise, left = _PICKING_NOISE * variance, gram + _INTERCEPT * variance
    system = left[np.ix_(labelled, labelled)] + noise * np.eye(len(labelled))
    open_ = np.setdiff1d(np.arange(len(gram)), labelled)
    across = left[np.ix_(labelled, open_)]
    left = left[np.ix_(open_, open_)] - across.T @ np.linalg.solve(system, across)
    for _ in range(min(most, len(open_))):
        gains = doubts[open_] * (left**2 @ doubts[open_]) / (np.abs(left.diagonal()) + noise)
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        left = left - np.outer(left[best], left[best]) / (abs(left[best, best]) + noise)
    return list(open_[chosen].tolist())

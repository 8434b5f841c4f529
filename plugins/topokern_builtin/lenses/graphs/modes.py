"""The lowest eigenvalues of a large graph's normalised Laplacian, each to a tested precision."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from topokern.plugin import Array, InputError
from topokern_builtin.adjacency import Adjacency
from topokern_builtin.lenses.graphs import chebyshev

_SPARE_MODES, _MOST_ROUNDS, _MOST_DEGREE = 4, 60, 2000
_TOLERANCE = 0.01
"""Of the bound on an eigenvalue's error, as a share of it. The error itself is far smaller."""

_GAIN = 1e5
"""How much a filter may favour one mode over another, in single precision."""

_SHIFT = 1e-10


def lowest_modes(walk: Adjacency, still: Array, count: int) -> tuple[Array, Array]:
    """Of 1 − ``walk``, beside its null vectors ``still``, by subspace iteration.

    Each round damps the modes above those in hand by a polynomial (Zhou et al., 2006). On a long,
    thin graph that takes a high degree, but there the Laplacian is cheap to invert.
    """
    width = chebyshev.WIDTH * -(-(count + _SPARE_MODES) // chebyshev.WIDTH)
    block = np.random.default_rng(0).random((walk.shape[0], width)) - 0.5
    cut, invert = 1.0, None
    for turn in range(_MOST_ROUNDS):
        degree = min(int(np.arccosh(_GAIN) / np.arccosh((2 + cut) / (2 - cut))), _MOST_DEGREE)
        if not invert and degree > 50 and _separator(walk) ** 3 < 30 * degree * walk.nnz:
            invert = _inverse(walk)
        block = invert(block) if invert else _filtered(walk, block, cut, degree)
        rates, block, residuals = _ritz_pairs(walk, block - still @ (still.T @ block))
        # An eigenvalue lies within the residual, and within its square over a gap (Temple, 1928).
        gaps = np.maximum(rates[-1] - residuals[-1] - rates, residuals + 1e-300)
        # Only a graph that is both long and hard to invert gets far enough for the floor to count.
        allowed = _TOLERANCE / (10 if invert else 1) * rates + min(_SHIFT * 2**turn / 8, 1e-5)
        if (residuals**2 / gaps <= allowed)[:count].all():
            return rates[:count], block[:, :count]
        cut = float(np.clip(rates[-1], _SHIFT, 1.5))
    raise InputError("its lowest eigenvalues do not converge. List the lenses without this one")


def _filtered(walk: Adjacency, block: Array, cut: float, degree: int) -> Array:
    """The polynomial stays within ±1 for eigenvalues from the cut to 2, and soars below the cut."""
    parts = np.hsplit(block, block.shape[1] // chebyshev.WIDTH)
    every = (chebyshev.terms(walk, part, 2 / (2 - cut), cut / (2 - cut)) for part in parts)
    return np.hstack([next(islice(each, degree - 1, None)) for each in every], dtype=np.float64)


def _ritz_pairs(walk: Adjacency, block: Array) -> tuple[Array, Array, Array]:
    """The best estimates within the block's span, in rising order, and their residuals."""
    for _ in range(2):
        # Far quicker than QR on a tall block. The second pass removes the first's rounding.
        sizes, axes = np.linalg.eigh(block.T @ block)
        block = block @ (axes / np.sqrt(np.maximum(sizes, 1e-15 * sizes[-1])))
    moved = block - walk @ block
    rates, turn = np.linalg.eigh(block.T @ moved)
    block, moved = block @ turn, moved @ turn
    moved -= block * rates
    return rates, block, np.sqrt(np.einsum("ij,ij->j", moved, moved))


def _separator(walk: Adjacency) -> int:
    """About how many nodes cut the graph in two: its bandwidth, or fewer if it has few cycles."""
    rows = np.repeat(np.arange(walk.shape[0]), np.diff(walk.indptr))
    return int(min(np.abs(rows - walk.indices).max(), abs(walk.nnz // 2 - walk.shape[0])))


def _inverse(walk: Adjacency) -> Callable[[Array], Array]:
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    laplacian = ((1 + _SHIFT) * eye_array(walk.shape[0]) - walk).tocsc()
    factors = splu(laplacian, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})

    def invert(block: Array) -> Array:
        found = factors.solve(block)
        return np.ascontiguousarray(found / np.linalg.norm(found, axis=0))

    return invert

"""Makes a clean distance matrix from a full, triangular, condensed or correlation matrix."""

import math

import numpy as np

from topokern.plugin import Array, InputError, limits

# Loose enough for float32 and for files saved with six digits.
_TOLERANCE = 1e-5


def as_distances(matrix: Array) -> Array:
    """Return a symmetric matrix with a zero diagonal.

    A vector is in the order of SciPy's ``pdist``. A diagonal of ones marks correlations, which
    become the distances √(2(1 − r)). An infinite distance is a missing edge.
    """
    if matrix.ndim == 1:
        matrix = _from_condensed(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"a distance matrix is square; got shape {matrix.shape}")
    matrix = _mirrored(matrix)
    _refuse(~(matrix > -np.inf), matrix, "which is no distance; a missing edge is inf")
    slack = _TOLERANCE * _reach(matrix)
    alike = np.isclose(matrix, matrix.T, rtol=_TOLERANCE, atol=slack)
    _refuse(~alike, matrix, "but the matrix is not symmetric there")
    matrix = matrix / 2 + matrix.T / 2
    if np.allclose(matrix.diagonal(), 1, rtol=0, atol=_TOLERANCE):
        _refuse(np.abs(matrix) > 1 + _TOLERANCE, matrix, "but a correlation is from -1 to 1")
        matrix = np.sqrt(2 * (1 - np.clip(matrix, -1, 1)))
    else:
        on_diagonal = np.diag(np.abs(matrix.diagonal()) > slack)
        _refuse(on_diagonal, matrix, "but the diagonal is 0 for distances and 1 for correlations")
        _refuse(matrix < -slack, matrix, "but a distance is never negative")
    np.fill_diagonal(matrix, 0)
    return np.maximum(matrix, 0)


def is_diagonal(ends: Array, others: Array, *, may_correlate: bool) -> bool:
    """Whether the ends of a triangle's rows are, but for rounding, zeros or correlations of 1."""
    if may_correlate and np.allclose(ends, 1, rtol=0, atol=_TOLERANCE):
        return bool(np.abs(others).max(initial=0) <= 1 + _TOLERANCE)
    # The largest value may stand for a missing edge, beside which any distance is tiny.
    sizes = np.abs(others[np.isfinite(others)])
    lesser = sizes[sizes < sizes.max(initial=0)]
    return bool((np.abs(ends) <= _TOLERANCE / 10 * (np.median(lesser) if len(lesser) else 0)).all())


def _reach(matrix: Array) -> float:
    """The largest distance, passing over one huge value that stands for missing edges."""
    sizes = np.abs(matrix, where=np.isfinite(matrix), out=np.zeros_like(matrix))
    largest = sizes.max()
    np.fill_diagonal(sizes, 0)
    below = sizes.max(where=sizes < largest, initial=0)
    # A few tiny values are more likely duplicate points.
    is_common = np.count_nonzero(sizes[sizes < largest]) >= len(matrix)
    return float(below if is_common and below < _TOLERANCE * largest else largest)


def triangle_side(count: int) -> int:
    """The number of points that have ``count`` pairs."""
    side = (1 + math.isqrt(1 + 8 * count)) // 2
    if side * (side - 1) // 2 != count:
        raise InputError(f"{count} values do not fill a triangle of distances")
    limits.MEMORY.check(8 * side**2, "Use fewer points")
    return side


def _from_condensed(values: Array) -> Array:
    side = triangle_side(len(values))
    matrix = np.zeros((side, side))
    matrix[np.triu_indices(side, 1)] = values
    return matrix


def _mirrored(matrix: Array) -> Array:
    """Fill a half that is all zero or all missing from the other."""
    for candidate in (matrix, matrix.T):
        if not np.triu(np.nan_to_num(candidate, posinf=1, neginf=1), 1).any():
            lower = np.tril(candidate, -1)
            return lower + lower.T + np.diag(np.nan_to_num(matrix.diagonal(), posinf=np.inf))
    return matrix


def _refuse(wrong: np.ndarray, matrix: Array, reason: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        value = "NaN" if np.isnan(matrix[row, column]) else f"{matrix[row, column]:g}"
        raise InputError(f"row {row}, column {column} (counting from 0) is {value}, {reason}")

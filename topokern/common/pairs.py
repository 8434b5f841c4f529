"""A block of kernel values or distances, from a function of two items."""

from collections.abc import Callable, Sequence

import numpy as np

from topokern.common.types import Array


def pairwise(
    function: Callable[[Array, Array], float], left: Sequence[Array], right: Sequence[Array]
) -> Array:
    """Return the matrix of ``function(a, b)``, for each a in ``left`` and b in ``right``."""
    values = np.array([[function(a, b) for b in right] for a in left], dtype=np.float64)
    return values.reshape(len(left), len(right))

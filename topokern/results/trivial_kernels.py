"""Gives trivial measures a kernel like a channel's, so that both are judged by one method."""

from collections.abc import Sequence

import numpy as np

from topokern.common.types import Array
from topokern.results.trivial import TrivialMeasure

_ROUNDING = 1e-5


def gram_of(measures: Sequence[TrivialMeasure]) -> Array:
    """exp(−distance / median), where each measure counts alike."""
    return np.asarray(np.exp(-np.mean([_distances(each) for each in measures], axis=0)))


def _distances(measure: TrivialMeasure) -> Array:
    values = np.nan_to_num(measure.values, posinf=0, neginf=0)
    if measure.columns:
        # Hellinger's distance, in which a rare type counts too.
        roots = np.sqrt(values)
        squares = (roots**2).sum(axis=1)
        apart = np.sqrt((np.add.outer(squares, squares) - 2 * roots @ roots.T).clip(0))
    else:
        values = np.log(values) if values.min() > 0 else values / (np.abs(values).max() or 1)
        apart = np.abs(values - values.T)
    apart[apart <= _ROUNDING] = 0
    return np.asarray(apart / np.median(apart[apart > 0]) if apart.any() else apart)

"""The distinct rows of a table."""

import numpy as np

from topokern.plugin import Array, Labels


def distinct_rows(table: Array) -> tuple[Labels, Labels]:
    """Where each distinct row first occurs, in order, and each row's number among those.

    It is several times quicker than ``np.unique`` along an axis.
    """
    order = np.lexsort(table.T)
    ranked = table[order]
    is_new = np.ones(len(table), dtype=bool)
    is_new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    first_alike = np.empty(len(table), dtype=np.int64)
    first_alike[order] = order[is_new][np.cumsum(is_new) - 1]
    is_first = first_alike == np.arange(len(table))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first_alike]

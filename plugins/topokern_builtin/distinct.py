"""The distinct rows of a table."""

import numpy as np

from topokern.plugin import Array, Labels


def distinct_rows(table: Array) -> tuple[Labels, Labels]:
    """Where each distinct row first occurs, in order, and each row's number among those.

    It is several times quicker than ``np.unique`` along an axis.
    """
    if not table.size:
        return np.arange(min(1, len(table))), np.zeros(len(table), dtype=np.int64)
    hashes = _hashes(table)
    order = np.argsort(hashes)
    is_new = np.r_[True, np.diff(hashes[order]) != 0]
    repeats = np.flatnonzero(~is_new)
    if (table[order[repeats]] != table[order[repeats - 1]]).any():
        order = np.lexsort(table.T)
        is_new = np.r_[True, (table[order[1:]] != table[order[:-1]]).any(axis=1)]
    first_alike = np.empty(len(table), dtype=np.int64)
    first_alike[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    is_first = first_alike == np.arange(len(table))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first_alike]


def _hashes(table: Array) -> Labels:
    """Equal for equal rows. One sort of these is far quicker than one for each column."""
    hashes = np.zeros(len(table), dtype=np.uint64)
    for column in table.T:
        # Adding 0 turns −0 into 0.
        hashes ^= (column + np.float64(0)).astype(np.float64, copy=False).view(np.uint64)
        hashes ^= hashes >> np.uint64(32)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes.view(np.int64)

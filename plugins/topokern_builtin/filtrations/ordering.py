"""The orders in which values and points enter a filtration."""

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array

_FEW = 600
# Each number of 10 bits, with two zeros after each bit.
_SPREAD = (np.arange(1024)[:, None] >> np.arange(10) & 1) @ 8 ** np.arange(10)
_ROUNDS = 8 ** np.arange(7)


def rising_order(values: Array) -> NDArray[np.int64]:
    """A stable argsort of float64 values, several times as fast as NumPy's.

    A plain sort is vectorised, so each position rides in the last bits of its value. That leaves
    only near ties to a second sort, which is quick on values that are almost in order.
    """
    if len(values) < _FEW:
        return values.argsort(kind="stable")
    bits, last = values.view(np.int64), (1 << len(values).bit_length()) - 1
    # The bits of negative numbers rise as the numbers fall.
    keys = bits ^ (bits >> 63 & 2**63 - 1)
    keys &= ~last
    keys |= np.arange(len(values))
    keys.sort()
    keys &= last
    nearly = values.take(keys)
    return keys.take(nearly.argsort(kind="stable")) if (nearly[1:] < nearly[:-1]).any() else keys


def insertion_order(cloud: Array) -> NDArray[np.int64]:
    """Random rounds that grow eightfold, each along a Z curve (Amenta, Choi and Rote, 2003).

    For a Delaunay triangulation of points within ±2, the rounds keep cavities small and the curve
    keeps walks short. A point's round is a hash of its place, so the order of rows does not matter.
    """
    digits = ((cloud + 2) * (2**18 - 1)).astype(np.int64)
    spread = _SPREAD.take(digits >> 10) << 30 | _SPREAD.take(digits & 1023)
    places = spread @ 2 ** np.arange(cloud.shape[1])
    mixed = places * 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 29) * 0x1B03738712FAD5C9 >> 40 & 2**21 - 1
    return np.argsort(_ROUNDS.searchsorted(mixed) << 60 | places)

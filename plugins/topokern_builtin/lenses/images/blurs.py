"""Gaussian blurs with SciPy's values, in a loop that works on several pixels at once."""

import functools
import math

import numpy as np

from topokern.plugin import Array, Labels, compiled, read_only

_REACH = 3
_BLOCK = 1024


def blurred(values: Array, widths: tuple[float, ...]) -> Array:
    """As ``scipy.ndimage.gaussian_filter(values, widths, truncate=3)``."""
    shape, values = values.shape, np.ascontiguousarray(values).ravel()
    for axis, width in enumerate(widths):
        weights, rows = _window(width, shape[axis])
        stride, sums = math.prod(shape[axis + 1 :]), np.empty(len(values))
        padded = np.empty(len(rows) * stride)
        _convolve(read_only(values), weights, rows, stride, padded, sums)
        values = sums
    return values.reshape(shape)


@functools.lru_cache(maxsize=64)
def _window(width: float, side: int) -> tuple[Array, Labels]:
    """The weights up to the middle one, and the rows of an axis that is mirrored at its ends."""
    radius = int(_REACH * width + 0.5)
    weights = np.exp(-0.5 / (width * width) * np.arange(-radius, radius + 1) ** 2)
    return (weights / weights.sum())[: radius + 1], np.pad(np.arange(side), radius, "symmetric")


@compiled
def _convolve(
    values: Array, weights: Array, rows: Labels, stride: int, padded: Array, sums: Array
) -> None:
    """Along an axis of this stride. Each slab across it is first mirrored into ``padded``."""
    radius = len(weights) - 1
    size = (len(rows) - 2 * radius) * stride
    for first in range(0, len(values), size):
        slab, inside = values[first : first + size], padded[radius * stride :]
        for k in range(size):
            inside[k] = slab[k]
        for margin in range(2 * radius):
            row = margin if margin < radius else len(rows) - 2 * radius + margin
            for k in range(stride):
                padded[row * stride + k] = slab[rows[row] * stride + k]
        for start in range(0, size, _BLOCK):
            own, middle = sums[first + start : first + min(size, start + _BLOCK)], inside[start:]
            for k in range(len(own)):
                own[k] = middle[k] * weights[radius]
            for tap in range(radius):
                before = padded[start + tap * stride :]
                after, weight = padded[start + (2 * radius - tap) * stride :], weights[tap]
                for k in range(len(own)):
                    own[k] += (before[k] + after[k]) * weight

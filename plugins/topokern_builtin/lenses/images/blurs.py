"""Gaussian blurs with SciPy's values, in a loop that works on several pixels at once."""

import functools

import numpy as np

from topokern.plugin import Array, Labels, compiled

_REACH = 3
_BLOCK = 1024


def blurred(values: Array, widths: tuple[float, ...]) -> Array:
    """As ``scipy.ndimage.gaussian_filter(values, widths, truncate=3)``."""
    for axis, width in enumerate(widths):
        weights, rows = _window(width, values.shape[axis])
        padded = np.ascontiguousarray(values.take(rows, axis))
        sums = np.empty_like(padded)
        _convolve(padded.ravel(), weights, sums[(0,) * (axis + 1)].size, sums.ravel())
        values = sums[(*[slice(None)] * axis, slice(values.shape[axis]))]
    return np.ascontiguousarray(values)


@functools.lru_cache(maxsize=64)
def _window(width: float, side: int) -> tuple[Array, Labels]:
    """The weights up to the middle one, and the rows of an axis that is mirrored at its ends."""
    radius = int(_REACH * width + 0.5)
    weights = np.exp(-0.5 / (width * width) * np.arange(-radius, radius + 1) ** 2)
    return (weights / weights.sum())[: radius + 1], np.pad(np.arange(side), radius, "symmetric")


@compiled
def _convolve(values: Array, weights: Array, stride: int, sums: Array) -> None:
    """Each sum is put where its window starts."""
    radius = len(weights) - 1
    count = len(values) - 2 * radius * stride
    for start in range(0, count, _BLOCK):
        own, middle = sums[start : min(count, start + _BLOCK)], values[start + radius * stride :]
        for k in range(len(own)):
            own[k] = middle[k] * weights[radius]
        for tap in range(radius):
            before = values[start + tap * stride :]
            after, weight = values[start + (2 * radius - tap) * stride :], weights[tap]
            for k in range(len(own)):
                own[k] += (before[k] + after[k]) * weight

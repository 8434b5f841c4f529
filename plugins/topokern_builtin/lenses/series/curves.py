"""Curves derived from a (time, channel) array. Each keeps a column for each channel."""

import math

import numpy as np

from topokern.plugin import Array

# What is left of a curve of unit deviation below this is rounding, which must not be magnified.
_FLAT = 1e-10
# Wider smoothing starts from block means, so that its cost does not grow with the width.
_SAMPLES_IN_A_WIDTH = 4
_BANDS = 64
_WELCH_SEGMENT = 256
_POWER_FLOOR = 1e-6


def standardised(series: Array) -> Array:
    """Each channel at mean 0 and deviation 1, at any scale. A constant one becomes 0."""
    offsets = np.asarray(series - series[0])
    reach = np.abs(offsets).max(axis=0)
    return _unit(offsets / np.where(reach > 0, reach, 1))


def running_total(series: Array) -> Array:
    return _unit(series.cumsum(axis=0))


def derivative(series: Array, order: int, width: float = 0) -> Array:
    """Standardised differences, after Gaussian smoothing over ``width`` samples."""
    smooth = smoothed(series, width) if width else series
    if len(smooth) <= order:
        return np.zeros_like(series[:1])
    differences = np.diff(smooth, order, axis=0)
    if order > 1:
        # Smoothing levels off both ends, which would look like two bends.
        margin = min(int(2 * width * len(smooth) / len(series)), (len(differences) - 1) // 2)
        last = len(differences) - 1 - margin
        differences = differences[np.clip(np.arange(len(differences)), margin, last)]
    return _unit(differences)


def middle_width(series: Array) -> float:
    """About the geometric mean of half a sample and ``broad_width``."""
    return math.sqrt(len(series)) / 7


def broad_width(series: Array) -> float:
    return max(0.5, len(series) / 30)


def smoothed(series: Array, width: float) -> Array:
    from scipy.ndimage import gaussian_filter1d

    block = max(1, int(width / _SAMPLES_IN_A_WIDTH))
    if block > 1:
        whole = len(series) // block
        series = series[: whole * block].reshape(whole, block, -1).mean(axis=1)
    return np.asarray(gaussian_filter1d(series, width / block, axis=0, mode="nearest"))


def band_edges() -> Array:
    """As shares of the highest frequency. Low bands are narrow: most series vary slowly."""
    return np.linspace(0, 1, _BANDS + 1) ** 2


def log_band_powers(series: Array) -> Array:
    """A quarter of the logarithm of each band's power, over that of an equal share."""
    power = np.abs(np.fft.rfft(series, max(2, len(series)), axis=0)[1:]) ** 2
    below = np.vstack([np.zeros_like(power[:1]), power.cumsum(axis=0)]) / len(series) / len(power)
    edges, bins = band_edges() * len(power), np.arange(len(below))
    shares = np.column_stack([np.diff(np.interp(edges, bins, each)) for each in below.T])
    return np.asarray(np.log(_BANDS * shares + _POWER_FLOOR) / 4)


def log_welch_spectrum(series: Array) -> Array:
    """Half the logarithm of Welch's (1967) mean periodogram, about its own mean."""
    size = min(len(series), _WELCH_SEGMENT)
    segments = np.lib.stride_tricks.sliding_window_view(series, size, axis=0)[:: size - size // 2]
    taper = np.hanning(size + 1)[:size] if size > 1 else np.ones(1)
    tapered = (segments - segments.mean(axis=2, keepdims=True)) * taper
    density = (np.abs(np.fft.rfft(tapered)) ** 2).mean(axis=0).T / (taper @ taper)
    logarithm = np.log(density + _POWER_FLOOR) / 2
    return np.asarray(logarithm - logarithm.mean(axis=0))


def _unit(curve: Array) -> Array:
    offsets = curve - curve.mean(axis=0)
    deviation = np.sqrt(np.square(offsets).mean(axis=0))
    return np.asarray(offsets / np.where(deviation > _FLAT, deviation, np.inf))

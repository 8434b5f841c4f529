"""Puts channels of unlike units on one scale, and reduces many channels to a few."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from topokern.plugin import Array

MOST_CHANNELS = 16
_ROWS_PER_SERIES = 200
# A new series may dwarf the training set, and its bars must still be finite.
_FARTHEST = 1e100


def measured(items: Iterable[Array]) -> dict[str, Any]:
    """Each channel's mean and deviation in a set, and the principal axes if there are many."""
    rng = np.random.default_rng(0)
    rows = np.vstack([_some_rows(np.asarray(item), rng) for item in items])
    offsets = rows - rows[0]
    reach = np.abs(offsets).max(axis=0)
    offsets /= np.where(reach > 0, reach, 1)
    centres = rows[0] + reach * offsets.mean(axis=0)
    scales = np.where(reach > 0, reach * offsets.std(axis=0), 1)
    axes = _principal_axes((rows - centres) / scales) if len(scales) > MOST_CHANNELS else ()
    return {"centres": tuple(centres.tolist()), "scales": tuple(scales.tolist()), "axes": axes}


def on_one_scale(series: Array, centres: Array, scales: Array, axes: Array) -> Array:
    with np.errstate(over="ignore"):
        values = np.clip((np.asarray(series) - centres) / scales, -_FARTHEST, _FARTHEST)
    return np.asarray(values @ axes.T if len(axes) else values)


def _some_rows(series: Array, rng: np.random.Generator) -> Array:
    """Of a long series, its extremes stay, so that a rare spike is not taken for a constant."""
    if series.size <= _ROWS_PER_SERIES * MOST_CHANNELS or len(series) <= _ROWS_PER_SERIES:
        return series
    # Evenly spaced rows could fall in step with a rhythm.
    count = max(_ROWS_PER_SERIES, _ROWS_PER_SERIES * MOST_CHANNELS // series.shape[1])
    extremes = [series.argmin(axis=0)[:MOST_CHANNELS], series.argmax(axis=0)[:MOST_CHANNELS]]
    return series.take(np.concatenate([rng.integers(len(series), size=count), *extremes]), axis=0)


def _principal_axes(rows: Array) -> tuple[tuple[float, ...], ...]:
    """Scaled so that the first has deviation 1. Axes that hold only rounding are left out."""
    variances, axes = np.linalg.eigh(rows.T @ rows / len(rows))
    variances, axes = variances[::-1][:MOST_CHANNELS], axes.T[::-1][:MOST_CHANNELS]
    axes = axes[: max(1, int((variances > 1e-10 * variances[0]).sum()))]
    signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])
    return tuple(map(tuple, (axes * signs[:, None] / np.sqrt(variances[0] or 1)).tolist()))

"""The peaks and the spells of a curve, each as a function on a graph.

One diagram holds all channels. Each channel, and each stretch or level within it, is moved along
the diagonal to a place of its own, so that a bar is compared with its like in another series.
A vertex's place is its row of the curve.
"""

import numpy as np

from topokern.plugin import Array, Labels, VertexFunction

LEVELS = np.array([0.2, 0.6, 1.0, 1.5, 2.0, 3.0])
"""In deviations. A spell is a longest run above one of these, or below its negative."""

_CHANNEL_GAP = 6.0
_STRETCH_GAP = 3.0
# A deviation of level counts as this share of the series' length.
_LEVEL_AS_DURATION = 0.2


def peaks(curve: Array, tilt: float = 0) -> VertexFunction:
    """Each peak, from its top to its saddle, on a ramp that runs from −``tilt`` to ``tilt``."""
    tilted = curve + np.linspace(-tilt, tilt, len(curve))[:, None] if tilt else curve
    return _paths(tilted, np.arange(len(curve)), np.arange(len(curve) - 1), _CHANNEL_GAP)


def peaks_by_stretch(curve: Array, count: int) -> VertexFunction:
    """The peaks of each of ``count`` equal stretches, which share the rows at their ends."""
    cuts = np.linspace(0, len(curve) - 1, count + 1)
    firsts = cuts[:-1].astype(np.int64)
    sizes = np.ceil(cuts[1:]).astype(np.int64) + 1 - firsts
    stretches = np.repeat(np.arange(count), sizes)
    rows = np.arange(len(stretches)) + (firsts - sizes.cumsum() + sizes)[stretches]
    values = curve[rows] - _STRETCH_GAP * stretches[:, None]
    return _paths(values, rows, np.flatnonzero(np.diff(stretches) == 0), _STRETCH_GAP * (count + 1))


def spells(curve: Array) -> VertexFunction:
    """Each spell, from its start to its end, as shares of the curve's length."""
    starts, ends, levels, channels = _spells(curve)
    shift = levels + np.sign(levels) + 2 * _CHANNEL_GAP * channels
    return _intervals(shift + starts, shift + ends, (starts + ends) / 2 * (len(curve) - 1))


def spell_lengths(curve: Array) -> VertexFunction:
    """Each spell, centred on its level, so that only how long it lasts is left."""
    starts, ends, levels, channels = _spells(curve)
    centres, half = _LEVEL_AS_DURATION * (levels + 2 * _CHANNEL_GAP * channels), (ends - starts) / 2
    return _intervals(centres - half, centres + half, (starts + ends) / 2 * (len(curve) - 1))


def _paths(values: Array, rows: Labels, joined: Labels, gap: float) -> VertexFunction:
    """A copy for each channel of the graph that joins each of ``joined`` to the next vertex."""
    channels = np.arange(values.shape[1])
    firsts = np.add.outer(len(values) * channels, joined).ravel()
    return VertexFunction(
        (values - gap * channels).T.ravel(),
        np.column_stack([firsts, firsts + 1]),
        places=np.tile(rows, len(channels)),
    )


def _intervals(lows: Array, highs: Array, middles: Array) -> VertexFunction:
    """An edge for each interval. Its one bar in the sublevel sets is the interval itself."""
    values = np.column_stack([lows, highs]).ravel()
    places = np.repeat(np.rint(middles).astype(np.int64), 2)
    return VertexFunction(values, np.arange(len(values)).reshape(-1, 2), "valleys", places)


def _spells(curve: Array) -> tuple[Array, Array, Array, Labels]:
    """Start, end, signed level and channel of each spell of the piecewise linear curve."""
    size, width = curve.shape
    lines = np.vstack([curve.T, -curve.T])
    beyond = np.zeros((len(lines), len(LEVELS), size + 2), dtype=bool)
    np.greater(lines[:, None], LEVELS[:, None], out=beyond[..., 1:-1])
    changes = np.flatnonzero(beyond[..., 1:] != beyond[..., :-1])
    line, level, row = np.unravel_index(changes, (len(lines), len(LEVELS), size + 1))
    before, after = np.maximum(row - 1, 0), np.minimum(row, size - 1)
    rise = np.where(before < after, lines[line, after] - lines[line, before], np.inf)
    times = (before + (LEVELS[level] - lines[line, before]) / rise) / max(1, size - 1)
    line, level = line[::2], level[::2]
    return times[::2], times[1::2], np.where(line < width, 1, -1) * LEVELS[level], line % width

"""What is shown on an item, and where that falls in its sketch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures import palette


class Paint(NamedTuple):
    """All positions are among the sketch's points or pixels."""

    ink: str = palette.NEUTRAL
    shades: tuple[Labels, Array] | None = None
    """Positions, and how far along the colour ramp each lies."""

    marks: Sequence[Labels] = ()
    are_loops: bool = False


def on_sketch(
    sketch: Sketch, colours: tuple[Labels, Array] | None, marks: Sequence[Labels], are_loops: bool
) -> Paint:
    """From places in the item. Those that the sketch left out are dropped."""
    assert sketch.places is not None
    drawn, firsts = np.unique(sketch.places, return_index=True)

    def rows(places: Labels) -> Labels:
        found = np.searchsorted(drawn, places).clip(max=len(drawn) - 1)
        # On a chart, the next sample is as good.
        return np.where((drawn[found] == places) | sketch.is_chart, firsts[found], -1)

    shades = None
    if colours:
        own = rows(colours[0])
        kept = (own >= 0) & np.isfinite(colours[1])
        if sketch.pixels is not None and (ink := figure_of(sketch.pixels)) is not None:
            from scipy.ndimage import maximum_filter

            # Values out on the ground would take most of the ramp from the figure.
            within = kept & maximum_filter(ink > 0.5, 3 + max(ink.shape) // 60).ravel()[own]
            kept = within if within.any() else kept
        shades = (own[kept], colours[1][kept]) if kept.any() else None
    found = [each[each >= 0] for each in map(rows, marks)]
    return Paint(shades=shades, marks=[x for x in found if len(x)], are_loops=are_loops)


def greys(pixels: Array) -> Array:
    finite = np.isfinite(pixels)
    low, high = pixels[finite].min(), pixels[finite].max()
    return np.where(finite, (pixels - low) / ((high - low) or 1), 1)


def figure_of(pixels: Array) -> Array | None:
    """How much of a figure each pixel holds, if there is one on a black or a white ground."""
    grey = greys(pixels)
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    ground = next((tone for tone in (0, 1) if np.mean(np.abs(rim - tone) < 0.02) > 0.6), None)
    return None if ground is None else np.abs(grey - ground)

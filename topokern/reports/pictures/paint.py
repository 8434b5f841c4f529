"""What is shown on an item, and where that falls in its sketch."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Item, Labels
from topokern.data.item_record import ItemRecord
from topokern.data.sketch import Sketch, voxel_sides
from topokern.reports.pictures import palette


class Paint(NamedTuple):
    """All positions are among the sketch's points or pixels, or past them among ``loose``."""

    ink: str = palette.NEUTRAL
    shades: tuple[Labels, Array] | None = None
    """Positions, and how far along the colour ramp each lies."""

    marks: Sequence[Labels] = ()
    are_loops: bool = False
    loose: Array | None = None
    """The coordinates of marked places, where the sketch may lack them."""

    knows_lanes: bool = False
    """Whether each mark on a chart lies on its own curve."""

    types: Mapping[str, str] = {}
    """The colours of the types that have one."""

    ranges: Sequence[tuple[float, float]] = ()
    shares_level: bool = True
    """These two are the ``Legend``'s."""

    @property
    def shows_level(self) -> bool:
        return bool(self.ranges) and self.shares_level

    def ranges_for(self, lanes: Sequence[Array]) -> Array:
        """The shared range of each lane of values, widened for an item that overflows it."""
        own = np.array([(each.min(), each.max()) for each in lanes], dtype=np.float64)
        if len(self.ranges) != len(own):
            return own
        ends = np.array(self.ranges)
        if not self.shares_level:
            ends += (own - ends).mean(axis=1, keepdims=True)
        return np.column_stack([np.minimum(ends, own)[:, 0], np.maximum(ends, own)[:, 1]])


def on_sketch(
    sketch: Sketch,
    colours: tuple[Labels, Array] | None,
    marks: Sequence[Labels],
    are_loops: bool,
    item: Item,
    lanes: Sequence[int],
) -> Paint:
    """From places in the item."""
    assert sketch.places is not None
    record, marks = ItemRecord.of(item), [np.asarray(each) for each in marks if len(each)]
    paint = Paint(shades=_shades(sketch, *colours) if colours else None, are_loops=are_loops)
    if not marks:
        return paint
    if sketch.is_chart:
        return _on_curves(paint, sketch, marks, lanes)
    if sketch.pixels is not None and getattr(record.array, "ndim", 0) in (2, 3):
        return paint._replace(marks=[_pixels(sketch, record.array.shape, each) for each in marks])
    found = [_rows(sketch.places, each) for each in marks]
    if sketch.points is None or not _lies_as_recorded(sketch, record):
        return paint._replace(marks=[each[each >= 0] for each in found if (each >= 0).any()])
    loose, count = [], len(sketch.points)
    for places, rows in zip(marks, found, strict=True):
        spots = _coordinates(sketch, record, places, is_path=are_loops)
        strays = (rows < 0) | ~np.isclose(spots, sketch.points[rows]).all(axis=1)
        rows[strays] = count + np.arange(strays.sum())
        loose.append(spots[strays])
        count += strays.sum()
    return paint._replace(marks=found, loose=np.vstack(loose))


def lanes_of(sketch: Sketch) -> Labels:
    """The curve that each point of a chart belongs to."""
    assert sketch.points is not None
    times = sketch.points[:, 0]
    return np.cumsum(np.diff(times, prepend=times[0]) < 0)


def _rows(drawn: Labels, places: Labels, takes_next: bool = False) -> Labels:
    """The first position of each place among those drawn, or −1."""
    drawn, firsts = np.unique(drawn, return_index=True)
    found = np.searchsorted(drawn, places).clip(max=len(drawn) - 1)
    return np.where((drawn[found] == places) | takes_next, firsts[found], -1)


def _shades(sketch: Sketch, places: Labels, values: Array) -> tuple[Labels, Array] | None:
    assert sketch.places is not None
    own = _rows(sketch.places, places, takes_next=sketch.is_chart)
    kept = (own >= 0) & np.isfinite(values)
    if sketch.pixels is not None and (ink := figure_of(sketch.pixels)) is not None:
        from scipy.ndimage import maximum_filter

        # Values out on the ground would take most of the ramp from the figure.
        within = kept & maximum_filter(ink > 0.5, 3 + max(ink.shape) // 60).ravel()[own]
        kept = within if within.any() else kept
    return (own[kept], values[kept]) if kept.any() else None


def _on_curves(paint: Paint, sketch: Sketch, marks: list[Labels], lanes: Sequence[int]) -> Paint:
    assert sketch.places is not None
    curves = lanes_of(sketch)
    knows = len(lanes) == len(marks) and all(0 <= lane <= curves[-1] for lane in lanes)
    found = []
    for places, lane in zip(marks, lanes if knows else [0] * len(marks), strict=True):
        own = np.flatnonzero(curves == lane)
        found.append(own[_rows(sketch.places[own], places, takes_next=True)])
    return paint._replace(marks=found, knows_lanes=knows or not curves[-1])


def _pixels(sketch: Sketch, shape: tuple[int, ...], places: Labels) -> Labels:
    """The pixel that covers each place, in a picture that is thinned or seen through."""
    assert sketch.pixels is not None
    assert sketch.places is not None
    *_, height, width = shape
    grid = sketch.places.reshape(sketch.pixels.shape)
    down = np.searchsorted(grid[:, 0] // width % height, places // width % height, "right") - 1
    across = np.searchsorted(grid[0] % width, places % width, "right") - 1
    return np.asarray(down.clip(0) * len(grid.T) + across.clip(0))


def _lies_as_recorded(sketch: Sketch, record: ItemRecord) -> bool:
    """Whether the sketch's points are the item's own rows or voxels, and no mere layout."""
    assert sketch.points is not None
    assert sketch.places is not None
    array = record.array
    if sketch.unit is None or not isinstance(array, np.ndarray) or array.dtype.kind not in "fiub":
        return False
    if array.ndim == 3:
        return len(sketch.points.T) == 3
    if array.shape[1:] != sketch.points.shape[1:] or sketch.places.max() >= len(array):
        return False
    return sketch.cell is not None or np.array_equal(array[sketch.places], sketch.points)


def _coordinates(sketch: Sketch, record: ItemRecord, places: Labels, is_path: bool) -> Array:
    """In a cell, a path steps to each nearest image, and so may leave the cell."""
    if record.array.ndim == 3:
        return np.column_stack(np.unravel_index(places, record.array.shape)) * voxel_sides(record)
    spots = np.asarray(record.array[places], dtype=np.float64)
    if sketch.cell is None:
        return spots
    shares = spots @ np.linalg.pinv(sketch.cell)
    shifts = np.floor(shares + 1e-9)
    if is_path:
        shifts = np.rint(np.diff(shares, axis=0, prepend=shares[:1])).cumsum(axis=0)
        shifts += np.floor((shares - shifts).mean(axis=0))
    return np.asarray(spots - shifts @ sketch.cell)


def greys(pixels: Array, ends: Array | None = None) -> Array:
    finite = np.isfinite(pixels)
    low, high = (pixels[finite].min(), pixels[finite].max()) if ends is None else ends
    return np.where(finite, (pixels - low) / ((high - low) or 1), 1)


def figure_of(pixels: Array) -> Array | None:
    """How much of a figure each pixel holds, if there is one on a black or a white ground."""
    grey = greys(pixels)
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    ground = next((tone for tone in (0, 1) if np.mean(np.abs(rim - tone) < 0.02) > 0.6), None)
    return None if ground is None else np.abs(grey - ground)

"""Turns a sketch into an image, coloured by a lens and with its features marked."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.results.pictures import camera, palette
from topokern.results.pictures.canvas import Canvas

_FILLED = 0.88
_MOST_LANES = 9


class Paint(NamedTuple):
    """What to show on an item. Places are the item's own."""

    ink: str = palette.NEUTRAL
    shades: tuple[Labels, Array] | None = None
    """Places, and how far along the colour ramp each lies."""

    marks: Sequence[Labels] = ()
    are_loops: bool = False


def painted(sketch: Sketch, width: int, height: int, paint: Paint) -> tuple[Image.Image, float]:
    """The image, and how many of the item's units its width spans."""
    canvas = Canvas(width, height)
    if sketch.places is None:
        paint = Paint(paint.ink)
    draw = _pixels if sketch.points is None else _geometry
    span = draw(canvas, sketch, paint)
    return canvas.image, span


def _geometry(canvas: Canvas, sketch: Sketch, paint: Paint) -> float:
    assert sketch.points is not None
    points = _in_lanes(sketch) if sketch.is_chart else camera.viewed(sketch.points)
    places, zoom = _framed(points, canvas, stretch=sketch.is_chart)
    colours, pen = _colours(sketch, points, paint), canvas.height / 170
    if sketch.triangles is not None and len(sketch.triangles):
        normals = camera.vertex_normals(points, sketch.triangles)
        canvas.triangles(places, sketch.triangles, camera.lit(colours, normals))
    elif sketch.lines is not None and len(sketch.lines):
        crowding = np.clip((150 if sketch.is_chart else 300) / len(sketch.lines), 0.4, 1)
        canvas.lines(places, sketch.lines, colours, 1.6 * pen * crowding)
        if not sketch.is_chart and len(places) <= 150:
            canvas.dots(places, colours, pen * np.clip(16 / np.sqrt(len(places)), 1.6, 3.6))
    else:
        haze = 0.6 * (points[:, 2].max() - points[:, 2:]) / (np.ptp(points[:, 2]) or 1)
        haze *= min(1, 4 * np.ptp(points[:, 2]) / (np.ptp(points[:, 0]) or 1))
        radius = pen * np.clip(36 / np.sqrt(len(places)), 0.55, 2.6)
        canvas.dots(places, colours + (255 - colours) * haze, radius)
    for ink, mark in zip(itertools.cycle(palette.MARKS), paint.marks):
        _mark(canvas, sketch, places, _rows(sketch, mark), paint, ink)
    return canvas.width / zoom


def _mark(
    canvas: Canvas, sketch: Sketch, places: Array, rows: Labels, paint: Paint, ink: str
) -> None:
    """A loop is traced. Otherwise the lens's colours get a ring, and a plain item is inked."""
    if not len(rows):
        return
    pen, loop = canvas.height / 170, np.column_stack([rows, np.roll(rows, -1)])
    inks = np.broadcast_to(palette.rgb(ink), (len(places), 3))
    if not sketch.is_chart and (paint.are_loops or _follows_lines(sketch, loop)):
        canvas.lines(places, loop, inks, 1.8 * pen)
        canvas.dots(places[rows], inks[rows], 1.5 * pen)
    elif paint.shades:
        canvas.ring(places[rows[0]], palette.MARKS[0], 5 * pen)
    else:
        haze = 0.55 * (places[:, 2].max() - places[rows, 2:]) / (np.ptp(places[:, 2]) or 1)
        radius = pen * np.clip(36 / np.sqrt(len(rows)), 0.8, 2.4)
        canvas.dots(places[rows], inks[rows] + (255 - inks[rows]) * haze, radius)


def _follows_lines(sketch: Sketch, loop: Labels) -> bool:
    if sketch.lines is None or len(loop) < 3:
        return False
    drawn, wanted = (np.sort(each, axis=1) @ [2**31, 1] for each in (sketch.lines, loop))
    return bool(np.isin(wanted, drawn).all())


def _rows(sketch: Sketch, places: Labels, keep_missing: bool = False) -> Labels:
    """The first point of the sketch at each place. A chart takes its nearest sample."""
    assert sketch.places is not None
    drawn, firsts = np.unique(sketch.places, return_index=True)
    found = np.searchsorted(drawn, places).clip(max=len(drawn) - 1)
    rows = np.where((drawn[found] == places) | sketch.is_chart, firsts[found], -1)
    return rows if keep_missing else rows[rows >= 0]


def _colours(sketch: Sketch, points: Array, paint: Paint) -> Array:
    """A point that the lens passed over takes the colour of the nearest that it saw."""
    ink = palette.FADED if paint.marks and not paint.shades else paint.ink
    if paint.shades is None or not (rows := _rows(sketch, paint.shades[0], True)).max() >= 0:
        return np.tile(palette.rgb(ink), (len(points), 1))
    shades = np.full(len(points), np.nan)
    shades[rows[rows >= 0]] = paint.shades[1][rows >= 0]
    if (unseen := np.isnan(shades)).any():
        from scipy.spatial import KDTree

        at = points[:, :1] if sketch.is_chart else points / (np.abs(points).max() or 1)
        shades[unseen] = shades[~unseen][KDTree(at[~unseen]).query(at[unseen])[1]]
    return palette.ramp(shades)


def _in_lanes(sketch: Sketch) -> Array:
    """A chart's curves, one below the other."""
    assert sketch.points is not None
    times, values = sketch.points.T[:2]
    lanes = np.cumsum(np.diff(times, prepend=times[0]) < 0)
    heights = np.array(values, dtype=np.float64)
    for lane in range(lanes[-1] + 1 if 0 < lanes[-1] < _MOST_LANES else 0):
        own = values[lanes == lane]
        heights[lanes == lane] = (own - own.min()) / (np.ptp(own) or 1) - 1.15 * lane
    return np.column_stack([times, heights, 0 * times])


def _framed(points: Array, canvas: Canvas, stretch: bool) -> tuple[Array, float]:
    low, high = points.min(axis=0), points.max(axis=0)
    sides, extents = np.array([canvas.width, canvas.height]), (high - low)[:2]
    zooms = _FILLED * sides / np.maximum(extents, 1e-9 * extents.max() * (not stretch) or 1e-300)
    across, up = zooms if stretch else (zooms.min(),) * 2
    places = (points - (low / 2 + high / 2)) * [across, -up, 1] + [*sides / 2, 0]
    return places, float(across)


def _pixels(canvas: Canvas, sketch: Sketch, paint: Paint) -> float:
    assert sketch.pixels is not None
    finite = np.isfinite(sketch.pixels)
    low, high = sketch.pixels[finite].min(), sketch.pixels[finite].max()
    grey = np.where(finite, (sketch.pixels - low) / ((high - low) or 1), 1)
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    # A figure on a plain ground is shown as ink on paper, whichever is the brighter.
    is_figure = np.mean(np.abs(rim - np.median(rim)) < 0.02) > 0.7 and np.median(rim) in (0, 1)
    if is_figure:
        grey = 1 - np.abs(grey - np.median(rim))
    zoom = (0.92 if is_figure else 1) * min(canvas.height / len(grey), canvas.width / len(grey.T))
    size = np.maximum(np.rint(zoom * np.array(grey.shape[::-1])), 1).astype(int)
    method = Image.Resampling.NEAREST if zoom > 6 else Image.Resampling.BILINEAR
    small = Image.fromarray((255 * grey).astype(np.uint8)).resize(tuple(size), method)
    corner = (np.array([canvas.width, canvas.height]) - size) // 2
    ink = (palette.FADED if paint.marks or paint.shades else paint.ink) if is_figure else "black"
    canvas.image.paste(
        Image.composite(*(Image.new("RGB", small.size, c) for c in ("white", ink)), small),
        tuple(corner),
    )

    def on_canvas(rows: Labels) -> Array:
        down, across = np.divmod(rows, grey.shape[1])
        return np.column_stack([(np.column_stack([across, down]) + 0.5) * zoom + corner, 0 * rows])

    if paint.shades and (rows := _rows(sketch, paint.shades[0], True)).max() >= 0:
        _tint(canvas, on_canvas(rows[rows >= 0]), paint.shades[1][rows >= 0], is_figure)
    for ink, mark in zip(itertools.cycle(palette.MARKS), paint.marks):
        places = on_canvas(_rows(sketch, mark))
        if paint.shades and len(places):
            canvas.ring(places[0], palette.MARKS[0], canvas.height / 34)
        elif len(places):
            canvas.dots(places, np.tile(palette.rgb(ink), (len(places), 1)), max(1.5, 0.7 * zoom))
    step = 1 if sketch.places is None or grey.shape[1] < 2 else np.diff(sketch.places[:2])[0]
    return float(canvas.width / zoom * step)


def _tint(canvas: Canvas, places: Array, shades: Array, is_figure: bool) -> None:
    """Spread each value over the pixels that lie within the values' own spacing of it."""
    from scipy import ndimage

    columns, rows = places[:, :2].astype(int).clip(0, [canvas.width - 1, canvas.height - 1]).T
    known = np.full((canvas.height, canvas.width), np.nan)
    known[rows, columns] = shades
    gaps, nearest = ndimage.distance_transform_edt(np.isnan(known), return_indices=True)
    under = np.array(canvas.image.convert("L")) / 255
    if is_figure:
        within = under < 0.9
        fills = within.any() and np.median(gaps[within]) < canvas.height / 60
        tinted = (within & fills) | (gaps <= (1 if fills else canvas.height / 110))
        light = np.ones(1)
    else:
        tinted, light = gaps <= canvas.height / 20, 0.5 + 0.6 * under[gaps <= canvas.height / 20]
    colours = palette.ramp(known[tuple(nearest)][tinted]) * light[:, None]
    canvas.put(np.flatnonzero(tinted), np.minimum(colours, 255))

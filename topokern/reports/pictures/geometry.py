"""Draws a sketch that is made of points: as a surface, as lines, or as dots."""

import itertools

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures import camera, palette
from topokern.reports.pictures.canvas import Canvas
from topokern.reports.pictures.paint import Paint

_FILLED = 0.88
_MOST_LANES = 9
_MOST_NODES = 150


def draw(canvas: Canvas, sketch: Sketch, paint: Paint) -> float:
    """Returns how many of the item's units the canvas's width spans."""
    assert sketch.points is not None
    points = _in_lanes(sketch) if sketch.is_chart else camera.viewed(sketch.points)
    places, zoom = _framed(points, canvas, stretch=sketch.is_chart)
    marks = list(zip(itertools.cycle(map(palette.rgb, palette.MARKS)), paint.marks))
    traced = [_follows_lines(sketch, rows) for rows in paint.marks]
    for ink, rows in itertools.compress(marks, traced):
        # A pale band goes under a cycle, and leaves the lens's colours to be seen.
        inks = np.broadcast_to(ink + 0.68 * (255 - ink), (len(places), 3))
        canvas.lines(places, _loop(rows), inks, 8 * canvas.pen)
        canvas.dots(places[rows], inks[rows], 4 * canvas.pen)
    if sketch.is_chart and (np.diff(points[:, 0]) < 0).any():
        # A place says when a feature is, and not in which channel.
        for rows in paint.marks:
            canvas.stripe(places[rows[0]])
        marks, traced = [], []
    _body(canvas, sketch, points, places, _colours(sketch, points, paint))
    for (ink, rows), is_traced in zip(marks, traced, strict=True):
        inks = np.broadcast_to(ink, (len(places), 3))
        if paint.are_loops and not (is_traced or sketch.is_chart):
            canvas.lines(places, _loop(rows), inks, 1.8 * canvas.pen)
            canvas.dots(places[rows], inks[rows], 1.5 * canvas.pen)
        elif paint.shades and not is_traced:
            canvas.ring(places[rows[0]])
        elif not is_traced:
            canvas.dots(places[rows], _hazy(inks, points)[rows], _radius(canvas, len(rows)))
    return canvas.width / zoom


def _body(canvas: Canvas, sketch: Sketch, points: Array, places: Array, colours: Array) -> None:
    if sketch.triangles is not None and len(sketch.triangles):
        normals = camera.vertex_normals(points, sketch.triangles)
        canvas.triangles(places, sketch.triangles, camera.lit(colours, normals))
    elif sketch.lines is not None and len(sketch.lines):
        thinning = np.clip(400 / len(sketch.lines), 0.55, 1)
        canvas.lines(places, sketch.lines, 0.88 * colours, 1.6 * canvas.pen * thinning)
        if not sketch.is_chart and len(places) <= _MOST_NODES:
            canvas.dots(places, colours, canvas.pen * np.clip(16 / len(places) ** 0.5, 1.6, 3.6))
    else:
        canvas.dots(places, _hazy(colours, points), _radius(canvas, len(places)))


def _radius(canvas: Canvas, count: int) -> float:
    return float(canvas.pen * np.clip(36 / np.sqrt(count), 0.55, 2.6))


def _hazy(colours: Array, points: Array) -> Array:
    """Paler with distance from the eye."""
    depths = points[:, 2].max() - points[:, 2:]
    haze = 0.6 * depths / (max(depths.max(), np.ptp(points[:, 0]) / 4) or 1)
    return np.asarray(colours + (255 - colours) * haze)


def _loop(rows: Labels) -> Labels:
    return np.column_stack([rows, np.roll(rows, -1)])


def _follows_lines(sketch: Sketch, rows: Labels) -> bool:
    if sketch.lines is None or len(rows) < 3:
        return False
    drawn, wanted = (np.sort(each, axis=1) @ [2**31, 1] for each in (sketch.lines, _loop(rows)))
    return bool(np.isin(wanted, drawn).all())


def _colours(sketch: Sketch, points: Array, paint: Paint) -> Array:
    """A point that the lens passed over takes the colour of the nearest that it saw."""
    if paint.shades is None:
        is_ground = paint.marks and sketch.lines is None
        return np.tile(palette.rgb(palette.FADED if is_ground else paint.ink), (len(points), 1))
    shades = np.full(len(points), np.nan)
    shades[paint.shades[0]] = paint.shades[1]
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

"""Draws a sketch that is made of points: as a surface, as lines, or as dots."""

import itertools

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures import camera, palette
from topokern.reports.pictures.canvas import Canvas
from topokern.reports.pictures.marks import loop_of, mark_styles
from topokern.reports.pictures.paint import Paint, lanes_of

_FILLED = 0.88
_MOST_LANES = 9
_LANE_PITCH = 1.12
_MOST_NODES = 150


def draw(canvas: Canvas, sketch: Sketch, paint: Paint) -> float:
    """Returns how many of the item's units the canvas's width spans."""
    assert sketch.points is not None
    count = len(sketch.points)
    points, places, zoom = (_chart if sketch.is_chart else _scene)(canvas, sketch, paint)
    inks = [palette.DARK] if paint.types else palette.MARKS
    marks = list(zip(mark_styles(sketch, paint), paint.marks, itertools.cycle(inks)))
    for style, rows, ink in marks:
        if style == "stripe":
            canvas.stripe(places[rows[0]])
        elif style == "band":
            # A pale band goes under a cycle, and leaves its colours to be seen.
            pale = np.broadcast_to(255 - 0.32 * (255 - palette.rgb(ink)), (len(places), 3))
            canvas.lines(places, loop_of(rows), pale, 8 * canvas.pen)
            canvas.dots(places[rows], pale[rows], 4 * canvas.pen)
    colours = _colours(sketch, points[:count], paint)
    _body(canvas, sketch, points[:count], places[:count], colours, bool(paint.types))
    for style, rows, ink in marks:
        plain = np.broadcast_to(palette.rgb(ink), (len(places), 3))
        if style == "loop":
            canvas.lines(places, loop_of(rows), plain, (1.1 if paint.types else 1.8) * canvas.pen)
            canvas.dots(places[rows], plain[rows], (0.5 if paint.types else 1.5) * canvas.pen)
        elif style == "ring":
            canvas.ring(places[rows[0]], inks[0])
        elif style == "patch":
            canvas.dots(places[rows], _hazy(plain, points)[rows], _radius(canvas, len(rows)))
        elif style == "outline":
            radius, drawn = _radius(canvas, count, is_typed=True), rows[rows < count]
            canvas.dots(places[rows], plain[rows], 1.15 * radius + 0.5 * canvas.pen)
            canvas.dots(places[drawn], colours[drawn], radius)
    return canvas.width / zoom


def lane_values(sketch: Sketch) -> list[Array]:
    """The values in each lane of a chart. Very many curves share one."""
    assert sketch.points is not None
    lanes, values = _lanes(sketch), sketch.points[:, 1]
    return [values[lanes == lane] for lane in range(lanes[-1] + 1)]


def has_haze(sketch: Sketch) -> bool:
    is_solid = sketch.points is not None and sketch.points.shape[1] > 2
    return is_solid and sketch.triangles is None and (sketch.lines is None or not len(sketch.lines))


def _lanes(sketch: Sketch) -> Labels:
    lanes = lanes_of(sketch)
    return lanes if lanes[-1] < _MOST_LANES else 0 * lanes


def _chart(canvas: Canvas, sketch: Sketch, paint: Paint) -> tuple[Array, Array, float]:
    """Its curves lie one below the other, each on a band that spans its range."""
    assert sketch.points is not None
    (times, values), lanes = sketch.points.T[:2], _lanes(sketch)
    low, high = paint.ranges_for(lane_values(sketch))[lanes].T
    shares = np.divide(values - low, high - low, np.full(len(values), 0.5), where=high > low)
    heights = (np.array([1, 0]) - _LANE_PITCH * np.arange(lanes[-1] + 1)[:, None]).ravel()
    points = np.column_stack([times, shares - _LANE_PITCH * lanes, 0 * times])
    edges = np.column_stack([np.full(len(heights), times[0]), heights, 0 * heights])
    places, zoom = _framed(np.vstack([points, edges]), canvas, stretch=True)
    for top, bottom in places[len(points) :, 1].reshape(-1, 2) if paint.ranges else ():
        canvas.band(top, bottom)
    return points, places[: len(points)], zoom


def _scene(canvas: Canvas, sketch: Sketch, paint: Paint) -> tuple[Array, Array, float]:
    """Its own points, the loose ones and the cell's corners, whose edges are drawn here."""
    assert sketch.points is not None
    corners, edges = cell_frame(sketch)
    others = corners if paint.loose is None else np.vstack([paint.loose, corners])
    points = camera.viewed(sketch.points, sketch.cell, others)
    places, zoom = _framed(points, canvas, stretch=False)
    inks = np.tile(palette.rgb(palette.NEUTRAL), (len(corners), 1))
    canvas.lines(places[len(places) - len(corners) :], edges, inks, 0.7 * canvas.pen)
    return points, places, zoom


def cell_frame(sketch: Sketch) -> tuple[Array, Labels]:
    """The cell's corners and edges. Along an axis that does not repeat, it lies amid the points."""
    assert sketch.points is not None
    if sketch.cell is None:
        return sketch.points[:0], np.empty((0, 2), dtype=np.int64)
    steps = np.array(list(itertools.product((0, 1), repeat=len(sketch.cell))))
    middle = sketch.points.mean(axis=0)
    origin = middle - middle @ np.linalg.pinv(sketch.cell) @ sketch.cell
    edges = np.argwhere(np.triu(np.abs(steps[:, None] - steps).sum(axis=2) == 1))
    return origin + steps @ sketch.cell, edges


def _body(
    canvas: Canvas, sketch: Sketch, points: Array, places: Array, colours: Array, is_typed: bool
) -> None:
    lines = sketch.lines
    if sketch.triangles is not None and len(sketch.triangles):
        normals = camera.vertex_normals(points, sketch.triangles)
        canvas.triangles(places, sketch.triangles, camera.lit(colours, normals))
    elif lines is not None and len(lines):
        width = 1.6 * canvas.pen * np.clip(400 / len(lines), 0.55, 1)
        # A thin line looks paler than it is.
        inks = colours * (0.65 if sketch.is_chart and not np.ptp(colours, axis=0).any() else 0.88)
        canvas.lines(places, lines, inks, width)
        mixed = lines[(colours[lines[:, 0]] != colours[lines[:, 1]]).any(axis=1) & is_typed]
        # Each half of a line between two types has its own end's colour.
        halves = np.column_stack([mixed[:, 1], len(places) + np.arange(len(mixed))])
        canvas.lines(np.vstack([places, places[mixed].mean(axis=1)]), halves, inks, width)
        radius = canvas.pen * np.clip(16 / len(places) ** 0.5, 1.1, 3.6)
        has_beads = len(places) <= _MOST_NODES or len(mixed) > len(lines) / 10
        shown = (np.bincount(lines.ravel(), minlength=len(places)) == 0) | has_beads
        if shown.any() and not sketch.is_chart:
            canvas.dots(places[shown], colours[shown], radius)
    else:
        order = _rare_last(colours) if is_typed else slice(None)
        radius = _radius(canvas, len(places), is_typed)
        canvas.dots(places[order], _hazy(colours, points)[order], radius)


def _rare_last(colours: Array) -> Labels:
    """So that in a plane the common types, and those without a colour, hide no others."""
    _, kinds, counts = np.unique(colours @ [65536, 256, 1], return_inverse=True, return_counts=True)
    is_other = (colours == palette.rgb(palette.OTHER)).all(axis=1)
    return np.lexsort([-counts[kinds], ~is_other])


def _radius(canvas: Canvas, count: int, is_typed: bool = False) -> float:
    """A colour needs some area to be told from another."""
    return float(canvas.pen * np.clip(36 / np.sqrt(count), 0.55, 2.6) * (1.5 if is_typed else 1))


def _hazy(colours: Array, points: Array) -> Array:
    """Paler with distance from the eye."""
    depths = points[:, 2].max() - points[:, 2:]
    haze = 0.6 * depths / (max(depths.max(), np.ptp(points[:, 0]) / 4) or 1)
    return np.asarray(colours + (255 - colours) * haze)


def _colours(sketch: Sketch, points: Array, paint: Paint) -> Array:
    """A point that the lens passed over takes the colour of the nearest that it saw."""
    if paint.types:
        names, kinds = np.unique(
            [""] * len(points) if sketch.types is None else sketch.types, return_inverse=True
        )
        return np.array([palette.rgb(paint.types.get(name, palette.OTHER)) for name in names])[
            kinds
        ]
    if paint.shades is None:
        return np.tile(palette.rgb(paint.ink), (len(points), 1))
    shades = np.full(len(points), np.nan)
    shades[paint.shades[0]] = paint.shades[1]
    if (unseen := np.isnan(shades)).any():
        from scipy.spatial import KDTree

        at = points[:, :1] if sketch.is_chart else points / (np.abs(points).max() or 1)
        shades[unseen] = shades[~unseen][KDTree(at[~unseen]).query(at[unseen])[1]]
    return palette.ramp(shades)


def _framed(points: Array, canvas: Canvas, stretch: bool) -> tuple[Array, float]:
    low, high = points.min(axis=0), points.max(axis=0)
    sides, extents = np.array([canvas.width, canvas.height]), (high - low)[:2]
    zooms = _FILLED * sides / np.maximum(extents, 1e-9 * extents.max() * (not stretch) or 1e-300)
    across, up = zooms if stretch else (zooms.min(),) * 2
    places = (points - (low / 2 + high / 2)) * [across, -up, 1] + [*sides / 2, 0]
    return places, float(across)

"""Draws a sketch that is made of pixels."""

import itertools

import numpy as np
from PIL import Image

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures import palette
from topokern.reports.pictures.canvas import Canvas
from topokern.reports.pictures.marks import mark_styles
from topokern.reports.pictures.paint import Paint, figure_of, greys


def draw(canvas: Canvas, sketch: Sketch, paint: Paint) -> float:
    """A figure is ink on paper, whichever is the brighter. Returns the width spanned."""
    assert sketch.pixels is not None
    figure, sides = figure_of(sketch.pixels), np.array(sketch.pixels.shape[::-1])
    room, steps = np.array([canvas.width, canvas.height]), _steps(sketch)
    per_unit = float((room / (sides * steps)).min()) * (0.96 if figure is None else 0.9)
    zoom = per_unit * steps
    size = np.maximum(np.rint(zoom * sides), 1).astype(int)
    corner = (room - size) // 2
    darkness, ink = figure, "black"
    if darkness is None:
        ends = paint.ranges_for([sketch.pixels[np.isfinite(sketch.pixels)]])
        darkness = 1 - greys(sketch.pixels, ends[0])
    if figure is not None:
        ink = palette.FADED if paint.shades else paint.ink
    method = Image.Resampling.NEAREST if zoom.min() > 6 else Image.Resampling.BILINEAR
    stencil = Image.fromarray((255 * darkness).astype(np.uint8)).resize(tuple(size), method)
    canvas.image.paste(ink, tuple(corner), stencil)

    def placed(rows: Labels) -> Array:
        down, across = np.divmod(rows, sides[0])
        return np.column_stack([(np.column_stack([across, down]) + 0.5) * zoom + corner, 0 * rows])

    if paint.shades:
        _tint(canvas, placed(paint.shades[0]), paint.shades[1], figure is not None, (corner, size))
    styles, unmarked = mark_styles(sketch, paint), canvas.image.copy()
    for style, mark, ink in zip(styles, paint.marks, itertools.cycle(palette.MARKS)):
        if style == "ring":
            canvas.ring(placed(mark)[0], palette.MARKS[0])
        else:
            canvas.dots(
                placed(mark), np.tile(palette.rgb(ink), (len(mark), 1)), max(1.5, zoom.max() * 0.7)
            )
    if "patch" in styles and figure is None:
        # The texture shows through its patches.
        canvas.image = Image.blend(canvas.image, unmarked, 0.3)
    return canvas.width / per_unit


def _steps(sketch: Sketch) -> Array:
    """A pixel's width and height. Where the sketch states none, its places show the stride."""
    assert sketch.pixels is not None
    if sketch.spacing is not None:
        return sketch.spacing[::-1]
    if sketch.places is None or sketch.pixels.shape[1] < 2:
        return np.ones(2)
    return np.full(2, abs(float(np.diff(sketch.places[:2])[0])) or 1)


def _tint(
    canvas: Canvas, places: Array, shades: Array, is_figure: bool, box: tuple[Labels, Labels]
) -> None:
    """Each pixel takes the nearest value. Values along an outline colour the outline alone."""
    from scipy import ndimage

    columns, rows = places[:, :2].astype(int).clip(0, [canvas.width - 1, canvas.height - 1]).T
    known = np.full((canvas.height, canvas.width), np.nan)
    known[rows, columns] = shades
    gaps, nearest = ndimage.distance_transform_edt(np.isnan(known), return_indices=True)
    under = np.array(canvas.image.convert("L")) / 255
    if is_figure:
        tinted, light = under < 0.9, np.ones(1)
        if not tinted.any() or np.quantile(gaps[tinted], 0.8) > canvas.height / 60:
            tinted = gaps <= canvas.height / 100
    else:
        (left, top), (width, height) = box
        tinted = np.zeros(known.shape, dtype=bool)
        tinted[top : top + height, left : left + width] = True
        light = 0.55 + 0.6 * under[tinted]
    colours = palette.ramp(known[tuple(nearest)][tinted]) * light[:, None]
    canvas.put(np.flatnonzero(tinted), np.minimum(colours, 255))

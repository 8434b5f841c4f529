"""Chooses how each feature is marked, so that it hides neither the item nor its colours."""

import numpy as np

from topokern.common.types import Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures.paint import Paint
from topokern.results.stored_pictures import MarkStyle


def mark_styles(sketch: Sketch, paint: Paint) -> list[MarkStyle]:
    are_spots = all(len(rows) == 1 for rows in paint.marks)

    def style(rows: Labels) -> MarkStyle:
        if sketch.points is None:
            return "ring" if paint.shades or are_spots else "patch"
        if sketch.is_chart:
            if not paint.knows_lanes:
                return "stripe"
        elif _follows_lines(sketch, rows):
            return "band"
        elif paint.are_loops:
            return "loop"
        if paint.shades or are_spots:
            return "ring"
        if paint.types:
            # The outlines of several large features would run together.
            is_sparse = sum(map(len, paint.marks)) < len(sketch.points) / 6
            return "outline" if is_sparse or len(paint.marks) == 1 else "ring"
        return "patch"

    return list(map(style, paint.marks))


def loop_of(rows: Labels) -> Labels:
    return np.column_stack([rows, np.roll(rows, -1)])


def _follows_lines(sketch: Sketch, rows: Labels) -> bool:
    if sketch.lines is None or len(rows) < 3:
        return False
    drawn, wanted = (np.sort(each, axis=1) @ [2**31, 1] for each in (sketch.lines, loop_of(rows)))
    return bool(np.isin(wanted, drawn).all())

"""Settles the colours and the scale that all pictures of a set share."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from topokern.data.sketch import Sketch
from topokern.reports.pictures import geometry, palette
from topokern.reports.pictures.paint import figure_of
from topokern.results.stored_pictures import Legend

# A common range this many times the widest item's would flatten every one of them.
_MOST_FLATTENING = 4


def legend_of(sketches: Sequence[Sketch]) -> Legend:
    counts: Counter[str] = Counter()
    for sketch in sketches:
        if sketch.types is not None:
            names, sizes = np.unique(sketch.types, return_counts=True)
            counts.update(dict(zip(names.tolist(), sizes.tolist(), strict=True)))
    inks = palette.of_types(sorted(filter(None, counts), key=lambda name: (-counts[name], name)))
    # One type alone tells nothing apart, though a chemist still expects an element's colour.
    if len(inks) == 1 and counts[""] < counts.total() / 20 and inks.keys() - palette.ELEMENTS:
        inks = {}
    ranges, shares_level = _ranges(sketches)
    remarks = [sketch.remark for sketch in sketches if sketch.remark]
    if any(
        sketch.pixels is not None and figure_of(sketch.pixels) is not None for sketch in sketches
    ):
        remarks.append("A figure is drawn on white, whether its own ground is dark or light.")
    return Legend(
        types=inks,
        has_other_types=len(counts) > len(inks),
        has_cell=any(sketch.cell is not None for sketch in sketches),
        has_haze=any(map(geometry.has_haze, sketches)),
        ranges=ranges,
        shares_level=shares_level,
        remarks=list(dict.fromkeys(remarks)),
    )


def _ranges(sketches: Sequence[Sketch]) -> tuple[list[tuple[float, float]], bool]:
    lanes = [geometry.lane_values(sketch) for sketch in sketches if sketch.is_chart]
    lanes = lanes or [
        [sketch.pixels[np.isfinite(sketch.pixels)]]
        for sketch in sketches
        if sketch.pixels is not None and figure_of(sketch.pixels) is None
    ]
    if not lanes:
        return [], True
    alike = [each for each in lanes if len(each) == len(lanes[0])]
    ends = np.array([[(x.min(), x.max()) for x in each] for each in alike], dtype=np.float64)
    low, high = ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)
    widest = np.diff(ends)[..., 0].max(axis=0)
    shares_level = bool(((high - low <= _MOST_FLATTENING * widest) | (widest == 0)).all())
    low, high = (low, high) if shares_level else (0 * widest, widest)
    return list(zip(low.tolist(), high.tolist(), strict=True)), shares_level

"""Draws the items of one set, all in the same colours and to the same scale of values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from PIL.Image import Image

from topokern.common.types import Array, Item, Labels
from topokern.data.sketch import Sketch
from topokern.errors import InputError
from topokern.execution.threads import thread_map
from topokern.reports.pictures import palette, plates
from topokern.reports.pictures.legend import legend_of
from topokern.reports.pictures.marks import mark_styles
from topokern.reports.pictures.paint import Paint, on_sketch
from topokern.results.record import ResultRecord
from topokern.results.shown_items import sketch_of
from topokern.results.stored_pictures import Contents, Legend, Plate, Row, StoredPictures

_PLATE_POINTS = 30_000
_THUMBNAIL_POINTS = 1500
# A rare type would vanish from fewer.
_TYPED_THUMBNAIL_POINTS = 5000

DrawnRow = tuple[Row, list[bytes]]


class Subject(NamedTuple):
    """An item, and what to show on it. Places are the item's own."""

    plate: Plate
    item: Item
    colours: tuple[Labels, Array] | None = None
    marks: Sequence[Labels] = ()
    are_loops: bool = False
    lanes: Sequence[int] = ()
    """For a series, the channel of each mark."""


@dataclass(frozen=True)
class Illustrator:
    kind: str
    legend: Legend
    sketches: Mapping[int, tuple[Item, Sketch | None]]
    """By the item's id, which holding the item keeps from passing to another."""

    @classmethod
    def of(cls, kind: str, items: Iterable[Item]) -> Self:
        """These items settle the colours and the scale."""
        items = list(items)
        made = list(thread_map(lambda item: sketch_of(kind, item, _PLATE_POINTS), items))
        sketches = {id(item): (item, sketch) for item, sketch in zip(items, made, strict=True)}
        return cls(kind, legend_of([each for each in made if each]), sketches)

    @property
    def is_wide(self) -> bool:
        return any(sketch and sketch.is_chart for _, sketch in self.sketches.values())

    def row(self, row: Row, subjects: Sequence[Subject]) -> DrawnRow:
        """Types take the place of a lens's colours, where there are two or more."""
        inks = palette.of_some_types(self.legend.types, row.types) if self.legend.types else {}
        is_typed = bool(inks) and (
            len(self.legend.types) > 1 or not any(each.colours for each in subjects)
        )
        drawable = [
            (each.plate, sketch, _paint(each, sketch, is_typed))
            for each in subjects
            if (sketch := self._plate_sketch(each.item))
        ]
        ends = [np.quantile(p.shades[1], [0.005, 0.995]) for _, _, p in drawable if p.shades]
        span = (float(np.min(ends)), float(np.max(ends))) if ends else None
        made, styles = [], []
        most_marks = max((len(paint.marks) for _, _, paint in drawable), default=0)
        for plate, sketch, paint in drawable:
            if paint.shades and span:
                shares = (paint.shades[1] - span[0]) / ((span[1] - span[0]) or 1)
                paint = paint._replace(shades=(paint.shades[0], shares))
            if most_marks and sketch.lines is None:
                paint = paint._replace(ink=palette.FADED)
            paint = _by_legend(paint, self.legend)._replace(types=inks if is_typed else {})
            styles += mark_styles(sketch, paint)
            made.append(plates.drawn(plate, sketch, paint))
        drawn = {
            "plates": [plate for plate, _ in made],
            "span": span,
            "marked": row.marked if styles else "",
            "mark_styles": list(dict.fromkeys(styles)),
            "most_marks": most_marks,
            "is_typed": is_typed,
        }
        return row.model_copy(update=drawn), [image for _, image in made]

    def stored(
        self, rows: Iterable[DrawnRow], thumbnails: Mapping[int, int], item: Callable[[int], Item]
    ) -> StoredPictures:
        """With a sheet of ``thumbnails``, which maps positions to clusters."""
        rows = list(rows)
        contents = Contents(rows=[row for row, _ in rows], is_wide=self.is_wide, legend=self.legend)
        images = [each for _, each in rows]
        if not (thumbnails and any(sketch for _, sketch in self.sketches.values())):
            return StoredPictures(contents, images)
        size = plates.thumbnail_size(len(thumbnails), self.is_wide)
        most = _TYPED_THUMBNAIL_POINTS if self.legend.types else _THUMBNAIL_POINTS

        def thumbnail(position: int) -> Image:
            try:
                sketch = sketch_of(self.kind, item(position), most)
            except InputError:
                # Its file has gone since the fit, which must not keep the model from being saved.
                sketch = None
            paint = _by_legend(Paint(palette.of_cluster(thumbnails[position])), self.legend)
            return plates.thumbnail(sketch, paint, size)

        sheet, columns = plates.sheet(list(thread_map(thumbnail, thumbnails)))
        placed = {"thumbnails": list(map(int, thumbnails)), "columns": columns}
        return StoredPictures(contents.model_copy(update=placed), images, sheet)

    def _plate_sketch(self, item: Item) -> Sketch | None:
        known = self.sketches.get(id(item))
        return known[1] if known else sketch_of(self.kind, item, _PLATE_POINTS)


def of_representatives(sketches: Sequence[Sketch | None], result: ResultRecord) -> StoredPictures:
    """All that can be drawn from a model of the first release."""
    legend, rows, images = legend_of([each for each in sketches if each]), [], []
    for sketch, info in zip(sketches, result.clusters, strict=True):
        plate = Plate(position=info.representative, role="typical")
        made = [plates.drawn(plate, sketch, _by_legend(Paint(), legend))] if sketch else []
        rows.append(Row(plates=[each for each, _ in made]))
        images.append([image for _, image in made])
    is_wide = any(each and each.is_chart for each in sketches)
    return StoredPictures(Contents(rows=rows, is_wide=is_wide, legend=legend), images)


def _paint(subject: Subject, sketch: Sketch, is_typed: bool) -> Paint:
    if sketch.places is None:
        return Paint()
    colours = None if is_typed else subject.colours
    return on_sketch(sketch, colours, subject.marks, subject.are_loops, subject.item, subject.lanes)


def _by_legend(paint: Paint, legend: Legend) -> Paint:
    return paint._replace(
        types=legend.types, ranges=legend.ranges, shares_level=legend.shares_level
    )

"""Draws each cluster's members through the lens that sets the cluster apart."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL.Image import Image

from topokern.common.types import Diagram, Item
from topokern.components.resolver import kind_named
from topokern.data.sketch import Sketch
from topokern.errors import InputError, TopokernError, TopokernWarning
from topokern.execution.runtime import Runtime
from topokern.execution.threads import thread_map
from topokern.method.predictor import Predictor
from topokern.reports.pictures import palette, plates
from topokern.reports.pictures.paint import Paint, on_sketch
from topokern.results import features, phrases
from topokern.results.bars import STATISTICS, NoiseRule
from topokern.results.lens_summary import view_of
from topokern.results.record import ResultRecord, Trait
from topokern.results.shown_items import ShownItems, sketch_of
from topokern.results.stored_pictures import Contents, Plate, Row, StoredPictures
from topokern.stages.lenses import remembering

_Seen = tuple[Sketch, Paint]
_PLATE_POINTS = 30_000
_THUMBNAIL_POINTS = 1500
_MOST_MARKS = 12


def of_representatives(sketches: Sequence[Sketch | None], result: ResultRecord) -> StoredPictures:
    """All that can be drawn from a model of the first release."""
    rows, images = [], []
    for sketch, info in zip(sketches, result.clusters, strict=True):
        plate = Plate(position=info.representative, role="typical")
        made = [plates.drawn(plate, sketch, Paint())] if sketch else []
        rows.append(Row(plates=[each for each, _ in made]))
        images.append([image for _, image in made])
    return StoredPictures(
        Contents(rows=rows, is_wide=any(s and s.is_chart for s in sketches)), images
    )


@dataclass(frozen=True)
class Gallery:
    model: Predictor
    result: ResultRecord
    shown_items: ShownItems
    noise_rule: NoiseRule

    def pictures(self, workers: int) -> StoredPictures:
        items, clusters = self.shown_items.pictured, range(self.result.n_clusters)
        first = self._sketch(next(iter(self.shown_items.kept.values())), _THUMBNAIL_POINTS)
        if first is None:
            return of_representatives([None] * len(clusters), self.result)
        contents = Contents(rows=[], is_wide=first.is_chart, thumbnails=items)
        with Runtime(workers if self.model.space.recipe.runs_in_threads() else 1):
            traits = list(map(self._trait, clusters))
            wanted = {i: traits[c] for c in clusters for i in self.shown_items.gallery[c]}
            seen = dict(
                zip(wanted, thread_map(lambda i: self._seen(i, wanted[i]), wanted), strict=True)
            )
            rows, images = zip(
                *thread_map(lambda c: self._row(c, traits[c], seen), clusters), strict=True
            )
            size = plates.thumbnail_size(len(items), first.is_chart)
            sheet, columns = plates.sheet(
                list(thread_map(lambda i: self._thumbnail(i, size), items))
            )
        contents = contents.model_copy(update={"rows": list(rows), "columns": columns})
        return StoredPictures(contents, list(images), sheet)

    def _thumbnail(self, position: int, size: tuple[int, int]) -> Image:
        try:
            sketch = self._sketch(self.shown_items.item(position), _THUMBNAIL_POINTS)
        except InputError:
            # Its file has gone since the fit, which must not keep the model from being saved.
            sketch = None
        return plates.thumbnail(sketch, palette.of_cluster(self.result.labels[position]), size)

    def _seen(self, position: int, trait: Trait | None) -> _Seen | None:
        sketch = self._sketch(self.shown_items.item(position), _PLATE_POINTS)
        return (sketch, self._paint(position, trait, sketch)) if sketch else None

    def _row(
        self, cluster: int, trait: Trait | None, seen: Mapping[int, _Seen | None]
    ) -> tuple[Row, list[bytes]]:
        members = self.shown_items.gallery[cluster]
        drawable = {i: each for i in members if (each := seen[i])}
        paints = {i: paint for i, (_, paint) in drawable.items()}
        values = [paint.shades[1] for paint in paints.values() if paint.shades]
        ends = np.array([np.quantile(each, [0.005, 0.995]) for each in values])
        span = (float(ends.min()), float(ends.max())) if values else None
        made = []
        for position, paint in paints.items():
            if paint.shades and span:
                shares = (paint.shades[1] - span[0]) / ((span[1] - span[0]) or 1)
                paint = paint._replace(shades=(paint.shades[0], shares))
            words = self._value(position, trait) if trait else ""
            plate = Plate(position=position, role=members[position], trait=words)
            made.append(plates.drawn(plate, drawable[position][0], paint))
        most = max((len(paint.marks) for paint in paints.values()), default=0)
        row = Row(
            plates=[plate for plate, _ in made],
            channel=trait.channel if trait else None,
            marked=_marked(trait, most) if trait and most else "",
            span=span,
        )
        return row, [image for _, image in made]

    def _trait(self, cluster: int) -> Trait | None:
        """The first of the cluster's traits in which its representative has something to mark."""
        if not self.result.descriptions or not self.shown_items.gallery[cluster]:
            return None
        central = next(iter(self.shown_items.gallery[cluster]))
        traits = self.result.descriptions[cluster].traits
        return next(
            iter([each for each in traits if len(self._bars(central, each))] + traits), None
        )

    def _view(self, trait: Trait) -> str:
        return view_of(trait.channel, self.model.space.recipe.views())

    def _bars(self, position: int, trait: Trait) -> Diagram:
        bars = self.noise_rule.real_bars(self.shown_items.diagrams[position], self._view(trait))
        return bars[: 1 if trait.statistic == "longest" else _MOST_MARKS]

    def _value(self, position: int, trait: Trait) -> str:
        values = self.noise_rule.statistics(
            [self.shown_items.diagrams[position]], self._view(trait)
        )
        value = dict(zip(map(str, STATISTICS), values[0].tolist(), strict=True))[trait.statistic]
        return phrases.measured(trait.statistic, trait.noun, value)

    def _paint(self, position: int, trait: Trait | None, sketch: Sketch) -> Paint:
        item, recipe = self.shown_items.item(position), self.model.space.recipe
        # A slice of a volume would miss most of a feature.
        is_slice = sketch.points is None and len(kind_named(recipe.kind).shape(item)) > 2
        if (
            position not in self.shown_items.painted
            or not trait
            or sketch.places is None
            or is_slice
        ):
            return Paint()
        view = self._view(trait)
        try:
            with remembering():
                seen = features.seen(self.model.space, view, item, position)
                colours, marks = seen.colours(), seen.locate(self._bars(position, trait))
        except TopokernError as error:
            warnings.warn(f"features go unmarked: {error}", TopokernWarning, stacklevel=2)
            return Paint()
        return on_sketch(sketch, colours, marks or (), are_loops=view == "H1")

    def _sketch(self, item: Item, most: int) -> Sketch | None:
        return sketch_of(self.model.space.recipe.kind, item, most)


def _marked(trait: Trait, most: int) -> str:
    if trait.channel == "H0":
        return "the parts that join the rest last"
    if trait.statistic == "longest":
        return f"the largest of the {trait.noun}"
    return f"the {most} largest {trait.noun}" if most == _MOST_MARKS else trait.noun

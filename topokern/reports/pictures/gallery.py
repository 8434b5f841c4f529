"""Shows each cluster's members, with their own values of its claims and the things that count."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from topokern.common.types import Labels
from topokern.errors import TopokernError, TopokernWarning
from topokern.execution.runtime import Runtime, blaming
from topokern.execution.threads import thread_map
from topokern.method.predictor import Predictor
from topokern.reports.pictures.illustrator import DrawnRow, Illustrator, Subject
from topokern.reports.pictures.illustrator import of_representatives as of_representatives
from topokern.results import features, phrases
from topokern.results.measures import Measure, MeasureTable
from topokern.results.offers import Offer, Sizes, offers_of
from topokern.results.record import ResultRecord, Trait
from topokern.results.shown_items import ShownItems
from topokern.results.stored_pictures import Plate, Row, StoredPictures
from topokern.stages.lenses import remembering

_MOST_MARKS = 30
# More components than this would cover the picture, so each gets just a ring.
_MOST_WHOLE = 6


class _Claim(NamedTuple):
    trait: Trait
    measure: Measure
    offer: Offer


@dataclass(frozen=True)
class Gallery:
    model: Predictor
    result: ResultRecord
    shown_items: ShownItems

    def pictures(self, workers: int) -> StoredPictures:
        shown, space = self.shown_items, self.model.space
        offers = offers_of(space) if any(shown.measures) else []
        with Runtime(workers if space.recipe.runs_in_threads() else 1):
            items = (shown.item(i) for members in shown.gallery for i in members)
            drawer = Illustrator.of(space.recipe.kind, items)
            clusters = range(self.result.n_clusters)
            chosen = [self._captioned(cluster, offers) for cluster in clusters]
            wanted = [(plate, claim) for plates, claim in chosen for plate in plates]
            can_draw = any(sketch for _, sketch in drawer.sketches.values())
            painted = thread_map(lambda each: self._subject(*each), wanted if can_draw else [])
            subjects = {subject.plate.position: (subject, is_cut) for subject, is_cut in painted}

            def row(cluster: int) -> DrawnRow:
                plates, claim = chosen[cluster]
                own = [subjects[plate.position] for plate in plates if can_draw]
                is_partly = any(plate.position not in shown.painted for plate in plates)
                words = _row(claim, any(is_cut for _, is_cut in own), is_partly)
                return drawer.row(words, [subject for subject, _ in own])

            rows = list(thread_map(row, clusters))
            return drawer.stored(
                rows, {i: self.result.labels[i] for i in shown.pictured}, shown.item
            )

    def _captioned(self, cluster: int, offers: list[Offer]) -> tuple[list[Plate], _Claim | None]:
        """The plates, and the claim to mark on them: the first that has something to show."""
        shown, members = self.shown_items, self.shown_items.gallery[cluster]
        measures = shown.measures[cluster] if shown.measures else []
        if not (measures and members):
            return [Plate(position=i, role=role) for i, role in members.items()], None
        traits = self.result.descriptions[cluster].traits
        reduced = [shown.diagrams[i] for i in members]
        table = MeasureTable.of(
            self.model.space, reduced, map(shown.item, members), members, measures
        )
        plates = [
            Plate(position=i, role=role, trait=_caption(traits, measures, values))
            for (i, role), values in zip(members.items(), table.values.tolist(), strict=True)
        ]
        claims = [_Claim(t, x, offers[x.offer]) for t, x in zip(traits, measures, strict=True)]
        filled = [column.any() for column in np.nan_to_num(table.values.T)]
        marked = [x for x, has in zip(claims, filled, strict=True) if has and _marked(x)]
        few = [x for x in marked if not x.measure.is_whole or (x.trait.median or 0) <= _MOST_MARKS]
        return plates, (few or marked or claims)[0]

    def _subject(self, plate: Plate, claim: _Claim | None) -> tuple[Subject, bool]:
        """With whether some of its marks were left off."""
        position = plate.position
        bare = Subject(plate, self.shown_items.item(position))
        if claim is None or position not in self.shown_items.painted:
            return bare, False
        offer, quantity = claim.offer, claim.offer.quantity
        try:
            with remembering():
                seen = features.seen(self.model.space, offer.view, bare.item, position)
                colours = seen.colours() if quantity.ramp or not offer.is_plain else None
                marks, count = self._marks(claim, seen, position) if _marked(claim) else ([], 0)
        except TopokernError as error:
            warnings.warn(f"features go unmarked: {error}", TopokernWarning, stacklevel=2)
            return bare, False
        if offer.view == "H0" and count > _MOST_WHOLE:
            marks = [places[:1] for places in marks]
        are_loops = offer.view == "H1" and not quantity.of_item
        lanes = [] if quantity.column is None else [quantity.column] * len(marks)
        return Subject(plate, bare.item, colours, marks, are_loops, lanes), count > _MOST_MARKS

    def _marks(self, claim: _Claim, seen: features.Seen, position: int) -> tuple[list[Labels], int]:
        """The places of the largest of the things that count, and how many of those there are."""
        quantity, diagrams = claim.offer.quantity, self.shown_items.diagrams[position]
        if quantity.of_item is None and quantity.places is None:
            sizes, bars = claim.offer.in_bars([diagrams]), diagrams.view(claim.offer.view)
            rows = _counting(claim, sizes) if sizes.are_things else np.empty(0, dtype=np.int64)
            rows = rows[rows < len(bars)]
            return seen.locate(bars[rows[:_MOST_MARKS]]) or [], len(rows)
        assert quantity.places
        with blaming(claim.offer.source):
            places: Any = list(quantity.places(seen.item))
            sizes = Sizes.of([quantity.of_item(seen.item) if quantity.of_item else 0])
            places = [places[k] for k in _counting(claim, sizes)] if sizes.are_things else places
            return list(map(seen.traced, places[:_MOST_MARKS])), len(places)


def _counting(claim: _Claim, sizes: Sizes) -> Labels:
    """The things that are counted, the largest first, or else the one that is measured."""
    order = np.argsort(-sizes.values, kind="stable")
    if claim.offer.counts:
        return order[: sizes.above(claim.measure.threshold or 0).sum()]
    return order[: int(sizes.values.any())]


def _marked(claim: _Claim) -> str:
    """What the marks stand for, or nothing if there can be none."""
    quantity = claim.offer.quantity
    if quantity.of_item and not quantity.places:
        return ""
    things = phrases.without_per(claim.measure.things or "")
    is_one_bar = claim.measure.statistic == "longest"
    return quantity.marked or (f"the {things}" if things else "what is measured" * is_one_bar)


def _row(claim: _Claim | None, is_cut: bool, is_partly: bool) -> Row:
    if claim is None:
        return Row()
    quantity, marked = claim.offer.quantity, _marked(claim)
    if marked:
        marked += (
            f", or {_MOST_MARKS} of them where there are more" * is_cut
            + ", on the first only" * is_partly
        )
    return Row(
        channel=claim.trait.channel,
        marked=marked,
        ends=quantity.ramp or ("low", "high"),
        types=list(quantity.types),
    )


def _caption(traits: Sequence[Trait], measures: Sequence[Measure], values: list[float]) -> str:
    things = [x.things and phrases.such(x.things) for x in measures]
    if len(set(things)) < len(things):
        things = [x.things for x in measures]
    words = [
        phrases.measured(value, noun, t.unit, [end for end in (t.low, t.high) if end is not None])
        for t, noun, value in zip(traits, things, values, strict=True)
    ]
    fits = all(trait.holds(value) for trait, value in zip(traits, values, strict=True))
    return " and ".join(words) + " (an exception)" * (not fits)

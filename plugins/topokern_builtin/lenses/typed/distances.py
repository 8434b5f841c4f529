"""The lens of how far points lie from each type."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagrams, Item, Kind, Labels, Quantity
from topokern_builtin.lenses.typed.base import OTHERS, TypedLens, distinctly_named
from topokern_builtin.lenses.typed.points import TypedPoints

_LEVELS = (np.arange(12) + 0.5) / 12
_SOURCES_OF_A_TYPE, _SOURCES_OF_ALL = 256, 512
# In horizons, so that a bar is never matched with one of another target.
_LANE = 5
_MARKED, _NAMED = 12, 8


class _Part(NamedTuple):
    source: int | None
    """A group, or None for all points."""

    targets: tuple[int, ...]


class TypeDistances(TypedLens):
    """How far the points lie from each type, and the points of one type from another.

    Balls grow round a type. A point's bar starts when they reach it, and ends at the horizon, so an
    absent type has no bars. Twelve quantiles stand for all the points. A type that is not paired
    gets one diagram of its distances to all types.
    """

    name = "type_distances"
    phrase = "how near their types lie to each other"

    horizon: float = Field(
        default=50, gt=1, description="In spacings. A type that is farther away counts as absent."
    )

    def notes(self) -> Sequence[str]:
        if not self.left_out:
            return ()
        names = ", ".join(self.left_out[:_NAMED])
        names += f" and {len(self.left_out) - _NAMED} more" * (len(self.left_out) > _NAMED)
        fate = f"count together as {OTHERS}" if self.others else "count only as points of no type"
        return [f"The rarest types ({names}) {fate}. A lens's types setting names those to see."]

    def parts(self) -> Mapping[str, str]:
        return {name: f"distances from {name}" for name in self._table()}

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        points, groups = self._points(item), range(len(self._names()))
        samples = [points.sample(rows, _SOURCES_OF_A_TYPE) for rows in points.rows]
        samples.append(points.sample(np.arange(len(item)), _SOURCES_OF_ALL))
        rows = np.unique(np.concatenate(samples))
        births = np.log1p([points.gaps(rows, group, self.horizon) for group in groups]).T
        end = np.log1p(self.horizon)
        quantiles = [
            np.quantile(births[np.searchsorted(rows, own)], _LEVELS, axis=0).T
            if len(own)
            else np.full((len(groups), len(_LEVELS)), end)
            for own in samples
        ]
        return [
            _bars(quantiles[-1 if source is None else source][list(targets)], end)
            for source, targets in self._table().values()
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array] | None:
        (source, targets), points = self._table()[part], self._points(item)
        if len(targets) > 1:
            return None
        rows = _rows(points, source)
        return rows, points.spacing * points.gaps(rows, targets[0], self.horizon)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        """The points whose own distances are nearest to each bar's."""
        (source, targets), points = self._table()[part], self._points(item)
        rows, lane, found = _rows(points, source), _LANE * np.log1p(self.horizon), []
        for birth, death in bars:
            number = int(death // lane)
            own = np.log1p(points.gaps(rows, targets[number], self.horizon)) + number * lane
            found.append(rows[np.argsort(np.abs(own - birth), kind="stable")[:_MARKED]])
        return found

    def quantities(self) -> Sequence[Quantity]:
        return [
            self._median(name, source, target)
            for name, (source, targets) in self._table().items()
            for target in targets
            if source is not None and (target in self._paired() or target == source)
        ]

    def _median(self, part: str, source: int, target: int) -> Quantity:
        sources, targets = self._plural(source), self._plural(target)
        nearest = "other" if source == target else self._singular(target)
        return Quantity(
            f"the median distance from {sources} to the nearest {nearest}",
            part,
            "{length}",
            of_item=functools.partial(self._median_gap, source, target),
            places=lambda item: [self._points(item).rows[source]],
            marked=f"the {sources}",
            types=self._shown(source, target),
            ramp=(f"near {targets}", "far from them") if source in self._paired() else None,
        )

    def _median_gap(self, source: int, target: int, item: Item) -> float:
        points = self._points(item)
        rows, is_paired = points.rows[source], target in self._paired()
        gaps = points.all_gaps(target)[rows] if is_paired else points.gaps(rows, target)
        is_defined = len(gaps) and np.isfinite(gaps).all()
        return points.spacing * float(np.median(gaps)) if is_defined else np.nan

    def _table(self) -> dict[str, _Part]:
        names, paired = self._names(), self._paired()
        every = tuple(range(len(names)))
        return distinctly_named(
            [
                *((f"all to {names[b]}", _Part(None, (b,))) for b in every),
                *((f"{names[a]} to {names[b]}", _Part(a, (b,))) for a in paired for b in paired),
                *((f"{names[a]} to each", _Part(a, every)) for a in every[len(paired) :]),
            ]
        )


def _rows(points: TypedPoints, source: int | None) -> Labels:
    return np.arange(len(points.points)) if source is None else points.rows[source]


def _bars(births: Array, end: float) -> Array:
    """From (target, level) quantiles. Several targets get a lane and fewer levels each."""
    births = births if len(births) == 1 else births[:, 1::3]
    lanes, levels = np.nonzero(births < end * (1 - 1e-9))
    bars = np.column_stack([births[lanes, levels], np.full(len(lanes), end)])
    return np.asarray(bars + _LANE * end * lanes[:, None])

"""The lens of the shape that each type makes, alone and with another."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from topokern.plugin import Array, Diagrams, InputError, Item, Kind, Labels, Quantity, Shape, once
from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.lenses.typed.base import TypedLens, distinctly_named

MOST_DIMENSIONS = 3
_BARS_OF_A_DEGREE = 128
# Each degree lies this much farther along the diagonal. No log length comes near it.
_LANE = 50.0


class TypeShapes(TypedLens):
    """The pieces, loops and voids of each type, and of each two together, by the alpha filtration.

    These are the one- and two-colour parts of the chromatic alpha complex. One diagram holds all
    degrees. Its bars are counted per point of the item, so a wider field of view changes nothing.
    """

    name = "type_shapes"
    phrase = "the patches and holes of each type"

    def check(self, shape: Shape, kind: Kind) -> None:
        if shape[1] > MOST_DIMENSIONS:
            raise InputError(f"takes points in up to {MOST_DIMENSIONS} dimensions, not {shape[1]}")
        Alpha().check(shape, kind, shape[1] - 1)

    def parts(self) -> Mapping[str, str]:
        return {name: f"gaps and holes among {name}" for name in self._table()}

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return [bars for bars, _ in once(self._thinned, item)]

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float]:
        return [stands_for / len(item) for _, stands_for in once(self._thinned, item)]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        """The distance from each of the part's points to its nearest other."""
        points, groups = self._points(item), self._table()[part]
        rows = self._rows(item, groups)
        gaps = np.min([points.gaps(rows, group) for group in groups], axis=0)
        return rows[gaps < np.inf], points.spacing * gaps[gaps < np.inf]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        rows, degrees = self._rows(item, self._table()[part]), bars[:, 1] // _LANE
        cloud = self._points(item).points[rows]
        found: dict[int, Labels] = {}
        for degree in np.unique(degrees).astype(int).tolist():
            own = np.flatnonzero(degrees == degree)
            places = Alpha().locate(cloud, kind, degree, np.expm1(bars[own] - degree * _LANE))
            found |= dict(zip(own.tolist(), places, strict=True))
        return [rows[found[number]] for number in range(len(bars))]

    def quantities(self) -> Sequence[Quantity]:
        single = {name: groups[0] for name, groups in self._table().items() if len(groups) == 1}
        return [
            Quantity(
                f"the share of {self._plural(group)}",
                name,
                "%",
                of_item=functools.partial(self._share, group),
                places=functools.partial(self._members, group),
                marked=f"the {self._plural(group)}",
                types=self._shown(group),
            )
            for name, group in single.items()
        ]

    def _share(self, group: int, item: Item) -> float:
        return 100 * len(self._points(item).rows[group]) / len(item)

    def _members(self, group: int, item: Item) -> list[Labels]:
        return [self._points(item).rows[group]]

    def _thinned(self, item: Item) -> list[tuple[Array, float]]:
        """For each part, every so many of its bars by length, and how many each stands for."""
        points, found = self._points(item).points, []
        for groups in self._table().values():
            bars = _bars(points[self._rows(item, groups)])
            count = min(len(bars), _BARS_OF_A_DEGREE * points.shape[1])
            kept = np.linspace(len(bars) - 1, 0, count).round().astype(np.int64)
            found.append((bars[kept], len(bars) / count if count else 1.0))
        return found

    def _rows(self, item: Item, groups: Sequence[int]) -> Labels:
        return np.concatenate([self._points(item).rows[group] for group in groups])

    def _table(self) -> dict[str, tuple[int, ...]]:
        names = self._names()
        every = [*((group,) for group in range(len(names))), *self._pairs()]
        return distinctly_named((" and ".join(names[g] for g in each), each) for each in every)


def _bars(cloud: Array) -> Array:
    """The finite bars of all degrees, by degree and then by length."""
    lanes = [np.empty((0, 2))]
    if len(cloud) > 1:
        for degree, found in enumerate(Alpha().diagrams(cloud, "cloud", cloud.shape[1] - 1)):
            bars = np.log1p(found[found[:, 1] < np.inf])
            lanes.append(bars[np.argsort(bars[:, 1] - bars[:, 0], kind="stable")] + degree * _LANE)
    return np.concatenate(lanes)

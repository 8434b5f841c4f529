"""The lens of the numbers that points carry: markers on cells, a thickness on a mesh."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import (
    Array,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    Shape,
    VertexFunction,
    VertexLens,
    census,
    column_role,
    limits,
    once,
)
from topokern_builtin.categories import Names
from topokern_builtin.lenses.shapes.given import cloud_edges

_VIEWS = {"levels": "levels", "peaks": "high patches", "valleys": "low patches"}
_LEVELS = (np.arange(12) + 0.5) / 12
_KNOTS = np.linspace(0, 1, 33)
_VALUES_OF_AN_ITEM, _ITEMS_TO_RANK_BY = 1000, 20
_ROUNDS = 3
_BYTES_PER_POINT = 600
# What scanners and modellers write beside a vertex to draw it: opacity and texture coordinates.
_FOR_DRAWING = {"alpha", "s", "t", "u", "v", "w", "texture_u", "texture_v", "rgb", "rgba", "flags"}


def measured_values(items: Sequence[Item]) -> list[str]:
    """The fields of numbers that every item has, but for colours, normals, labels and ids."""
    return [
        name
        for name in census(items).numbers
        if name not in _FOR_DRAWING and column_role(name) is None
        if not name.endswith(("_red", "_green", "_blue"))
    ]


class PointValues(VertexLens):
    """The levels of each value that the points carry, and the patches where it is high or low.

    A value counts by its rank among those of the training items, so no unit or outlier matters.
    Patches are the longest bars of its average over neighbours, along a mesh's faces if it has any.
    """

    name = "point_values"
    phrase = "the values on their points"
    ignores = ("position", "rotation", "size", "order")
    honours = ("fields",)
    # Where distances tie, as on a grid, rounding decides which points are neighbours.
    tolerance = 0.1
    # A fixed number, so that a wider field of view or a finer mesh changes little.
    most_bars = 32

    names: Names | None = Field(
        default=None, min_length=1, description="The values to see. Default: all that vary."
    )
    most_values: PositiveInt = Field(
        default=16, description="Of more than this, the default takes those with the most pattern."
    )
    quantiles: dict[str, tuple[float, ...]] = Field(
        default={}, description="Of each value, at even steps. Default: the training items'."
    )

    left_out: Names = Field(default=(), description="The values beyond that number, for a note.")

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        if self.names and self.quantiles.keys() >= set(self.names):
            return self
        quantiles = pooled_quantiles(items, self.names or measured_values(items))
        if self.names is None:
            quantiles = {key: knots for key, knots in quantiles.items() if knots[0] < knots[-1]}
        if not quantiles:
            raise InputError(
                "the points have no values that vary. They come from a table's further columns, "
                "PLY properties or topokern.Mesh(vertices, faces, values)"
            )
        lens = self.replace(names=tuple(quantiles), quantiles=quantiles)
        if self.names or len(quantiles) <= self.most_values:
            return lens
        # Averaging removes what varies only from one point to the next.
        some = np.unique(np.linspace(0, len(items) - 1, _ITEMS_TO_RANK_BY).astype(int)).tolist()
        moments = [(x.mean(axis=0), x.var(axis=0)) for k in some for x in [lens._smooth(items[k])]]
        means, variances = np.moveaxis(np.array(moments), 1, 0)
        best = np.argsort(-means.var(axis=0) - variances.mean(axis=0))[: self.most_values]
        keys = [key for k, key in enumerate(quantiles) if k in best]
        kept = {key: quantiles.pop(key) for key in keys}
        return self.replace(names=keys, quantiles=kept, left_out=tuple(quantiles))

    def notes(self) -> Sequence[str]:
        seen = len(self.names or ())
        return [
            f"Of {seen + len(self.left_out)} values, the {seen} with the most pattern are seen. "
            f"Left out: {', '.join(self.left_out)}. See point_values:names=[...]."
        ] * bool(self.left_out)

    def check(self, shape: Shape, kind: Kind) -> None:
        each = _BYTES_PER_POINT + 24 * len(self.quantiles)
        limits.MEMORY.check(each * shape[0], "Simplify the item")

    def parts(self) -> Mapping[str, str]:
        return {
            f"{key} {view}": f"{noun} of {key}"
            for key in self.names or ()
            for view, noun in _VIEWS.items()
        }

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        edges, found = once(cloud_edges, item), []
        for ranks, smooth in zip(once(self._ranks, item).T, self._smooth(item).T, strict=True):
            peaks = VertexFunction(smooth, edges)
            found += [_levels(ranks), peaks, peaks._replace(finds="valleys")]
        return found

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        values = _column(item, part.rpartition(" ")[0])
        return np.flatnonzero(np.isfinite(values)), values[np.isfinite(values)]

    def quantities(self) -> Sequence[Quantity]:
        found = []
        for key in self.names or ():
            ramp = (f"low {key}", f"high {key}")
            median, likeness = (functools.partial(f, key) for f in (_median, _likeness))
            alike = f"the correlation of {key} between neighbouring points"
            found += [
                Quantity(f"the median of {key}", f"{key} levels", of_item=median, ramp=ramp),
                Quantity(alike, f"{key} peaks", of_item=likeness, ramp=ramp),
            ]
        return found

    def _ranks(self, item: Item) -> Array:
        """A column for each value, from 0 to 1. A missing one counts as the item's median."""
        columns = []
        for key in self.names or ():
            knots, step = np.unique(self.quantiles[key], return_inverse=True)
            shares = np.bincount(step, np.linspace(0, 1, len(step))) / np.bincount(step)
            ranks = np.interp(_column(item, key), knots, shares)
            known = ranks[~np.isnan(ranks)]
            columns.append(np.nan_to_num(ranks, nan=np.median(known) if len(known) else 0.5))
        return np.column_stack(columns)

    def _smooth(self, item: Item) -> Array:
        averaging, values = _averaging(item), once(self._ranks, item)
        for _ in range(_ROUNDS):
            values = averaging @ values
        # The average of a constant wavers by rounding, which must not become bars.
        return np.asarray(values.round(9))


def pooled_quantiles(items: Sequence[Item], keys: Sequence[str]) -> dict[str, tuple[float, ...]]:
    """Each item counts alike, whatever its size."""
    pooled: dict[str, list[Array]] = {key: [] for key in keys}
    for item in items if keys else ():
        for key in keys:
            values = np.sort(_column(item, key))
            if len(values := values[np.isfinite(values)]):
                places = np.linspace(0, len(values) - 1, _VALUES_OF_AN_ITEM)
                pooled[key].append(values[places.round().astype(np.int64)])
    return {
        key: tuple(np.quantile(x or [np.zeros(1)], _KNOTS).tolist()) for key, x in pooled.items()
    }


def _column(item: Item, key: str) -> Array:
    values = ItemRecord.of(item).values
    if key not in values:
        raise InputError(f"has no values {key!r}. It has: {', '.join(values) or 'none'}")
    if values[key].ndim != 1:
        raise InputError(f"needs one number for each point under {key!r}")
    return values[key]


def _levels(ranks: Array) -> VertexFunction:
    """An edge for each quantile, from −1 to its value, whose one bar is that interval."""
    rows = np.argsort(ranks, kind="stable")[(_LEVELS * len(ranks)).astype(np.int64)]
    values = np.column_stack([np.full(len(rows), -1), ranks[rows]]).ravel()
    return VertexFunction(values, np.arange(len(values)).reshape(-1, 2), "valleys", rows.repeat(2))


def _averaging(item: Item) -> Any:
    """The matrix that averages each point with its neighbours."""
    from scipy.sparse import csr_array

    edges, own = once(cloud_edges, item), np.arange(len(item))
    starts, ends = np.concatenate([edges, edges[:, ::-1], np.column_stack([own, own])]).T
    matrix = csr_array((np.ones(len(starts)), (starts, ends)), shape=(len(own), len(own)))
    counts = np.diff(matrix.indptr)
    matrix.data = np.repeat(1 / counts, counts)
    return matrix


def _median(key: str, item: Item) -> float:
    values = _column(item, key)
    return float(np.median(known)) if len(known := values[np.isfinite(values)]) else np.nan


def _likeness(key: str, item: Item) -> float:
    pairs = _column(item, key)[once(cloud_edges, item)]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not (len(pairs) and np.ptp(pairs)):
        return np.nan
    offsets = (pairs - pairs.mean()) / np.ptp(pairs)
    return float(offsets.prod(axis=1).mean() / np.square(offsets).mean())

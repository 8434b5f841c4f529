"""An item's points, sorted by type and measured in units of their spacing."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from topokern.plugin import Array, InputError, Item, ItemRecord, Labels
from topokern_builtin.filtrations.metric import normalised_cloud

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_SPACING_SAMPLE = 1024
# Copies of a point are passed over, up to this many.
_NEAREST = 8


class Grouping(NamedTuple):
    """Which types have a group of their own, and whether all the rest make one more."""

    field: str
    types: tuple[str, ...]
    others: bool


class TypedPoints:
    """A group is a number: the position of a type in the grouping, or the last for the others."""

    def __init__(self, item: Item, grouping: Grouping) -> None:
        record = ItemRecord.of(item)
        if grouping.field not in record.categories:
            raise InputError(
                f"has no types under {grouping.field!r}, where the training items had them. Name "
                "their column with --type-column (type_column=)"
            )
        column = record.fields[grouping.field]
        masks = [column == name for name in grouping.types]
        if grouping.others:
            masks.append(~np.any([column == "", *masks], axis=0))
        self.rows: list[Labels] = [np.flatnonzero(mask) for mask in masks]
        points, scale = normalised_cloud(np.asarray(record.array))
        self._radii = np.square(points - points.mean(axis=0)).sum(axis=1)
        self.points: Array = points
        spacing = _spacing(points, self.sample(np.arange(len(points)), _SPACING_SAMPLE))
        self.points = points / spacing
        self.spacing = scale * spacing
        """The median distance between nearest neighbours, in the item's own units."""

        self._trees: dict[int, KDTree] = {}
        self._all_gaps: dict[int, Array] = {}

    def sample(self, rows: Labels, most: int) -> Labels:
        """Rows at even steps of rank in distance from the centroid, however they are turned."""
        if len(rows) <= most:
            return rows
        ranked = rows[np.lexsort((*self.points[rows].T, self._radii[rows].round(12)))]
        return ranked[((np.arange(most) + 0.5) * len(rows) / most).astype(np.int64)]

    def gaps(self, rows: Labels, group: int, horizon: float = np.inf) -> Array:
        """From each of ``rows`` to the nearest other point of a group, or ``horizon`` if less."""
        found, own = np.full(len(rows), horizon), np.isin(rows, self.rows[group])
        if len(self.rows[group]):
            if group not in self._trees:
                self._trees[group] = _tree_of(self.points[self.rows[group]])
            for among, rank in ((own, 2), (~own, 1)):
                queries = self.points[rows[among]]
                gaps = self._trees[group].query(queries, [rank], distance_upper_bound=horizon)[0]
                found[among] = np.minimum(gaps[:, 0], horizon)
        return found

    def all_gaps(self, group: int) -> Array:
        """The same from every row, which is kept."""
        if group not in self._all_gaps:
            self._all_gaps[group] = self.gaps(np.arange(len(self.points)), group)
        return self._all_gaps[group]


def _tree_of(points: Array) -> "KDTree":
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False)


def _spacing(points: Array, rows: Labels) -> float:
    tree = _tree_of(points)
    gaps = tree.query(points[rows], [2])[0][:, 0]
    if not gaps.all():
        nearest = tree.query(points[rows], _NEAREST)[0]
        gaps = np.where(nearest > 0, nearest, np.inf).min(axis=1)
    gaps = gaps[np.isfinite(gaps)]
    return float(np.median(gaps)) if len(gaps) else 1.0

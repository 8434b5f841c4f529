"""Distance matrices."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from topokern.plugin import (
    Array,
    Change,
    Item,
    Measure,
    Preprocessor,
    Shape,
    Sketch,
    as_floats,
    read_only,
)
from topokern_builtin.adjacency import in_row_order
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import ArrayKind
from topokern_builtin.kinds.matrix_layouts import as_distances


class Distances(ArrayKind):
    """A square, triangular or condensed matrix of distances or correlations."""

    name = "distances"
    nouns = ("distance matrix", "distance matrices")
    subsampler = "subsample"
    measures = {
        "size": Measure("size", "--preprocess scale"),
        "count": Measure("the number of points", "--preprocess subsample:n_points=N"),
    }

    def array_of(self, value: Any) -> Array:
        return read_only(as_distances(as_floats(in_row_order(value))))

    def changed(self, before: Item, after: Any, step: Preprocessor) -> Item:
        """A missing edge may stay infinite."""
        item = np.asarray(after, dtype=np.float64)
        super().changed(before, np.where(np.isposinf(item) & np.isinf(before).any(), 0, item), step)
        return read_only(item)

    def subsampled(self, shape: Shape, size: int) -> Shape:
        return (size, size)

    def usual_degree(self, shape: Shape) -> int:
        return 2

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        return ["plain", "eccentricity", "extremities", "isolation"]

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """Of a blob, and of two that lie far apart."""
        blob = rng.normal(size=(60, 3)) * [3, 1, 1]
        clouds = blob, np.vstack([blob[:35], blob[35:] + 30])
        return [np.linalg.norm(cloud[:, None] - cloud, axis=2) for cloud in clouds]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        order = rng.permutation(len(item))
        changes = {"order": item[np.ix_(order, order)], "size": 3.7 * item, "offset": None}
        return changes.get(change, item)

    def measure(self, item: Item) -> Mapping[str, float]:
        return {"size": float(item[np.isfinite(item)].mean()), "count": len(item)}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_matrix(item, most)

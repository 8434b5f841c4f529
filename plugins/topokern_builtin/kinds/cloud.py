"""Point clouds, and meshes, which are clouds that carry faces."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from topokern.plugin import Item, Measure, Mesh, Preprocessor, Shape, Sketch
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import TableKind, spread


class Cloud(TableKind):
    """An (n, d) array of points. A mesh also has faces, which lenses follow."""

    name = "cloud"
    nouns = ("cloud", "clouds")
    precedence = 0
    also_read_as = ("series",)
    may_be_a_row = False
    subsampler = "subsample"
    measures = {
        "size": Measure("size", "--preprocess scale"),
        "count": Measure("the number of points", "--preprocess subsample:n_points=N"),
    }

    def recognises(self, value: Any) -> bool:
        return True

    def check(self, value: Any) -> Item:
        if is_mesh_pair(value):
            value = Mesh(*value)
        elif hasattr(value, "vertices") and hasattr(value, "faces"):
            value = Mesh(value.vertices, value.faces)
        points = super().check(value)
        return value.moved(points) if isinstance(value, Mesh) else points

    def suspicion(self, item: Item) -> str | None:
        points, dimension = item.shape
        if points == dimension > 3 and not item.diagonal().any() and np.allclose(item, item.T):
            return (
                "looks like a distance matrix but is read as a cloud; if so, set kind to distances"
            )
        if dimension > max(points, 3):
            return f"is read as {points} points in {dimension} dimensions; is it transposed?"
        return None

    def marked(self, item: Item) -> Item:
        return item

    def changed(self, before: Item, after: Any, step: Preprocessor) -> Item:
        points = super().changed(before, after, step)
        # A step that leaves a small item alone returns the item itself.
        in_place = after is before or (step.keeps_order and len(points) == len(before))
        return before.moved(points) if isinstance(before, Mesh) and in_place else points

    def arrays(self, item: Item) -> Sequence[Any]:
        return [item, item.faces, *item.values.values()] if isinstance(item, Mesh) else [item]

    def usual_degree(self, shape: Shape) -> int:
        return min(2, shape[1] - 1)

    def measure(self, item: Item) -> Mapping[str, float]:
        return {"size": spread(item), "count": len(item)}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_cloud(item, most)


def is_mesh_pair(value: Any) -> bool:
    """Whether it is (vertices, faces). No diagram has three columns."""
    if not (isinstance(value, tuple | list) and len(value) == 2):
        return False
    return bool(getattr(value[0], "shape", ())[1:] == (3,))

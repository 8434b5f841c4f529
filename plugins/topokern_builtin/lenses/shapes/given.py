"""The lens of a function that the user supplies."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    InputError,
    Item,
    Kind,
    Labels,
    Mesh,
    Shape,
    VertexFunction,
    VertexLens,
    as_floats,
    limits,
)
from topokern_builtin.adjacency import edges_of
from topokern_builtin.lenses.shapes.neighbours import neighbour_edges
from topokern_builtin.lenses.shapes.networks import standardised
from topokern_builtin.lenses.shapes.surface import coincident, sides_of

_BYTES_PER_VERTEX = 600


class VertexValues(VertexLens):
    """Values that the vertices carry, such as a thickness on a mesh or a charge on a graph.

    They are followed along a graph's edges, a mesh's faces or a cloud's nearest neighbours.
    """

    name = "vertex_values"
    kinds = ("cloud", "graph")
    phrase = "the values on their vertices"
    ignores = ("order",)
    honours = ("fields",)

    key: str | None = Field(
        default=None, description="The name of the values. Default: the only ones there are."
    )
    cycles: bool | None = Field(
        default=None, description="Whether to see cycles too. Default: on graphs."
    )

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        if self.cycles and kind != "graph":
            raise InputError("cycles are for graphs: in a mesh, every triangle would be one")
        return self.model_copy(update={"cycles": kind == "graph" and self.cycles is not False})

    def check(self, shape: Shape, kind: Kind) -> None:
        limits.MEMORY.check(_BYTES_PER_VERTEX * shape[0], "Simplify the item")

    def parts(self) -> Mapping[str, str]:
        return {name: name for name in ["peaks", "valleys", *["cycles"] * bool(self.cycles)]}

    def values(self, item: Item, kind: Kind) -> Any:
        """A number for each vertex. A subclass may compute them."""
        carried: Mapping[str, Array] = getattr(item, "values", {})
        if self.key is None:
            # The entries of a vector, such as pos[0], are seen only when they are named.
            carried = {name: x for name, x in carried.items() if name[-1:] != "]"} or carried
        names = ", ".join(map(repr, carried))
        if not carried:
            raise InputError(
                "has no values on its vertices. They come from PLY properties, node attributes "
                "or topokern.Mesh(vertices, faces, values)"
            )
        if self.key is None and len(carried) > 1:
            raise InputError(f"has the values {names}; name one, as in vertex_values:key=NAME")
        if self.key is not None and self.key not in carried:
            raise InputError(f"has no values {self.key!r}, only {names}")
        return carried[next(iter(carried)) if self.key is None else self.key]

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        values = _one_each(self.values(item, kind), item.shape[0])
        edges = edges_of(item) if kind == "graph" else cloud_edges(item)
        cycles = [VertexFunction(values, edges, "cycles")] if self.cycles else []
        return [VertexFunction(values, edges), VertexFunction(values, edges, "valleys"), *cycles]


def _one_each(given: Any, size: int) -> Array:
    values = as_floats(given)
    if values.shape not in ((size,), (size, 1), (1, size)):
        raise InputError(f"needs a number for each of {size} vertices; got shape {values.shape}")
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"the value at vertex {finite.argmin()} (counting from 0) is not finite")
    return values.ravel()


def cloud_edges(item: Item) -> Labels:
    points, faces = standardised(item), getattr(item, "faces", Mesh.faces)
    firsts, numbers = coincident(points)
    edges = sides_of(faces) if len(faces) else firsts[neighbour_edges(points[firsts])]
    # The copies of a vertex along a seam keep their own values, and are neighbours.
    copies = np.flatnonzero(firsts[numbers] != np.arange(len(points)))
    return np.concatenate([edges, np.column_stack([copies, firsts[numbers[copies]]])])

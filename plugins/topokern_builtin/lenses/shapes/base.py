"""What the lenses on patches share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Diagram,
    Item,
    Kind,
    Labels,
    Shape,
    VertexFunction,
    VertexLens,
    limits,
    once,
)
from topokern_builtin.lenses.shapes.patches import Patches
from topokern_builtin.lenses.shapes.reduction import cells_of_rows, mostly_meshes, patches_of

_BYTES_PER_VERTEX = 800
# Values that agree to this are one: the function is constant, and its bars would be rounding.
_ROUNDING = 1e-9


class Part(NamedTuple):
    """One diagram of one of a lens's functions."""

    noun: str
    function: int = 0
    finds: Literal["peaks", "valleys"] = "peaks"
    needs_faces: bool = False
    """Whether, on a bare cloud, it would show the sampling more than the shape."""


class PatchLens(VertexLens):
    """Functions on the patches of a mesh or a cloud."""

    kinds = ("cloud",)
    ignores = ("position", "rotation", "size", "order")
    # Where distances tie, as in a symmetric mesh, rounding decides how it is cut into patches.
    tolerance = 0.1
    table: ClassVar[Mapping[str, Part]]

    n_patches: int = Field(
        default=500, ge=20, le=5000, description="More see finer detail, and take longer."
    )
    faces: bool | None = Field(
        default=None,
        description="Whether to follow a mesh's faces, or its vertices' neighbours. Default: the "
        "faces, if nine items in ten have them.",
    )

    @abstractmethod
    def on(self, patches: Patches) -> Sequence[Array]:
        """The functions that ``table`` refers to."""

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        if self.faces is not None:
            return self
        return self.model_copy(update={"faces": mostly_meshes(items)})

    def check(self, shape: Shape, kind: Kind) -> None:
        each = _BYTES_PER_VERTEX if self.faces else 32 * shape[1]
        limits.MEMORY.check(each * shape[0], "Simplify the item, or set lenses to plain")

    def parts(self) -> Mapping[str, str]:
        return {name: part.noun for name, part in self._parts().items()}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        patches = self._patches(item)
        values = [each * (np.ptp(each) > _ROUNDING) for each in self.on(patches)]
        return [
            VertexFunction(values[part.function], patches.edges, part.finds)
            for part in self._parts().values()
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        return np.arange(len(item)), super().colours(item, kind, part)[1][self._cells(item)]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        cells, patches, found = self._cells(item), self._patches(item), []
        for basin in super().locate(item, kind, part, bars):
            ranks = np.full(len(patches.masses), len(basin))
            ranks[basin] = np.arange(len(basin))
            rows = np.argsort(ranks[cells], kind="stable")[: np.isin(cells, basin).sum()]
            found.append(rows if len(rows) else self._nearest_row(item, basin[0]))
        return found

    def _nearest_row(self, item: Item, patch: int) -> Labels:
        """For a feature in the middle of a large face, where the item has no vertex."""
        return np.array([self._patches(item).geodesics[patch, self._cells(item)].argmin()])

    def _parts(self) -> dict[str, Part]:
        bare = self.faces is False
        return {name: x for name, x in self.table.items() if not (bare and x.needs_faces)}

    def _patches(self, item: Item) -> Patches:
        return once(patches_of, item, self.n_patches, self.faces is not False)

    def _cells(self, item: Item) -> Labels:
        return cells_of_rows(item, self._patches(item), self.faces is not False)


def in_percent(bars: Diagram) -> Array:
    return np.asarray(100 * (bars[:, 1] - bars[:, 0]))

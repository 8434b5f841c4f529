"""What is kept of an item once its persistence is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from topokern.common.numeric import read_only
from topokern.common.types import Array, Diagram, Diagrams
from topokern.data.diagrams import NamedDiagrams
from topokern.stages.kernels import POINTS_VIEW


@dataclass(frozen=True, slots=True)
class ItemDiagrams:
    diagrams: Diagrams
    """The plain lens's, by degree."""

    cloud: Array | None = None
    """The points, only where a kernel compares them."""

    by_lens: Mapping[str, Diagram] = field(default_factory=dict)
    """The other lenses' diagrams, by view."""

    def arrays(self) -> list[Array]:
        points = [] if self.cloud is None else [self.cloud]
        return [*self.diagrams, *self.by_lens.values(), *points]

    def view(self, name: str) -> Array:
        if name in self.by_lens:
            return self.by_lens[name]
        if name == POINTS_VIEW:
            assert self.cloud is not None
            return self.cloud
        if name == "union":
            return read_only(np.concatenate(self.diagrams))
        return self.diagrams[int(name[1:])]

    def by_view(self) -> dict[str, Diagram]:
        return {f"H{q}": bars for q, bars in enumerate(self.diagrams)} | dict(self.by_lens)

    def for_caller(self) -> Diagrams:
        """Writable copies in a list, which names them if any comes through a lens."""
        copies = {view: np.array(bars) for view, bars in self.by_view().items()}
        return NamedDiagrams.of(copies) if self.by_lens else list(copies.values())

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
    by_view: Mapping[str, Diagram]
    cloud: Array | None = None
    """The points, only where a kernel compares them."""

    weights: Mapping[str, float] = field(default_factory=dict)
    """What each bar counts for, in the views whose bars do not count once."""

    def arrays(self) -> list[Array]:
        return [*self.by_view.values(), *([] if self.cloud is None else [self.cloud])]

    def view(self, name: str) -> Array:
        if name == POINTS_VIEW:
            assert self.cloud is not None
            return self.cloud
        if name == "union":
            degrees = [bars for view, bars in self.by_view.items() if "/" not in view]
            return read_only(np.concatenate(degrees))
        return self.by_view[name]

    def weight(self, view: str) -> float:
        return self.weights.get("H0" if view == "union" else view, 1.0)

    def weighted(self, view: str) -> Array:
        """The view, with a third column where its bars do not count once."""
        bars, weight = self.view(view), self.weight(view)
        if weight == 1:
            return bars
        return read_only(np.column_stack([bars, np.full(len(bars), weight)]))

    def for_caller(self) -> Diagrams:
        """Writable copies in a list, which names them if any has a lens or a weight."""
        copies = {view: np.array(bars) for view, bars in self.by_view.items()}
        if not (self.weights or any("/" in view for view in copies)):
            return list(copies.values())
        named = NamedDiagrams.of(copies)
        named.weights = dict(self.weights)
        return named

"""The lens that sees how a graph holds together."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagrams, Item, Kind, Labels, Quantity, once
from topokern_builtin.lenses.graphs import counts, walks
from topokern_builtin.lenses.graphs.base import SHARES, GraphLens, from_zero, tidied

_LOOSE = 0.3


class Communities(GraphLens):
    """The spectrum of the normalised Laplacian.

    Each piece of a graph has an eigenvalue 0, and a community that is nearly a piece has one near
    0. So each of the lowest gives a bar from itself to 1. The levels describe the whole spectrum.
    """

    name = "communities"
    phrase = "communities and bottlenecks"

    most: int = Field(default=12, ge=2, le=100, description="The number of lowest eigenvalues.")

    def parts(self) -> Mapping[str, str]:
        return {"modes": "communities", "levels": "eigenvalues"}

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        rates = tidied(self._modes(item).rates)
        rates = rates[rates < 1]
        levels = from_zero(tidied(walks.spectrum_quantiles(item, SHARES)))
        return [np.column_stack([rates, np.ones(len(rates))]), levels]

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity("the number of separate pieces", "modes", of_item=counts.pieces),
            Quantity(
                "the number of loosely joined parts",
                "modes",
                of_bars=lambda bars: bars[:, 0] < _LOOSE,
                meaning=f"A part is counted for each eigenvalue below {_LOOSE} of the normalised "
                f"Laplacian, up to {self.most}.",
            ),
        ]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        """By the side of the weakest cut."""
        vectors = self._modes(item).vectors
        return np.arange(len(vectors)), vectors[:, :2][:, -1]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels] | None:
        if part != "modes":
            return None
        rates, vectors = self._modes(item)
        found, free = [], rates.copy()
        for birth in bars[:, 0]:
            mode = np.abs(free - birth).argmin()
            free[mode] = np.inf
            shares = vectors[:, mode] / vectors[np.abs(vectors[:, mode]).argmax(), mode]
            found.append(np.argsort(-shares, kind="stable")[: (shares > 0.3).sum()])
        return found

    def _modes(self, item: Item) -> walks.Modes:
        return once(walks.slowest_modes, item, self.most)

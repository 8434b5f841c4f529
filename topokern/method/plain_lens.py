"""The lens of the ``filtration`` setting."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from topokern.common.types import Array, Diagrams, Item, Kind, Labels, Shape
from topokern.components.resolver import Resolved
from topokern.data.item_record import ItemRecord
from topokern.stages.lenses import PLAIN, Lens
from topokern.stages.persistence import Filtration

_NOUNS = {"H0": "components", "H1": "loops", "H2": "voids"}


class PlainLens(Lens):
    """One filtration's diagrams, by degree. Its channels are named H0, H1 and so on."""

    name = PLAIN
    phrase = "components, loops and voids"

    filtration: Annotated[Filtration, Resolved()]
    max_degree: int

    def runs_in_threads(self) -> bool:
        return self.filtration.runs_in_threads()

    def check(self, shape: Shape, kind: Kind) -> None:
        self.filtration.check(shape, kind, self.max_degree)

    def parts(self) -> Mapping[str, str]:
        return {f"H{degree}": noun_of(f"H{degree}") for degree in range(self.max_degree + 1)}

    def views(self) -> list[str]:
        return list(self.parts())

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return self.filtration.diagrams(item, kind, self.max_degree)

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float] | None:
        """A periodic item's bars are counted per point, so that a supercell is the same item."""
        is_periodic = ItemRecord.of(item).geometry.cell is not None
        return [1 / len(item)] * (self.max_degree + 1) if is_periodic else None

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels] | None:
        return self.filtration.locate(item, kind, int(part[1:]), bars)


def noun_of(view: str) -> str:
    return _NOUNS.get(view) or f"holes of degree {view[1:]}"

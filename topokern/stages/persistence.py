"""Stages that make and reshape persistence diagrams."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

from topokern.common.types import Array, Diagrams, Item, Kind, Labels, Shape
from topokern.data.item_record import Aspect
from topokern.stages.component import Component


class Filtration(Component):
    """Turns one item into one persistence diagram per degree."""

    stage: ClassVar[str] = "filtration"

    kinds: ClassVar[tuple[Kind, ...]] = ("cloud",)
    """The kinds of item it takes."""

    honours: ClassVar[tuple[Aspect, ...]] = ()
    """The parts of an item's record that it sees. With none, it gets the bare array."""

    def calibrate(self, shape: Shape, kind: Kind, max_degree: int) -> "Filtration":
        """Return the filtration for a set of items, given the shape of its largest one."""
        return self

    def adapted(self, items: Sequence[Item]) -> Self:
        """Fix what must be the same for all items, from a sample with the parts it ``honours``."""
        return self

    def quick_size(self, shape: Shape, kind: Kind, max_degree: int) -> int | None:
        """The number of points above which items are subsampled by default, or None for never."""
        return None

    def check(self, shape: Shape, kind: Kind, max_degree: int) -> None:
        """Raise ``InputError``, with the way out, if an item of this shape is too costly."""

    @abstractmethod
    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        """Return a float64 (n, 2) array for each degree from 0 to ``max_degree``.

        A bar that never dies has death ``inf``.
        """

    def locate(self, item: Array, kind: Kind, degree: int, bars: Array) -> list[Labels] | None:
        """For each of some of a degree's bars, the rows or flat pixel indices behind it."""
        return None


class DiagramFilter(Component):
    """Drops or moves bars."""

    stage: ClassVar[str] = "diagram_filter"

    removes_infinite: ClassVar[bool] = False
    """Whether it leaves only finite bars. Unless one filter does, ``infinite_bars`` runs first."""

    def calibrate(self, items: Iterable[Diagrams]) -> Self:
        """Fix whatever must be the same for all items, where the training items are diagrams."""
        return self

    def note(self) -> str | None:
        """What the report should say about this filter, once it is calibrated."""
        return None

    @abstractmethod
    def apply(self, diagrams: Diagrams) -> Diagrams:
        """Return one item's new diagrams, leaving the given ones untouched."""

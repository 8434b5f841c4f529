"""The stage that sees an item in one named way, as a few diagrams."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, Literal, Self, TypeAlias, TypeVar

from topokern.common.types import Array, Diagrams, Item, Kind, Labels, Shape
from topokern.data.item_record import Aspect
from topokern.stages.component import Component
from topokern.stages.quantities import Quantity

R = TypeVar("R")
Change: TypeAlias = Literal["position", "rotation", "size", "order", "offset"]

PLAIN = "plain"
"""The lens of the ``filtration`` setting, whose channels are H0, H1 and so on."""

_remembered: ContextVar[dict[Any, Any] | None] = ContextVar("remembered", default=None)


class Lens(Component):
    """A way of seeing an item. Each of its diagrams becomes a channel, named ``lens/part``."""

    stage: ClassVar[str] = "lens"

    kinds: ClassVar[tuple[Kind, ...]] = ("cloud",)
    """The kinds of item it takes."""

    phrase: ClassVar[str] = ""
    """What it sees, in a few plain words that follow "differ in": "limbs and tips"."""

    ignores: ClassVar[tuple[Change, ...]] = ()
    """The changes to an item that leave its diagrams as they are. ``check_lens`` tests them."""

    tolerance: ClassVar[float] = 1e-6
    """How far those changes may still move a bar, as a share of the diagram's range."""

    honours: ClassVar[tuple[Aspect, ...]] = ()
    """The parts of an item's record that it sees. With none, it gets the bare array."""

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        """Fix, from a sample of the training items, whatever must be the same for all items.

        ``census(items)`` counts the categories of the whole set.
        """
        return self

    def notes(self) -> Sequence[str]:
        """Sentences for the report, on what calibration chose to leave out."""
        return ()

    def check(self, shape: Shape, kind: Kind) -> None:
        """Raise ``InputError``, with the way out, if an item of this shape is too costly."""

    @abstractmethod
    def parts(self) -> Mapping[str, str]:
        """Each diagram's short name, with the plural noun for its bars: ``{"peaks": "limbs"}``."""

    @abstractmethod
    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        """Return a float64 (n, 2) array of bars for each of ``parts``, in order."""

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float] | None:
        """For each of ``parts``, what each of its bars counts for, such as 1 / len(item)."""
        return None

    def quantities(self) -> Sequence[Quantity]:
        """A few measures that describe clusters in the field's own words, the plainest first."""
        return ()

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array] | None:
        """Places in the item, and the lens's value at each, to colour a picture by.

        A place is a row of a cloud or a series, a vertex, or a pixel's flat index.
        """
        return None

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels] | None:
        """For each of some of a part's bars, the places behind it, the most telling first."""
        return None

    def views(self) -> list[str]:
        return [f"{self.name}/{part}" for part in self.parts()]


def once(function: Callable[..., R], item: Item, *arguments: Any) -> R:
    """``function(item, *arguments)``, computed once however many lenses of the item ask.

    The item counts by identity, and the other arguments by value.
    """
    memory = _remembered.get()
    if memory is None:
        return function(item, *arguments)
    key = (function, id(item), arguments)
    if key not in memory:
        # Holding the item keeps its id from passing to another object.
        memory[key] = item, function(item, *arguments)
    found: R = memory[key][1]
    return found


@contextmanager
def remembering() -> Iterator[None]:
    """The time for which ``once`` keeps its results."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def lens_of(channel: str) -> str:
    lens, slash, _ = channel.partition("/")
    return lens if slash else PLAIN

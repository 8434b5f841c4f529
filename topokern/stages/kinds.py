"""The stage that holds all that is particular to one sort of item."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Item, Kind, Shape
from topokern.data.sketch import Sketch
from topokern.errors import ComponentError
from topokern.stages.component import Component
from topokern.stages.data import Preprocessor
from topokern.stages.lenses import Change


class Measure(NamedTuple):
    """A trivial property of items, such as their size, that might explain clusters alone."""

    phrase: str
    remedy: str = ""
    """The flags that remove it, if any do."""


class ItemKind(Component):
    """A sort of item. Other components know it by its name, as in ``kinds = ("cloud",)``.

    Only ``check`` is required. A kind whose items are not one array defines ``arrays`` too.
    """

    stage: ClassVar[str] = "kind"

    nouns: ClassVar[tuple[str, str]] = ("item", "items")
    point_noun: ClassVar[str] = "points"
    """What the first number of an item's shape counts."""

    width_noun: ClassVar[str] = "dimensions"
    precedence: ClassVar[int] = 10
    """Of the kinds that recognise a value, the highest gets it. Built-in kinds are below 10."""

    also_read_as: ClassVar[tuple[Kind, ...]] = ()
    """The kinds that a user may ask for when a reader finds this one."""

    may_be_a_row: ClassVar[bool] = True
    """False if a 2-D array is one item, and never a list of them."""

    holds_diagrams: ClassVar[bool] = False
    """Whether its items are diagrams already."""

    filtration: ClassVar[str | None] = None
    """The filtration of its plain lens, by name. With none, it is seen through lenses alone."""

    conversion: ClassVar[str | None] = None
    """The preprocessor that is added for a filtration which does not take this kind."""

    subsampler: ClassVar[str | None] = None
    """The preprocessor, with a parameter ``n_points``, that serves ``max_points``."""

    measures: ClassVar[Mapping[str, Measure]] = {}
    """What ``measure`` returns, by name."""

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        super().__pydantic_init_subclass__(**keywords)
        if isinstance(cls.nouns, str) or len(cls.nouns) != 2:
            raise ComponentError(f'{cls.__name__}.nouns is a pair, as in ("tree", "trees")')
        if not all(isinstance(each, tuple) for each in cls.measures.values()):
            raise ComponentError(f"{cls.__name__}.measures maps each name to a Measure(phrase)")

    def recognises(self, value: Any) -> bool:
        """Whether a Python object with no stated kind is of this one."""
        return False

    def arranged(self, value: Any, decide: Callable[..., Any], note: Callable[[str], None]) -> Any:
        """A Python object as ``check`` should get it, where its meaning depends on the whole set.

        ``decide`` and ``note`` are those that a reader has in ``Source``.
        """
        return value

    @abstractmethod
    def check(self, value: Any) -> Item:
        """Return the item that a value stands for, or raise ``InputError`` with the cause.

        It leaves the value untouched, and accepts its own results.
        """

    def suspicion(self, item: Item) -> str | None:
        """The end of a warning that starts with the item's name, if it looks like another kind."""
        return None

    def marked(self, item: Item) -> Item:
        """The item as ``load`` hands it out, in a form that is recognised again."""
        return item

    def changed(self, before: Item, after: Any, step: Preprocessor) -> Item:
        """Check what a preprocessor made of ``before``."""
        return self.check(after)

    def arrays(self, item: Item) -> Sequence[NDArray[Any]]:
        """An item's content as numbers, which with its record identify it in the cache."""
        try:
            array = np.asarray(item)
            if array.ndim and not array.dtype.hasobject:
                return [array]
        except ValueError:
            pass
        raise ComponentError(
            f"kind {self.name!r} must define arrays(item), since a {type(item).__name__} is not "
            "one array"
        )

    def shape(self, item: Item) -> Shape:
        arrays = self.arrays(item)
        if not (len(arrays) and (shape := np.shape(arrays[0]))):
            raise ComponentError(f"kind {self.name!r}: arrays must return a list of arrays")
        return shape

    def width(self, shape: Shape) -> int | None:
        """What all items of a set must agree in, if anything."""
        return None

    def subsampled(self, shape: Shape, size: int) -> Shape:
        return (size, *shape[1:])

    def usual_degree(self, shape: Shape) -> int:
        """The plain lens's top degree, unless the user sets one."""
        return 1

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        """The lenses for a set, given a sample of it: names, mappings, instances or "plain".

        ``census(items)`` tells of the whole set's fields. Where the items have a periodic cell,
        the lenses that do not honour it are left out.
        """
        return ["plain"]

    def measure(self, item: Item) -> Mapping[str, float]:
        """A number for each of ``measures``."""
        return {}

    def sketch(self, item: Item, most: int) -> Sketch | None:
        """A picture of about ``most`` points or fewer, or None if there is nothing to draw."""
        return None

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """A few small, irregular items on which ``check_lens`` tries this kind's lenses."""
        return ()

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        """The item moved, turned, resized, reordered or offset, or None if that has no meaning."""
        return None

    def describe(self, count: int, shapes: Sequence[Shape]) -> str:
        """How many items there are, and how large."""
        text = f"{count:,} {self.nouns[count != 1]}"
        return f"{text} {self.sizes(shapes)}" if shapes else text

    def sizes(self, shapes: Sequence[Shape]) -> str:
        return f"of {self.span(shape[0] for shape in shapes)} {self.point_noun}"

    def listing(self, shape: Shape) -> tuple[str, dict[str, Any]]:
        """An item's size for ``topokern inspect``: as text, and as JSON fields."""
        return " × ".join(map(str, shape)), {"shape": shape}

    @staticmethod
    def span(counts: Iterable[int]) -> str:
        """As in "5" or "5 to 1,200"."""
        distinct = set(counts)
        return " to ".join(f"{count:,}" for count in sorted({min(distinct), max(distinct)}))

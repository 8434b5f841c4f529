"""What a lens can measure, in words that mean something in its field."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from topokern.common.types import Diagram, Item, Labels


class Quantity(NamedTuple):
    """A number that each item has. Reports derive their words, marks and checks from it.

    Its function returns that number, or NaN for an item that has none. Or it returns an array,
    with a size for each thing that it finds, and ``phrase`` says what is made of those:

    >>> longest = Quantity("the length of the longest branch", "path", "{length}")
    >>> long_ones = Quantity("the number of branches longer than {}", "path", "{length}")

    "The number of" counts the sizes above a round threshold, which is chosen for the set and
    takes the place of ``{}``, or with no ``{}`` those above 0. Any other phrase takes the largest.
    """

    phrase: str
    """Starts with "the", and is literally true of the number."""

    part: str
    """The part of the lens that sees it best."""

    unit: str = ""
    """Of the number, or of a count's threshold: "%", "samples", "{length}", "per {length}²".
    ``{length}`` is the unit of the item's coordinates, and ``{value}`` that of its values."""

    of_bars: Callable[[Diagram], Any] | None = None
    """From the part's stored diagram, which costs nothing. The default is each bar's length."""

    of_item: Callable[[Item], Any] | None = None
    """Or from the item, as ``diagrams`` gets it. A large set is measured on a sample."""

    places: Callable[[Item], Sequence[Labels]] | None = None
    """What a picture marks: the places of each thing that ``of_item`` finds, or behind a single
    number. Bars are found by the lens's ``locate``."""

    marked: str = ""
    """What those marks are, unless they are the things counted: "the longest branch"."""

    ramp: tuple[str, str] | None = None
    """What the lowest and the highest of the part's ``colours`` mean: ("near the soma", "far from
    it"). Without it, the picture is not coloured."""

    per: str = "point"
    """What bars are counted per, where the lens has ``bar_weights``."""

    meaning: str = ""
    """A sentence that defines it, where ``phrase`` leaves that open. Reports print it."""

    types: tuple[str, ...] = ()
    """The types of point that it is about. The others fade in pictures."""

    column: int | None = None
    """For a series, the column on which the marks lie."""

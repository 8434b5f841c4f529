"""How an item gets to each lens of a recipe, and what it leaves there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from topokern.common.types import Diagrams, Item
from topokern.data.diagrams import as_diagram
from topokern.data.item_record import Aspect, showing
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import blaming
from topokern.method.plain_lens import PlainLens
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import Lens, once

_LONGEST_TITLE = 48


class LensPath(NamedTuple):
    title: str
    """The lens's name, with what sets it apart if it is listed twice."""

    lens: Lens
    n_steps: int
    """How many of the recipe's steps come before it."""

    views: tuple[str, ...]

    @classmethod
    def of(cls, title: str, lens: Lens, n_steps: int) -> "LensPath":
        views = lens.views() if title == lens.name else [f"{title}/{x}" for x in lens.parts()]
        return cls(title, lens, n_steps, tuple(views))

    def part(self, view: str) -> str:
        return list(self.lens.parts())[self.views.index(view)]


def titles(lenses: Sequence[Lens]) -> list[str]:
    """As in "heat", or "heat(time=0.1)" beside another "heat"."""
    found = []
    for position, lens in enumerate(lenses):
        namesakes = [other for other in lenses if other.name == lens.name]
        if any(type(other) is not type(lens) for other in namesakes) or namesakes.count(lens) > 1:
            raise InputError(
                f"lenses: {lens.name!r} is listed twice, and no parameter tells the two apart. "
                "Each needs its own name: define a function with def, or subclass a lens and set "
                "name"
            )
        if len(namesakes) == 1:
            found.append(lens.name)
            continue
        specs = [other.spec() for other in namesakes]
        own = [f"{k}={v}" for k, v in lens.spec().items() if any(x[k] != v for x in specs)]
        title = f"{lens.name}({', '.join(own)})"
        is_usable = len(title) <= _LONGEST_TITLE and not {"/", ":"} & set(title)
        number = 1 + sum(other.name == lens.name for other in lenses[:position])
        found.append(title if is_usable and title not in found else f"{lens.name}#{number}")
    return found


def honoured_by(lens: Lens) -> tuple[Aspect, ...]:
    return lens.filtration.honours if isinstance(lens, PlainLens) else lens.honours


def label_of(lens: Lens) -> str:
    """How errors and notes name it."""
    source = lens.filtration if isinstance(lens, PlainLens) else lens
    return f"{source.stage} {source.name!r}"


def shown_to(lens: Lens, item: Item) -> Item:
    """Lenses that ask for the same aspects get the same object, which ``once`` knows again."""
    return once(showing, item, frozenset(honoured_by(lens)))


def lens_diagrams(lens: Lens, item: Item, kind: ItemKind) -> Diagrams:
    item, count = shown_to(lens, item), len(lens.parts())
    with blaming(label_of(lens)):
        lens.check(kind.shape(item), kind.name)
        found = lens.diagrams(item, kind.name)
        if len(found) != count:
            noun = "degrees" if isinstance(lens, PlainLens) else "parts"
            raise ComponentError(f"returned {len(found)} diagrams for {count} {noun}")
        diagrams = [as_diagram(bars) for bars in found]
        if not isinstance(lens, PlainLens) and any(np.isinf(bars).any() for bars in diagrams):
            raise ComponentError("a lens's bars are finite; end each at the function's last value")
        return diagrams


def bar_weights(lens: Lens, item: Item, kind: ItemKind) -> list[float]:
    count = len(lens.parts())
    with blaming(label_of(lens)):
        found = lens.bar_weights(shown_to(lens, item), kind.name)
        if found is None:
            return [1.0] * count
        if len(found) != count or not all(0 < weight < np.inf for weight in found):
            raise ComponentError(f"bar_weights must be {count} positive numbers; got {found!r:.60}")
        return list(found)

"""The lens that sees the atoms of each element by themselves."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Diagrams,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    census,
)
from topokern_builtin.categories import Names, check_names, field_of_types
from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.lattices import Crystal, heights_of
from topokern_builtin.lenses.atoms.base import (
    AtomLens,
    distribution,
    ends,
    finite_alpha,
    mean_end,
    names_of,
    per_atom,
)

_MOST_ELEMENTS = 8
_DEGREES = ("gaps", "rings", "voids")


class Elements(AtomLens):
    """Alpha of each element's atoms, and how far any atom is from the nearest of them.

    It keeps to a periodic cell, where types serve as elements do.
    """

    name = "elements"
    phrase = "how the atoms of each element are arranged"
    honours = ("fields", "cell", "unit")

    elements: Names | None = Field(
        default=None,
        description="Default: the 8 commonest of those that a tenth of the items have.",
    )
    field: str | None = Field(
        default=None, description="The field that names them. Default: element, or else type."
    )
    max_degree: int | None = Field(
        default=None, ge=0, le=2, description="Default: 2 in a periodic 3-D cell, and otherwise 1."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        held = census(items)
        usual = "element" if "element" in held.categories else None
        field = field_of_types(held.categories, self.field or usual, held.numbers)
        if field is None:
            raise InputError("the points have no elements, and no types")
        tallies = held.categories[field]
        check_names(self.elements or (), tallies, "elements")
        common = [name for name, tally in tallies.items() if 10 * tally.items >= held.n_items]
        degree = 1 + (held.has("cell") and items[0].shape[1] == 3)
        return self.replace(
            elements=self.elements or (common or list(tallies))[:_MOST_ELEMENTS],
            field=field,
            max_degree=degree if self.max_degree is None else self.max_degree,
        )

    def parts(self) -> Mapping[str, str]:
        nouns = {degree: f"{degree} among {{}} atoms" for degree in self._degrees()}
        nouns["reach"] = "distances to the nearest {} atom"
        return {
            f"{element} {part}": noun.format(element)
            for element in self.elements or ()
            for part, noun in nouns.items()
        }

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        found = []
        for element in self.elements or ():
            rows = self._rows(element, item)
            found += finite_alpha(item[rows], len(self._degrees()) - 1)
            found.append(distribution(_to_nearest(item, rows)))
        return found

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float]:
        return [*[per_atom(item)] * len(self._degrees()), 1.0] * len(self.elements or ())

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        element, _, what = part.rpartition(" ")
        rows = self._rows(element, item)
        if what == "reach":
            return [rows] * len(bars)
        return [rows[x] for x in Alpha().locate(item[rows], kind, _DEGREES.index(what), bars)]

    def quantities(self) -> Sequence[Quantity]:
        found = []
        for element in self.elements or ():
            atoms = f"{element} atoms" if self.field == "element" else f"points of type {element}"
            found += [
                Quantity(
                    f"the mean distance from each atom to the nearest of the other {atoms}",
                    f"{element} reach",
                    "{length}",
                    of_bars=mean_end,
                    types=(element,),
                    places=partial(self._places, element),
                    marked=f"the {atoms}",
                ),
                Quantity(
                    f"the longest step that is needed to link all {atoms}",
                    f"{element} gaps",
                    "{length}",
                    marked=f"the {atoms} beyond that step",
                    types=(element,),
                ),
            ]
            if "voids" in self._degrees():
                phrase = f"the diameter of the widest void among the {atoms}"
                found.append(
                    Quantity(
                        phrase,
                        f"{element} voids",
                        "{length}",
                        ends,
                        marked="its walls",
                        types=(element,),
                    )
                )
        return found

    def _degrees(self) -> tuple[str, ...]:
        return _DEGREES[: 1 + (self.max_degree or 0)]

    def _rows(self, element: str, item: Item) -> Labels:
        return np.flatnonzero(names_of(item, self.field or "element") == element)

    def _places(self, element: str, item: Item) -> list[Labels]:
        return [self._rows(element, item)]


def _to_nearest(item: Item, targets: Labels) -> Array:
    """From each point to the nearest other one among ``targets``, or to an image of one."""
    from scipy.spatial import KDTree

    if not len(targets):
        return np.empty(0)
    crystal = Crystal.of(item, ItemRecord.of(item).geometry)
    own, is_target = (
        crystal._replace(fractions=crystal.fractions[targets]),
        np.zeros(len(item), int),
    )
    is_target[targets] = 1
    # The nearest image of any point is within a cell or two, however far it is across an open axis.
    most = 2 * heights_of(crystal.cell)[: crystal.n_periodic].max(initial=0)
    reach = 2 * (crystal.volume / len(targets)) ** (1 / max(1, crystal.n_periodic))
    while True:
        both = KDTree(own.around(reach, most_cells=2)[1]).query(crystal.points, 2)[0]
        found = both[np.arange(len(item)), is_target]
        if found.max() <= reach or reach >= most:
            return np.asarray(found[found < np.inf])
        reach *= 2

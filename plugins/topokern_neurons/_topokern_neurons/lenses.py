"""Lenses that give a bar for each branch."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import ClassVar, Literal, Self

from pydantic import Field

from _topokern_neurons.cable import (
    cable_of,
    edges_of,
    from_middle,
    from_soma,
    tips_of,
    total_length,
)
from _topokern_neurons.neuron import Neuron
from topokern.plugin import (
    Array,
    Change,
    Item,
    Kind,
    Quantity,
    VertexFunction,
    VertexLens,
    once,
)

ADJECTIVES = {"dendrites": "dendritic ", "axon": "axonal ", "basal": "basal ", "apical": "apical "}
_NEAR_AND_FAR = ("near the soma or root", "far from it")
_BRANCH = "A branch runs from a tip to where it meets a longer one, or else to the soma or root."


class NeuronLens(VertexLens):
    kinds = ("neuron",)
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "order")
    honours = ("fields", "unit")

    def runs_in_threads(self) -> bool:
        return True


class CableLens(NeuronLens):
    """Distances along some of a neuron's cable."""

    neurites: Literal["all", "dendrites", "axon", "basal", "apical"] | None = Field(
        default=None, description="Which to see. Dendrites are all but the axon. Default: all."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        """A stored lens that has None was fitted on every row of its files, and still sees them."""
        return self.replace(neurites=self.neurites or "all")

    @abstractmethod
    def distances(self, cable: Neuron) -> Sequence[Array]:
        """A number at each node, for each part."""

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        cable, places = once(cable_of, item, self.neurites)
        edges = edges_of(cable)
        return [VertexFunction(each, edges, places=places) for each in self.distances(cable)]


class Branches(CableLens):
    """The distance from the soma, along the cable and straight (Kanari et al., 2018)."""

    name = "branches"
    phrase = "the length and reach of branches"

    def parts(self) -> Mapping[str, str]:
        return {"path": "branches", "reach": "outgrowths"}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        return once(from_soma, cable)

    def quantities(self) -> Sequence[Quantity]:
        return branch_quantities(self.neurites or "all", "path", "reach")


class Arbor(CableLens):
    """The distance from the cable's centre and from its long axis. Neither needs a soma."""

    name = "arbor"
    phrase = "the extent and width of the arbor"

    def parts(self) -> Mapping[str, str]:
        return {"extent": "outer branches", "width": "side branches"}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        return once(from_middle, cable)

    def quantities(self) -> Sequence[Quantity]:
        arbor = f"the {ADJECTIVES.get(self.neurites or '', '')}arbor's"
        return [
            Quantity(
                f"{arbor} reach from its {middle}",
                part,
                "{length}",
                of_bars=_tip_values,
                marked="the branch that reaches farthest",
                ramp=(f"near the {middle}", "far from it"),
            )
            for part, middle in (("width", "long axis"), ("extent", "centre"))
        ]


class Proportions(CableLens):
    """The distances of the lenses branches and arbor, each as a share of its greatest."""

    name = "proportions"
    phrase = "the proportions of branches"
    ignores = (*NeuronLens.ignores, "size")

    def parts(self) -> Mapping[str, str]:
        return {**Branches().parts(), **Arbor().parts()}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        distances = *once(from_soma, cable), *once(from_middle, cable)
        return [each / (each.max() or 1) for each in distances]

    def quantities(self) -> Sequence[Quantity]:
        own = ADJECTIVES.get(self.neurites or "", "")
        phrase, unit = f"the number of {own}branches longer than {{}}", "% of the longest path"
        return [Quantity(phrase, "path", unit, _percentages, ramp=_NEAR_AND_FAR, meaning=_BRANCH)]


def branch_quantities(neurites: str, path: str, reach: str) -> list[Quantity]:
    own = ADJECTIVES.get(neurites, "")
    tips = partial(tips_of, neurites)
    return [
        Quantity(
            f"the {own}cable's reach from the soma or root",
            reach,
            "{length}",
            of_bars=_tip_values,
            marked="the branch that reaches farthest",
            ramp=_NEAR_AND_FAR,
        ),
        Quantity(
            f"the total length of {own}cable",
            path,
            "{length}",
            None,
            partial(total_length, neurites),
        ),
        Quantity(f"the number of {own}tips", path, of_item=lambda x: len(tips(x)), places=tips),
        Quantity(
            f"the number of {own}branches longer than {{}}",
            path,
            "{length}",
            ramp=_NEAR_AND_FAR,
            meaning=_BRANCH,
        ),
    ]


def _tip_values(bars: Array) -> Array:
    """Peaks are the bars of the negated values."""
    return -bars[:, 0]


def _percentages(bars: Array) -> Array:
    return 100 * (bars[:, 1] - bars[:, 0])

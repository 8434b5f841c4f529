"""The lens that sees axons, basal and apical dendrites apart."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from _topokern_neurons.cable import median_section, section_lengths
from _topokern_neurons.lenses import ADJECTIVES, Branches, NeuronLens, branch_quantities
from topokern.plugin import (
    Array,
    Diagrams,
    Item,
    Kind,
    Quantity,
    VertexFunction,
    census,
)

_SHARES = (np.arange(24) + 0.5) / 24
_FEWEST_SECTIONS = 8
_UNEVEN = 4
"""Axons whose lengths vary more than so many times were probably not traced to their ends."""


class Neurites(NeuronLens):
    """Each type of neurite by itself: its branches, and the lengths of its sections between forks.

    The sections' quantiles do not depend on how much was traced, so they alone are seen of axons
    whose lengths vary as if cut short. Axons that are often mere stubs are not seen at all.
    """

    name = "neurites"
    phrase = "their axons, and their basal and apical dendrites"

    whole: tuple[Literal["dendrites", "axon", "basal", "apical"], ...] | None = Field(
        default=None, description="The types whose branches are seen. Default: those fully traced."
    )
    sections: tuple[Literal["dendrites", "axon", "basal", "apical"], ...] | None = Field(
        default=None, description="The types whose sections are seen."
    )
    cut_axons: bool = Field(default=False, description="Learned: whether axons look cut short.")

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        names = census(items).categories.get("type", {})
        has_both = "basal dendrite" in names and "apical dendrite" in names
        whole, sections = ["basal", "apical"] * has_both, ["basal", "apical"] * has_both
        sections, is_cut = sections or ["dendrites"], self.cut_axons
        if "axon" in names and self.whole is None:
            lengths = [section_lengths("axon", item) for item in items]
            short, long = np.quantile([each.sum() for each in lengths], [0.1, 0.9])
            is_cut = bool(long > _UNEVEN * short or not long)
            has_forks = np.quantile(list(map(len, lengths)), 0.1) >= _FEWEST_SECTIONS
            whole += ["axon"] * (not is_cut)
            sections += ["axon"] * bool(has_forks or not is_cut)
        elif "axon" in (self.whole or ()):
            sections.append("axon")
        return self.replace(
            whole=whole if self.whole is None else self.whole,
            sections=sections if self.sections is None else self.sections,
            cut_axons=is_cut,
        )

    def notes(self) -> Sequence[str]:
        has_sections = "axon" in (self.sections or ())
        seen = "only their spacing of forks is seen" if has_sections else "they are left out"
        whole = ",".join([*(self.whole or ()), "axon"])
        return [
            f"The axons' lengths vary more than {_UNEVEN}-fold, as if many were cut or partly "
            f"traced, so {seen}. If they are whole, use --lens default "
            f"--lens 'neurites:whole=[{whole}]'."
        ] * self.cut_axons

    def parts(self) -> Mapping[str, str]:
        parts = {
            f"{name} {part}": ADJECTIVES[name] + noun
            for name in self.whole or ()
            for part, noun in Branches().parts().items()
        }
        return parts | {f"{x} sections": f"{ADJECTIVES[x]}sections" for x in self.sections or ()}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        lenses = [Branches(neurites=name) for name in self.whole or ()]
        return [function for lens in lenses for function in lens.functions(item, kind)]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        """Sections give 24 bars up to the quantiles of their lengths' square roots."""
        lengths = [np.sqrt(section_lengths(name, item)) for name in self.sections or ()]
        levels = [np.quantile(each, _SHARES) if len(each) else each for each in lengths]
        return [*super().diagrams(item, kind), *(np.column_stack([0 * x, x]) for x in levels)]

    def colours(self, item: Item, kind: Kind, part: str) -> Any:
        return None if part.endswith("sections") else super().colours(item, kind, part)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> Any:
        return None if part.endswith("sections") else super().locate(item, kind, part, bars)

    def quantities(self) -> Sequence[Quantity]:
        medians = [
            Quantity(
                f"the median length of unbranched {ADJECTIVES[name]}sections",
                f"{name} sections",
                "{length}",
                of_item=partial(median_section, name),
            )
            for name in self.sections or ()
        ]
        own = (branch_quantities(x, f"{x} path", f"{x} reach") for x in self.whole or ())
        return [*(each for found in own for each in found), *medians]

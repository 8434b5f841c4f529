"""Finds what a referee would object to in a comparison's design."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from topokern.common.types import Labels
from topokern.data.dataset import LABEL
from topokern.data.facts import Fact
from topokern.method.designs import Design, joint_codes
from topokern.method.geometry import memberships
from topokern.results.comparison import LEVEL
from topokern.results.phrases import listed

_MOST_REPLICATES, _MOST_LEVELS = 3, 100
# With fewer items to a value, a column may nest in the groups by chance.
_ITEMS_A_REPLICATE = 1.5
_ENTANGLED_FROM = 0.3
_IRREGULAR = {"mouse": "mice", "child": "children", "person": "people", "fish": "fish"}


class Layout(NamedTuple):
    """The facts that a comparison was asked to use."""

    by: Fact
    unit: Fact | None
    within: Fact | None
    is_numeric: bool

    def design(self) -> Design:
        units, blocks = (fact.codes if fact else None for fact in (self.unit, self.within))
        return Design.of(self.by.codes, self.by.numbers if self.is_numeric else None, units, blocks)

    def take(self, positions: Labels) -> "Layout":
        unit, within = (fact and fact.take(positions) for fact in (self.unit, self.within))
        return Layout(self.by.take(positions), unit, within, self.is_numeric)


def p_text(p_value: float) -> str:
    """Two figures, or as many more as keep it on its side of the level."""
    texts = (np.format_float_positional(p_value, n, False, False, "-") for n in range(2, 9))
    return next((x for x in texts if (float(x) <= LEVEL) == (p_value <= LEVEL)), str(p_value))


def plural(name: str) -> str:
    """Of a fact's name, where that is a plain noun."""
    noun = re.sub(r"[ _.]id$", "", name.lower())
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if not re.fullmatch("[a-z]{3,}", noun) or noun.endswith(("s", "um", "man")):
        return f"values of {name}"
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + "e" * noun.endswith(("x", "ch", "sh")) + "s"


def obstacles(layout: Layout, design: Design) -> Iterator[str]:
    """Why no data could show a difference."""
    by, unit, within = layout.by.name, layout.unit, layout.within
    if not design.freedom[0]:
        blocks = within.name if within else "block"
        yield (
            f"{by} is confounded with {blocks}: it never varies among what may be exchanged within "
            f"one {blocks}, so nothing can be permuted, and no p below 1 can be reached."
            + f" If each {blocks} is a replicate, use --unit {blocks} instead."
            * (unit is None)
        )
    elif not design.freedom[1] and not (design.strata.any() or design.is_paired):
        each = unit.name if unit else "item"
        yield (
            f"{by} is confounded with {each}: there is one {each} for each {by}, so the design is "
            f"too small ever to reach p = {LEVEL}."
        )
    elif (least := design.smallest_p) > LEVEL:
        yield (
            f"The design is too small ever to reach p = {LEVEL}: its smallest possible p is "
            f"{p_text(least)}. Two groups need four units each, or six pairs."
        )


def remarks(layout: Layout, design: Design) -> Iterator[str]:
    """How the design was understood, where that may surprise."""
    by, unit, within = layout.by, layout.unit, layout.within
    if layout.is_numeric:
        yield (
            f"{by.name} was taken as a number, and a linear trend was tested. --categories "
            "(numeric=False) takes each value as a group."
        )
    elif by.numbers is not None and len(by.values) > 2:
        yield (
            f"Each value of {by.name} was taken as a group. "
            "--numeric (numeric=True) tests a linear trend with it instead."
        )
    if unit and design.is_paired:
        cells = np.unique(design.cell_of, return_index=True)[1]
        varied = int((np.bincount(unit.codes[cells]) > 1).sum())
        yield (
            f"{by.name} varies within {varied:,} of the {len(unit.values):,} {plural(unit.name)}, "
            f"so each {unit.name} was compared with itself. If the groups merely reuse the same "
            "names, give each its own."
        )
    if unit and within and not _is_nested(design.cell_of, within.codes):
        yield (
            f"A {unit.name} can span several values of {within.name}, and was then exchanged only "
            "with those that span the same."
        )


def hidden_structure(
    layout: Layout,
    design: Design,
    others: Sequence[Fact],
    p_value: float,
    p_of: Callable[[Design], float],
) -> Iterator[str]:
    """Other facts that look like replicates, or that cannot be told from the one tested."""
    by, replicates = layout.by, []
    for fact in others if design.freedom[0] else ():
        codes = fact.with_gaps_apart()
        count, is_whole = int(codes.max()) + 1, _is_nested(design.cell_of, codes)
        if count == 1 or not is_whole:
            continue
        is_pure = _is_nested(codes, by.codes)
        if is_pure and count == len(by.values) and not layout.is_numeric:
            if fact.name != LABEL and fact.texts() != by.texts():
                yield (
                    f"{by.name} is confounded with {fact.name}: they part the items in the same "
                    "way, so a difference could be due to either."
                )
        elif is_pure and count * _ITEMS_A_REPLICATE <= len(design):
            replicates.append(fact)
        elif _overlap(design, fact, codes) >= _ENTANGLED_FROM:
            way = f" --within {fact.name} compares like with like." * (not fact.is_measured())
            yield f"{by.name} is partly confounded with {fact.name}, which may be the cause.{way}"
        elif layout.unit is None and p_value <= LEVEL and not fact.is_measured():
            whole = _with_unit(layout, fact).design()
            is_repeated = len(whole) * _ITEMS_A_REPLICATE <= len(design)
            if is_repeated and whole.smallest_p <= LEVEL < (p_whole := p_of(whole)):
                yield (
                    f"If each {fact.name} is a replicate, the difference does not hold: --unit "
                    f"{fact.name} gives p = {p_text(p_whole)}."
                )
    if replicates:
        yield _undeclared(layout, replicates, p_of)


def _undeclared(layout: Layout, facts: list[Fact], p_of: Callable[[Design], float]) -> str:
    # A donor's age parts the items as the donor does. Names are the likelier unit.
    facts = sorted(facts, key=lambda x: (len(x.values), x.values.dtype.kind == "f"))
    distinct: list[Fact] = []
    for fact in facts:
        if not any(_is_same(fact.with_gaps_apart(), x.with_gaps_apart()) for x in distinct):
            distinct.append(fact)
    first, by = distinct[0], layout.by.name
    outcomes = [
        f"--unit {fact.name} gives p = {p_text(p_of(_with_unit(layout, fact).design()))}"
        for fact in distinct[:_MOST_REPLICATES]
    ]
    return (
        f"{first.name} looks like an undeclared replicate: it has {len(first.values):,} values, "
        f"each with one {by}. If the items of one {first.name} are not independent, this p is too "
        f"small. {listed(outcomes)}."
    )


def _with_unit(layout: Layout, fact: Fact) -> Layout:
    return layout._replace(unit=fact._replace(codes=fact.with_gaps_apart()))


def _overlap(design: Design, fact: Fact, codes: Labels) -> float:
    """How much of the tested fact another explains, beyond chance."""
    cells = np.unique(design.cell_of, return_index=True)[1]
    if (numbers := fact.numbers) is not None and fact.is_measured():
        columns = np.where(fact.known, numbers[fact.codes], numbers.mean())[cells, None]
    elif codes.max() < min(_MOST_LEVELS, len(design) / 2):
        columns = memberships(codes[cells])
    else:
        return 0.0
    theirs = design.span_of(columns)
    share = ((theirs.T @ design.basis) ** 2).sum() / design.freedom[0]
    chance = theirs.shape[1] / sum(design.freedom)
    return float((share - chance) / (1 - chance)) if chance < 1 else 0.0


def _is_nested(inner: Labels, outer: Labels) -> bool:
    return bool(joint_codes(inner, outer).max() == inner.max())


def _is_same(first: Labels, second: Labels) -> bool:
    return _is_nested(first, second) and _is_nested(second, first)

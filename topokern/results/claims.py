"""Claims about groups of items. Each is a measure, a range of it, and the counts that were checked.

Every word is derived from the ``Trait`` that holds those, so no sentence strays from its check.
"""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from topokern.common.types import Array
from topokern.results import phrases
from topokern.results.bands import WIDEST_EXACT_COUNT, Band, Mask, Search, central
from topokern.results.measures import Measure, MeasureTable
from topokern.results.record import Trait

SEPARATES_FROM = 0.5
"""By how much a claim's share of the members must exceed its share of the others."""

NO_CLAIM = "No plain measure sets it apart"

# How readily a person takes in a measure. A plainer one wins unless it fits clearly worse.
_EXACT_COUNT, _OTHER, _NO_UNIT, _COST_OF_A_TOTAL = 1.0, 0.88, 0.76, 0.06
_NOT_PLAIN = 0.6
# A difference of a few per cent may be real, but no picture shows it.
_WORTH_OF_CONTRAST, _VISIBLE_CONTRAST = 0.12, 0.5
# Nobody counts more things than this in a picture.
_COUNTABLE, _COST_OF_TWICE_AS_MANY = 12, 0.04
_WORTH_OF_STEADINESS, _COST_OF_ONE_OR_NONE = 0.06, 0.15
_USUALLY_BELOW = 0.9


class Claimant:
    """Makes claims about any groups among the rows of one table."""

    def __init__(self, table: MeasureTable, favour: Array | float = 0) -> None:
        """``favour`` is a small bonus for each measure, which settles ties."""
        self.table, self.favour = table, favour + _WORTH_OF_STEADINESS * _steadiness(table)
        self.whole = np.array([each.is_whole for each in table.measures], dtype=bool)
        self.plain = np.array([1 if each.is_plain else _NOT_PLAIN for each in table.measures])
        self.inexact = np.array(
            [_OTHER if x.unit or x.things else _NO_UNIT for x in table.measures]
        )
        self.inexact -= _COST_OF_A_TOTAL * np.array(
            [x.statistic == "total" for x in table.measures]
        )
        self.by_size = np.array(
            [x.is_whole and bool(x.threshold) and not x.counts_holes for x in table.measures], bool
        )
        self._of_all: Search | None = None

    def bands(self, own: Mask, others: Mask, most: int) -> list[Band]:
        if not (self.table.measures and own.any() and others.any()):
            return []
        return self._search(own | others).best(own[own | others], self._plainness, most)

    def between(self, own: Mask, others: Mask, most: int) -> list[Trait]:
        bands = self.bands(own, others, most)
        measures = [self.table.measures[band.column] for band in bands]
        values = self.table.values[:, [band.column for band in bands]]
        return checked(bands, MeasureTable(measures, values), own, others)

    def ranked(self, own: Mask, others: Mask, most: int) -> list[Trait]:
        if not (self.table.measures and own.any() and others.any()):
            return []
        search, members = self._search(own | others), own[own | others]
        plainness, exact = self._plainness(search.values, members)
        gains, starts, ends = search.scan(members / own.sum() - ~members / others.sum(), exact)
        found: dict[int, Trait] = {}
        for k in np.argsort(-gains * plainness, kind="stable").tolist():
            measure = self.table.measures[k]
            if len(found) < most and gains[k] > 1e-9 and measure.offer not in found:
                band, values = search.band(k, starts[k], ends[k], members), self.table.values[:, k]
                found[measure.offer] = _trait(measure, band, values, own, others, own)
        return list(found.values())

    def _search(self, rows: Mask) -> Search:
        if not rows.all():
            return Search(self.table.values[rows], self.whole)
        self._of_all = self._of_all or Search(self.table.values, self.whole)
        return self._of_all

    def _plainness(self, values: Array, members: Mask) -> tuple[Array, Mask]:
        """Each measure's, and whether it is a count on which the members all but agree."""
        (ours, low, high), theirs = central(values[members]), central(values[~members])[0]
        exact = self.whole & (high - low <= WIDEST_EXACT_COUNT)
        larger = np.maximum(np.abs(ours), np.abs(theirs))
        contrast = np.nan_to_num(np.abs(ours - theirs) / np.where(larger > 0, larger, 1))
        visible = np.where(exact & (ours != theirs), 1, np.minimum(1, contrast / _VISIBLE_CONTRAST))
        plainness = np.where(exact, _EXACT_COUNT, self.inexact) + _WORTH_OF_CONTRAST * (visible - 1)
        # One against none may only say that the largest of something is large.
        plainness -= _COST_OF_ONE_OR_NONE * (self.by_size & (larger <= 1))
        doublings = np.log2(np.fmax(ours / _COUNTABLE, 1).clip(max=32))
        plainness -= _COST_OF_TWICE_AS_MANY * self.whole * doublings
        return (plainness + self.favour) * self.plain, exact


def _steadiness(table: MeasureTable) -> Array:
    """How often a count is the same at the next threshold, as one of distinct things would be."""
    found = np.array([float(x.is_whole and x.threshold is None) for x in table.measures])
    for k, (first, second) in enumerate(itertools.pairwise(table.measures)):
        if first.is_whole and first.offer == second.offer:
            higher, lower = table.values[:, k], table.values[:, k + 1]
            same = ((higher == lower) & (lower > 0)).sum() / max(1, (lower > 0).sum())
            found[k : k + 2] = np.maximum(found[k : k + 2], same)
    return found


def claims_between(table: MeasureTable, own: Mask, others: Mask, most: int = 2) -> list[Trait]:
    """One claim, or two that hold together. None, unless they separate the groups."""
    return Claimant(table).between(own, others, most)


def ranked_claims(table: MeasureTable, own: Mask, others: Mask, most: int = 5) -> list[Trait]:
    """The best claim of each of some quantities, the best first, however weak."""
    return Claimant(table).ranked(own, others, most)


def checked(bands: Sequence[Band], table: MeasureTable, own: Mask, others: Mask) -> list[Trait]:
    """Count who has each band and those before it. ``table`` has a column for each band."""
    traits, fitting = [], np.ones(len(own), dtype=bool)
    for band, measure, values in zip(bands, table.measures, table.values.T, strict=True):
        traits.append(_trait(measure, band, values, own, others & fitting, fitting))
        fitting = fitting & band.holds(values)
    separates = traits and fitting[own].mean() - fitting[others].mean() >= SEPARATES_FROM
    return traits if separates else []


def _trait(
    measure: Measure, band: Band, values: Array, own: Mask, others: Mask, fitting: Mask
) -> Trait:
    low, high = (float(end) if np.isfinite(end) else None for end in (band.low, band.high))
    holds, theirs = band.holds(values), values[others]
    # A side with a few stragglers is not worth a word.
    sides = np.array([(theirs < band.low).sum(), (theirs > band.high).sum()])
    return Trait(
        channel=measure.channel,
        noun=measure.noun,
        statistic=measure.statistic,
        low=low,
        high=high,
        phrase=phrases.claim(measure.phrase, measure.things, measure.unit, low, high),
        measure=measure.phrase,
        unit=measure.unit,
        threshold=measure.threshold,
        meaning=measure.meaning,
        members=int((holds & own & fitting).sum()),
        size=int(own.sum()),
        others=int((holds & others).sum()),
        n_others=int(others.sum()),
        median=_median(values[own]),
        others_median=None if sides.min() > sides.sum() / 10 else _median(theirs),
    )


def _median(values: Array) -> float | None:
    known = np.sort(values[~np.isnan(values)])
    return float(known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2 if len(known) else None


def heading(traits: Sequence[Trait]) -> str:
    """The claims alone."""
    return _joined(traits, [trait.phrase for trait in traits])


def statement(traits: Sequence[Trait]) -> str:
    """The claims, each with its medians and its channel."""
    parts = [
        f"{trait.phrase} ({'; '.join(filter(None, [medians(trait, k > 0), trait.channel]))})"
        for k, trait in enumerate(traits)
    ]
    return f"{_joined(traits, parts)}."


def medians(trait: Trait, is_second: bool = False) -> str:
    if trait.median is None:
        return ""
    ends = [end for end in (trait.low, trait.high) if end is not None]
    values = [each for each in (trait.median, trait.others_median) if each is not None]
    figures = [text + "%" * trait.unit.startswith("%") for text in phrases.beside(values, ends)]
    per = "".join(re.findall(r" per \w+", trait.measure)[:1]) * (" per " not in trait.phrase)
    among = " in others that share the first" * (is_second and len(figures) > 1)
    return f"median {' against '.join(figures)}{per}{among}"


def support(
    traits: Sequence[Trait],
    own: str = "members",
    others: str = "other items",
    sampled: bool = False,
) -> str:
    """Of whom all the claims are true."""
    if not traits:
        return ""
    first, last = traits[0], traits[-1]
    ours = phrases.share(last.members, first.size, own)
    theirs = phrases.share(last.others, first.n_others, others)
    return f"True{' in a sample' * sampled} of {ours}, and of {theirs}."


def sentence(
    traits: Sequence[Trait],
    own: str = "members",
    others: str = "other items",
    sampled: bool = False,
) -> str:
    return f"{statement(traits)} {support(traits, own, others, sampled)}".strip()


def _joined(traits: Sequence[Trait], parts: list[str]) -> str:
    if not traits:
        return NO_CLAIM
    has_verb = [trait.phrase.startswith(trait.measure) for trait in traits]
    text = (", and it has " if has_verb == [True, False] else ", and ").join(parts)
    share = traits[-1].members / traits[0].size
    opening = "" if share >= _USUALLY_BELOW else "usually " if share > 0.5 else "sometimes "
    return phrases.capitalised(opening + text)

"""Describes how compared groups differ: in named measures, in trivial ones, and on a map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.method import permanova
from topokern.method.designs import Design, means_by
from topokern.method.geometry import memberships
from topokern.method.permanova import Scatter
from topokern.results import claims
from topokern.results.comparison import LEVEL, Difference, Feature, Group, Unit
from topokern.results.design_checks import Layout
from topokern.results.layout import laid_out
from topokern.results.measures import MeasureTable
from topokern.results.trivial import TrivialMeasure
from topokern.results.trivial_kernels import gram_of

_MOST_FEATURES, _TYPICAL_ITEMS = 6, 6
_REPEATS_FROM = 0.95
_NOT_PLAIN, _TIE_BREAK = 0.7, 1e-5


@dataclass(frozen=True)
class Sample:
    """The items that are described: all of them, unless the set is large."""

    layout: Layout
    design: Design
    gram: Array
    names: list[str]
    seed: int

    def effect(self) -> float:
        cells = Scatter.of_gram(self.gram).of_cells(self.design)
        if not self.design.freedom[0] or (total := cells.within(self.design.strata).sum()) <= 0:
            return 0.0
        return float(cells.explained(self.design.basis[None])[0] / total)

    def trivial(self, measures: list[TrivialMeasure]) -> list[Difference]:
        """Each gets a kernel like a channel's, so that its effect is on the same scale."""
        if not measures:
            return []
        scatters = [Scatter.of_gram(gram_of([each])) for each in measures]
        shares = permanova.shares(scatters, self.design, self.seed)
        found = zip(measures, shares[0].clip(0, 1), permanova.p_values(shares), strict=True)
        return [Difference(name=x.key, phrase=x.phrase, effect=r, p_value=p) for x, r, p in found]

    def features(self, table: MeasureTable) -> tuple[list[Feature], str]:
        """The measures that go best with the fact, and the first as a claim about items."""
        if not table.measures or 0 in self.design.freedom:
            return [], ""
        known, cell_of = np.isfinite(table.values), self.design.cell_of
        with np.errstate(invalid="ignore"):
            values = means_by(np.where(known, table.values, 0), cell_of)
            values /= means_by(known * 1.0, cell_of)
        shares = permanova.rank_shares(values, self.design, self.seed)
        p_values, sides = permanova.corrected(shares), self._sides()
        # A median of the few units that have a measure would not stand for their group.
        is_common = np.all(
            [np.isfinite(values[own]).mean(axis=0) > 0.5 for own in sides.values()], 0
        )
        # Ranks tie among all measures that part the groups, or that rise in every pair.
        merits = (shares[0].round(9) + _TIE_BREAK * self._unranked(values)) * is_common
        chosen = _unlike(table, values, merits)
        features = [
            Feature(
                name=table.measures[k].title,
                channel=table.measures[k].channel,
                effect=shares[0, k],
                p_value=p_values[k],
                medians={name: _median(values[own, k]) for name, own in sides.items()},
                values=[None if np.isnan(each) else each for each in values[:, k].tolist()],
            )
            for k in chosen
        ]
        if not chosen or p_values[chosen[0]] > LEVEL:
            return features, ""
        return features, self._claim(table, chosen[0], values[:, chosen[0]])

    def _unranked(self, values: Array) -> Array:
        """Each column's own R², or 0 if it has a gap."""
        columns = self.design.centred(np.where(np.isfinite(values).all(axis=0), values, 0))
        explained = ((self.design.basis.T @ columns) ** 2).sum(axis=0)
        return np.asarray(explained / (columns**2).sum(axis=0).clip(1e-300))

    def units(self) -> tuple[list[Unit], tuple[float, float]]:
        _, coordinates, shares = laid_out(self.gram, self.gram, np.arange(len(self.gram)))
        places, by, unit = coordinates[:, :2].round(5), self.layout.by.texts(), self.layout.unit
        names = unit.texts() if unit else self.names
        members = [np.flatnonzero(self.design.cell_of == cell) for cell in range(len(self.design))]
        units = [
            Unit(name=names[own[0]], group=by[own[0]], places=places[own].tolist(), stratum=stratum)
            for own, stratum in zip(members, self.design.strata.tolist(), strict=True)
        ]
        return units, (shares[0], shares[1])

    def _sides(self) -> dict[str, NDArray[np.bool_]]:
        """A mask over the cells for each group, or for each half of a number's range."""
        by = self.layout.by
        codes = by.codes[np.unique(self.design.cell_of, return_index=True)[1]]
        if not self.layout.is_numeric:
            return {name: codes == code for code, name in enumerate(by.levels)}
        cut = min(np.sort(codes)[(len(codes) - 1) // 2], codes.max() - 1)
        return {f"up to {by.levels[cut]}": codes <= cut, f"over {by.levels[cut]}": codes > cut}

    def _claim(self, table: MeasureTable, column: int, values: Array) -> str:
        """Of the group at either end of the measure, if that tells its items from the rest."""
        alone = MeasureTable([table.measures[column]], table.values[:, [column]])
        sides = self._sides()
        medians = {k: x for k, own in sides.items() if (x := _median(values[own])) is not None}
        ends = sorted(medians, key=medians.__getitem__)
        best, text = 0.0, ""
        for name in ends[-1:] + ends[:1]:
            own = sides[name][self.design.cell_of]
            for trait in claims.claims_between(alone, own, ~own, most=1):
                if (gain := trait.members / own.sum() - trait.others / (~own).sum()) > best:
                    words = claims.sentence([trait], "such items")
                    best, text = (
                        gain,
                        f"Where {self.layout.by.name} is {name}: {words[0].lower()}{words[1:]}",
                    )
        return text


def groups(
    layout: Layout, design: Design, scatter: Scatter, sample: Sample, positions: Labels
) -> list[Group]:
    """``positions`` are the sample's, in the caller's set."""
    if layout.is_numeric:
        return []
    counts, codes = np.bincount(design.levels), layout.by.codes
    squares = scatter.of_cells(design).within(design.levels).clip(0) / (counts - 1).clip(1)
    drawn = sample.layout.by
    members = memberships(drawn.codes)
    gaps = sample.gram.diagonal()[:, None] - 2 * sample.gram @ (members / members.sum(axis=0))
    typical = {}
    for code, name in enumerate(drawn.levels):
        own = np.flatnonzero(drawn.codes == code)
        own = own[np.argsort(gaps[own, code], kind="stable")]
        # One item of each unit comes before a second of any.
        first = np.sort(np.unique(sample.design.cell_of[own], return_index=True)[1])
        typical[name] = positions[[*own[first], *np.delete(own, first)][:_TYPICAL_ITEMS]].tolist()
    return [
        Group(name=name, n_items=size, n_units=count, spread=spread, typical=typical.get(name, []))
        for name, size, count, spread in zip(
            layout.by.levels, np.bincount(codes), counts, np.sqrt(squares), strict=True
        )
    ]


def _unlike(table: MeasureTable, values: Array, effects: Array) -> list[int]:
    """The strongest columns, less those that only repeat a stronger one."""
    merits = effects * [1 if each.is_plain else _NOT_PLAIN for each in table.measures]
    ranks: dict[int, Array] = {}
    for k in np.argsort(-merits.round(9), kind="stable").tolist():
        if len(ranks) == _MOST_FEATURES or effects[k] <= _TIE_BREAK:
            break
        own = permanova.mid_ranks(np.nan_to_num(values[:, k]))
        own = (own - own.mean()) / (own.std() or 1)
        is_new = all(table.measures[j].offer != table.measures[k].offer for j in ranks)
        if is_new and all(abs((own * other).mean()) < _REPEATS_FROM for other in ranks.values()):
            ranks[k] = own
    return sorted(ranks, key=lambda k: -effects[k].round(9))


def _median(values: Array) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None

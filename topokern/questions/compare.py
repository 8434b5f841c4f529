"""Whether groups differ, by how much, and in what."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.data.facts import Fact, fact_of
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method import permanova
from topokern.method.designs import Design
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.permanova import Scatter
from topokern.method.row_batches import streamed_in_batches
from topokern.method.settings import Settings
from topokern.method.streaming import Columns
from topokern.method.supervised import evenly
from topokern.questions.label_free import LabelFree, LensKernels
from topokern.results import comparison_words, design_checks, differences
from topokern.results.answers import provenance
from topokern.results.comparison import LEVEL, ComparisonRecord, Difference, Feature
from topokern.results.design_checks import Layout
from topokern.results.measures import MeasureTable
from topokern.results.trivial import trivial_measures

_AXES, _AXES_OF_A_LENS = 100, 30
_MOST_PAIRED_GROUPS = 6
_MOST_GROUPS = 200
_MOST_DESCRIBED = 1000


def layout_of(
    data: Dataset, by: Any, unit: Any, within: Any, numeric: bool | None
) -> tuple[Layout, Labels]:
    """The checked facts of the items that have them all, and those items' positions."""
    tested = fact_of(data, by, "by")
    units = None if unit is None else fact_of(data, unit, "unit")
    blocks = None if within is None else fact_of(data, within, "within")
    if units and isinstance(by, str) and units.name == tested.name:
        raise InputError(f"{by} cannot be both what is tested and its own replicate")
    given = [fact for fact in (tested, units, blocks) if fact]
    kept = np.flatnonzero(np.all([fact.known for fact in given], axis=0))
    layout = Layout(tested, units, blocks, False).take(kept)
    tested, count = layout.by, len(layout.by.values)
    if count < 2:
        has = f"only the value {tested.levels[0]!r}" if count else "no values"
        raise InputError(f"{tested.name} has {has}, so there is nothing to compare")
    if numeric is None:
        numeric = tested.is_measured(layout.unit.codes if layout.unit else None)
    if numeric and tested.numbers is None:
        raise InputError(f"{tested.name} is not a number: it has the value {_text_in(tested)!r}")
    if not numeric and (count > _MOST_GROUPS or count == len(kept)):
        hint = f" If it is a number, mend the value {_text_in(tested)!r}" * (tested.numbers is None)
        raise InputError(
            f"{tested.name} has {count:,} values among {len(kept):,} items, too many for groups."
            + hint
        )
    return layout._replace(is_numeric=numeric), kept


def compare(
    settings: Settings, whole: Dataset, layout: Layout, kept: Labels, seed: int, runtime: Runtime
) -> ComparisonRecord:
    """``layout`` and ``kept`` are from ``layout_of``."""
    data = whole if len(kept) == len(whole) else whole.take(kept)
    design, fitted = layout.design(), LabelFree.of(settings, data, seed, runtime)
    scatters = scatters_of(fitted, data, runtime)
    runtime.progress("permuting", 0, 1)
    shares = permanova.shares(scatters, design, seed)
    effects, p_value = shares[0].clip(0, 1).tolist(), float(permanova.p_values(shares)[0])
    of_lenses = permanova.corrected(permanova.standardised(shares[:, 1:])).tolist()
    lenses = [
        Difference(name=lens.name, phrase=lens.phrase, effect=effect, p_value=p)
        for lens, effect, p in zip(fitted.kernels.lenses, effects[1:], of_lenses, strict=True)
    ]
    named = {fact.name for fact in (layout.by, layout.unit, layout.within) if fact}
    others = [Fact.of(name, column) for name, column in data.meta.items() if name not in named]
    p_of = functools.partial(_p_value, scatters[0], seed)
    warnings = [
        *design_checks.obstacles(layout, design),
        *design_checks.hidden_structure(layout, design, others, p_value, p_of),
    ]
    pairs = _pairs(scatters[0], layout, design, p_value, seed)
    runtime.progress("permuting", 1, 1)

    shown = _described(design)
    items, gram = data.take(shown), scatters[0].take(shown).gram()
    sample = differences.Sample(layout.take(shown), design.among(shown), gram, items.names, seed)
    trivial = sample.trivial(
        trivial_measures(fitted.space, zip(shown.tolist(), items, strict=True))
    )
    features, claim = list[Feature](), ""
    # The best of many measures always looks like a difference, so none is sought without cause.
    if min(p_value, *of_lenses) <= LEVEL or design.smallest_p > LEVEL:
        reduced = fitted.reduced(data, shown, runtime)
        features, claim = sample.features(
            MeasureTable.of(fitted.space, reduced, items, shown.tolist())
        )
    groups = differences.groups(layout, design, scatters[0], sample, kept[shown])
    units, axes = sample.units()
    (own, left), effect = design.freedom, effects[0]
    warnings += comparison_words.rivals(trivial, sample.effect(), sample.design.chance, p_value)
    warnings += comparison_words.lone_lenses(lenses, p_value)
    warnings += comparison_words.unequal_spreads(groups, p_value)
    notes = [*_notes(layout, len(whole), len(kept), len(shown))]
    record = ComparisonRecord(
        **provenance(data, fitted.kernel, [*design_checks.remarks(layout, design), *notes]),
        sentence="",
        warnings=warnings,
        by=layout.by.name,
        unit=layout.unit.name if layout.unit else None,
        within=layout.within.name if layout.within else None,
        is_numeric=layout.is_numeric,
        is_paired=design.is_paired,
        p_value=p_value,
        effect=effect,
        chance_effect=design.chance,
        statistic=effect / own / (1 - effect) * left if own and left and effect < 1 else None,
        degrees_of_freedom=design.freedom,
        n_permutations=len(shares) - (not design.is_exact and bool(own)),
        is_exact=design.is_exact,
        smallest_p=design.smallest_p,
        n_items=len(data),
        n_units=len(layout.unit.values) if layout.unit else len(data),
        groups=groups,
        pairs=pairs,
        lenses=sorted(lenses, key=lambda lens: (lens.p_value, -lens.effect)),
        trivial=trivial,
        features=features,
        claim=claim,
        units=units,
        axes=axes,
    )
    return record.model_copy(update={"sentence": comparison_words.sentence(record)})


def scatters_of(fitted: LabelFree, data: Dataset, runtime: Runtime) -> list[Scatter]:
    """The items under the whole kernel, and then under each lens.

    A large set is projected on the landmarks' main axes, which keeps the cost linear.
    """
    if fitted.is_exact:
        return list(map(Scatter.of_gram, fitted.grams))
    axes = [_main_axes(x, _AXES_OF_A_LENS if k else _AXES) for k, x in enumerate(fitted.grams)]
    columns = streamed_in_batches(
        fitted.space, data, functools.partial(_project, fitted.kernels, axes), runtime
    )
    return list(map(Scatter.of_coordinates, columns[: len(axes)], columns[len(axes) :]))


def _main_axes(gram: Array, most: int) -> Array:
    values, vectors = (part[..., -most:] for part in np.linalg.eigh(gram))
    kept = values > 1e-8 * abs(values[-1])
    return np.asarray(vectors[:, kept] / np.sqrt(values[kept]))


def _project(
    kernels: LensKernels, axes: Sequence[Array], reduced: list[ItemDiagrams], runtime: Runtime
) -> Columns:
    space = kernels.whole.space
    blocks = kernels.joined(space.blocks(reduced, runtime))
    places = [(block @ each).astype(np.float32) for block, each in zip(blocks, axes, strict=True)]
    return [*places, *kernels.joined(space.diagonals(reduced))]


def _p_value(scatter: Scatter, seed: int, design: Design) -> float:
    return float(permanova.p_values(permanova.shares([scatter], design, seed))[0])


def _pairs(
    scatter: Scatter, layout: Layout, design: Design, overall: float, seed: int
) -> list[Difference]:
    names = layout.by.levels
    if layout.is_numeric or not (2 < len(names) <= _MOST_PAIRED_GROUPS and design.freedom[0]):
        return []
    pairs, effects, raw = list(itertools.combinations(range(len(names)), 2)), [], []
    for pair in pairs:
        items = np.flatnonzero(np.isin(layout.by.codes, pair))
        shares = permanova.shares([scatter.take(items)], design.among(items), seed)
        effects.append(float(shares[0, 0].clip(0, 1)))
        raw.append(permanova.p_values(shares)[0])
    p_values = permanova.corrected_pairs(np.array(raw), overall, len(names)).tolist()
    titles = [f"{names[first]} against {names[second]}" for first, second in pairs]
    return [
        Difference(name=title, phrase=title, effect=effect, p_value=p_value)
        for title, effect, p_value in zip(titles, effects, p_values, strict=True)
    ]


def _described(design: Design) -> Labels:
    """The items that are measured and drawn: of each cell or else each group alike."""
    if len(design) <= _MOST_DESCRIBED:
        return evenly(design.cell_of, _MOST_DESCRIBED)
    # Strata stay whole where they are small, since half of a pair tells nothing.
    cells = evenly(design.levels * (design.numbers is None), _MOST_DESCRIBED)
    if np.bincount(design.strata).max() <= _MOST_DESCRIBED // 10:
        turns = np.random.default_rng(0).permutation(design.strata.max() + 1)[design.strata]
        cells = np.argsort(turns, kind="stable")[:_MOST_DESCRIBED]
    return np.sort(np.unique(design.cell_of, return_index=True)[1][cells])


def _notes(layout: Layout, n_given: int, n_kept: int, n_shown: int) -> Iterator[str]:
    if n_kept < n_given:
        names = " or ".join(fact.name for fact in (layout.by, layout.unit, layout.within) if fact)
        yield f"{n_given - n_kept:,} of {n_given:,} items have no {names}, and were left out."
    if n_shown < n_kept:
        yield f"Measures and figures are of {n_shown:,} of the items. The test used all."


def _text_in(fact: Fact) -> str:
    for level in fact.levels:
        try:
            if not np.isfinite(float(level)):
                return level
        except ValueError:
            return level
    return fact.levels[0]

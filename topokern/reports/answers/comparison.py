"""The report of a comparison, and its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from topokern.common.files import write_csv, write_output
from topokern.data.dataset import Dataset
from topokern.reports.answers.document import Document, Pictured, Section, cut_short
from topokern.reports.wording import Grid
from topokern.results import comparison_words
from topokern.results.comparison import LEVEL, ComparisonRecord, Difference
from topokern.results.design_checks import p_text, plural
from topokern.results.phrases import figures_of

_MOST_PICTURED_GROUPS, _MOST_MEDIANS = 12, 4


def outline(found: ComparisonRecord, data: Dataset | None = None) -> Document:
    """``data`` gives the page its pictures of items."""
    each = found.unit or "item"
    guide = (
        f"Each dot is one {each}{', with its items faint' * (found.n_units < found.n_items)}. "
        "Nearer dots have more alike topology."
    )
    guide += " The other panels are the measures that differ most." * bool(found.features)
    pictures = [
        (group.name, [Pictured(data[i], data.names[i]) for i in group.typical])
        for group in found.groups[:_MOST_PICTURED_GROUPS]
        if data
    ]
    sections = [
        Section("Result", [*_groups(found), *_pairs(found)], "", lambda: _figure(found), guide),
        Section("Measures", _features(found), found.claim),
        Section("Lenses", [_lenses(found), *_trivial(found)]),
        Section("Typical items", pictures=pictures),
    ]
    facts = [("Test", comparison_words.permuted(found))]
    if not min(found.degrees_of_freedom):
        facts, sections = [], [Section("Result", _groups(found))]
    return Document(found, comparison_words.headline(found), facts, sections)


def write_files(found: ComparisonRecord, folder: Path) -> None:
    from topokern.reports.answers.figures import as_bytes

    header = ["name", found.by, *(feature.name for feature in found.features)]
    rows = (
        [unit.name, unit.group, *(feature.values[k] for feature in found.features)]
        for k, unit in enumerate(found.units)
    )
    write_csv(folder / "units.csv", header, rows)
    figure = _figure(found)
    for extension in ("svg", "pdf"):
        write_output(folder / f"figure.{extension}", as_bytes(figure, extension))


def _figure(found: ComparisonRecord) -> Any:
    from topokern.reports.answers import figures

    return figures.comparison(found)


def _groups(found: ComparisonRecord) -> list[Grid]:
    header = [found.by, "items", "spread"]
    rows = [[x.name, f"{x.n_items:,}", f"{x.spread:.2f}"] for x in found.groups]
    if found.unit:
        header.insert(1, plural(found.unit))
        for row, group in zip(rows, found.groups, strict=True):
            row.insert(1, f"{group.n_units:,}")
    rows, more = cut_short(rows, "--json lists")
    return [Grid("Groups", header, rows, range(1, 4), more)] if rows else []


def _tests(title: str, noun: str, tests: Sequence[Difference], p: str, caption: str) -> list[Grid]:
    rows = [[x.phrase, f"{x.effect:.2f}", p_text(x.p_value)] for x in tests]
    return [Grid(title, [noun, "R²", p], rows, range(1, 3), caption)] if rows else []


def _pairs(found: ComparisonRecord) -> list[Grid]:
    return _tests("Pairs of groups", "pair", found.pairs, "corrected p", "")


def _trivial(found: ComparisonRecord) -> list[Grid]:
    return _tests("Trivial measures, by the same test", "measure", found.trivial, "p", "")


def _lenses(found: ComparisonRecord) -> Grid:
    rows = [[x.name, x.phrase, f"{x.effect:.2f}", p_text(x.p_value)] for x in found.lenses]
    caption = f"R² is the share of the variation that {found.by} explains. Chance gives "
    caption += f"{found.chance_effect:.2f}."
    return Grid(
        "Each lens alone", ["lens", "sees", "R²", "corrected p"], rows, range(2, 4), caption
    )


def _features(found: ComparisonRecord) -> list[Grid]:
    if not found.features:
        return []
    sides = list(found.features[0].medians)
    is_brief, rows = len(sides) > _MOST_MEDIANS, []
    for feature in found.features:
        medians = {name: x for name, x in feature.medians.items() if x is not None}
        if is_brief:
            ends = min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__)
            texts = _figures([medians[name] for name in ends])
            cells = [f"{text} in {name}" for text, name in zip(texts, ends, strict=True)]
        else:
            shown = dict(zip(medians, _figures(list(medians.values())), strict=True))
            cells = [shown.get(name, "") for name in sides]
        rows.append([feature.name, *cells, p_text(feature.p_value)])
    header = ["measure", *(["lowest", "highest"] if is_brief else sides), "corrected p"]
    over = plural(found.unit) if found.unit else "items"
    caption = f"Medians over {over}. Each p is corrected for all the measures that were tried."
    if min(feature.p_value for feature in found.features) > LEVEL:
        caption += " None is significant, so they are only leads."
    return [Grid("The measures that differ most", header, rows, range(1, len(header)), caption)]


def _figures(values: list[float]) -> list[str]:
    distinct = sorted({float(f"{value:.5g}") for value in values})
    texts = dict(zip(distinct, figures_of(distinct, 3), strict=True))
    return [texts[float(f"{value:.5g}")] for value in values]

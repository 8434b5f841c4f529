"""Writes an export's tables and figures, and outlines its report."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from topokern.common.files import write_csv, write_output
from topokern.common.printable import printable
from topokern.common.types import Array
from topokern.common.validation import suggest
from topokern.data.dataset import LABEL, Dataset
from topokern.data.facts import Fact, fact_of
from topokern.errors import InputError
from topokern.reports.answers.document import Document, Section, write_report
from topokern.reports.wording import Grid
from topokern.results.exported import Exported, ExportRecord

_EXTENSIONS = ("svg", "pdf", "png")
_MOST_MAPS, _MOST_COLOURS = 8, 30
_ROWS_OF_A_SHEET = 1_048_575

Table = tuple[list[str], Callable[[], Iterable[Sequence[object]]]]


@dataclass(frozen=True)
class Wanted:
    """The choices of files, checked before any computing."""

    facts: list[Fact]
    extension: str
    workbook: bool

    @classmethod
    def of(cls, data: Dataset, by: Sequence[str], extension: str, workbook: bool) -> Self:
        if extension not in _EXTENSIONS:
            raise InputError(f"figures: no format {extension!r}. {suggest(extension, _EXTENSIONS)}")
        if workbook and not find_spec("openpyxl"):
            raise InputError("a workbook needs openpyxl: pip install 'topokern[formats]'")
        if workbook and len(data) > _ROWS_OF_A_SHEET:
            raise InputError(f"{len(data):,} items are more than a sheet can hold")
        facts = [fact_of(data, name, "by") for name in by or sorted(data.meta, key=LABEL.__ne__)]
        return cls(facts if by else _worth_a_map(facts), extension, workbook)


def write_files(found: Exported, wanted: Wanted, folder: Path) -> ExportRecord:
    """Returns the record, with the files listed."""
    from topokern.reports.answers.figures import as_bytes

    tables, drawn = _tables(found), _figures(found, wanted)
    files = {
        "distances.csv": "the distance between each two items",
        "coordinates.csv": f"each item's facts, and its place on {len(found.record.axes)} axes",
        "features.csv": f"each item's facts, and {len(found.table.measures):,} named measures",
        "measures.csv": "what each of those measures is",
    }
    for name, (header, rows) in tables.items():
        write_csv(folder / f"{name}.csv", header, rows())
    if wanted.workbook:
        _write_workbook(folder / "tables.xlsx", tables)
        files["tables.xlsx"] = "the last three as sheets, in which names stay text"
    for name, (title, draw) in drawn.items():
        write_output(folder / f"{name}.{wanted.extension}", as_bytes(draw(), wanted.extension))
        files[f"{name}.{wanted.extension}"] = title[0].lower() + title[1:]
    record = found.record.model_copy(update={"files": files})
    record.save(folder / "result.json")
    sections = [Section(title, figure=draw) for title, draw in drawn.values()]
    write_report(outline(record, sections), folder / "report.html")
    return record


def outline(record: ExportRecord, figures: Sequence[Section] = ()) -> Document:
    grid = Grid("Files", ["file", "holds"], list(map(list, record.files.items())))
    return Document(record, "Tables and figures", [], [Section("Files", [grid]), *figures])


def _worth_a_map(facts: list[Fact]) -> list[Fact]:
    kept: list[Fact] = []
    for fact in facts:
        is_new = all(fact.texts() != other.texts() for other in kept)
        if is_new and (1 < len(fact.values) <= _MOST_COLOURS or fact.is_measured()):
            kept.append(fact)
    return kept[:_MOST_MAPS]


def _figures(found: Exported, wanted: Wanted) -> dict[str, tuple[str, Callable[[], Any]]]:
    from topokern.reports.answers import figures

    def once(draw: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        return functools.cache(functools.partial(draw, *arguments))

    places, shares = found.coordinates[:, :2], found.record.axes
    stems = _identifiers([fact.name for fact in wanted.facts])
    maps = {
        f"map-{stem}": (f"The map by {fact.name}", once(figures.map_by, places, shares, fact))
        for stem, fact in zip(stems, wanted.facts, strict=True)
    } or {"map": ("The map", once(figures.map_by, places, shares, None))}
    names = [found.names[i] for i in found.references]
    first = wanted.facts[0].take(found.references) if wanted.facts else None
    tree = once(figures.dendrogram, found.distances, names, first)
    return maps | {"dendrogram": ("The dendrogram", tree)}


def _tables(found: Exported) -> dict[str, Table]:
    def with_facts(header: list[str], values: Array) -> Table:
        facts = [_cells(fact) for fact in found.facts]
        titles = _unique(["name", *header, *(fact.name for fact in found.facts)])
        return ["name", *titles[1 + len(header) :], *header], lambda: (
            [*start, *_numbers(row)]
            for *start, row in zip(found.names, *facts, values, strict=True)
        )

    names, measures = [found.names[i] for i in found.references], found.table.measures
    columns = _identifiers([f"{each.view} {each.title}" for each in measures])
    axes = [f"axis{k}" for k in range(1, len(found.record.axes) + 1)]
    described = [
        [column, each.channel, each.phrase, each.unit, each.meaning]
        for column, each in zip(columns, measures, strict=True)
    ]
    return {
        "distances": (
            ["name", *names],
            lambda: ([x, *_numbers(row)] for x, row in zip(names, found.distances, strict=True)),
        ),
        "coordinates": with_facts(axes, found.coordinates),
        "features": with_facts(columns, found.table.values),
        "measures": (["column", "channel", "measure", "unit", "meaning"], lambda: described),
    }


def _cells(fact: Fact) -> list[Any]:
    values = [*(fact.levels if fact.numbers is None else _numbers(fact.values, 17)), None]
    return [values[code] for code in fact.codes.tolist()]


def _numbers(row: Any, digits: int = 8) -> list[float | None]:
    """A gap is an empty cell, and a count has no decimal point."""
    return [
        None
        if not math.isfinite(x)
        else int(x)
        if abs(x) < 1e19 and x == int(x)
        else _cut(x, digits)
        for x in row.tolist()
    ]


def _cut(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _identifiers(titles: Sequence[str]) -> list[str]:
    """Names that R, a formula and any file system take as they are."""
    spelled = (
        x.replace("%", " percent ").replace("µ", "u").replace("−", " minus ") for x in titles
    )
    plain = (unicodedata.normalize("NFKD", x).encode("ascii", "ignore").decode() for x in spelled)
    words = ("_".join(re.findall(r"[0-9]+\.[0-9]+|[A-Za-z0-9]+", x)) for x in plain)
    return _unique(["x" * (not word[:1].isalpha()) + word[:120] for word in words])


def _unique(names: Sequence[str]) -> list[str]:
    found: dict[str, str] = {}
    for name in names:
        tries = (name + f"_{k}" * (k > 1) for k in range(1, len(names) + 2))
        free = next(each for each in tries if each.lower() not in found)
        found[free.lower()] = free
    return list(found.values())


def _write_workbook(path: Path, tables: dict[str, Table]) -> None:
    """A CSV file cannot keep a spreadsheet from reading 007 as 7, or SEPT2 as a date."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def typed(sheet: Any, value: object) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, printable(value))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    book = Workbook(write_only=True)
    for name in ("coordinates", "features", "measures"):
        sheet, (header, rows) = book.create_sheet(name), tables[name]
        sheet.append([typed(sheet, each) for each in header])
        for row in rows():
            sheet.append([typed(sheet, each) for each in row])
    book.save(path)

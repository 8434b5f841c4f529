"""Reports for the terminal. All text goes through ``plain``, so no name is read as markup."""

import io
from collections.abc import Iterable

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from topokern.common.printable import printable
from topokern.reports import wording
from topokern.reports.wording import Grid
from topokern.results.record import ResultRecord

_PAIRS_FOR_OLD_RESULTS = 3


def plain(text: object, style: str = "") -> Text:
    return Text(printable(text), style)


def table(grid: Grid) -> RenderableType:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=len(grid.header) > 6)
    for column, name in enumerate(grid.header):
        shown.add_column(
            plain(name), justify="right" if column in grid.numeric else "left", overflow="fold"
        )
    for row in grid.rows:
        shown.add_row(*(plain(cell, "cyan" if cell.startswith("█") else "") for cell in row))
    caption = [plain(grid.caption, "dim")] if grid.caption else []
    return Group(Text(), plain(grid.title, "bold"), shown, *caption)


def pairs(rows: Iterable[tuple[str, str]], style: str = "dim") -> RenderableType:
    """Labelled lines with a hanging indent."""
    shown = Table.grid(padding=(0, 1))
    shown.add_column(style=style, no_wrap=True)
    shown.add_column(overflow="fold")
    for label, text in rows:
        shown.add_row(plain(label), plain(text))
    return shown


def bullets(title: str, lines: list[str]) -> list[RenderableType]:
    return [Text(), plain(title, "bold"), pairs(("-", line) for line in lines)] if lines else []


def cluster_report(result: ResultRecord, n_pairs: int = 0) -> RenderableType:
    if not result.descriptions:
        n_pairs = n_pairs or _PAIRS_FOR_OLD_RESULTS
    described = [
        (str(cluster), f"{each.sentence} {wording.support(result, cluster)}")
        for cluster, each in enumerate(result.descriptions)
    ]
    meanings = wording.meanings(trait for each in result.descriptions for trait in each.traits)
    title = plain("What sets each cluster apart, against the rest", "bold")
    return Group(
        pairs(wording.facts(result)),
        *(pairs([("Caution:", text)], "bold yellow") for text in wording.first_cautions(result)),
        *map(table, wording.grids(result)),
        *([Text(), title, pairs(described, "")] if described else []),
        *[plain(meanings, "dim")] * bool(meanings),
        *bullets("Pairs, the most alike first", [x.sentence for x in result.pairs()[:n_pairs]]),
        *bullets("Notes", wording.remarks(result)),
        Text(),
        plain(wording.headline(result) + ".", "bold"),
        *(pairs([("Warning:", text)], "bold yellow") for text in result.warnings),
    )


def as_text(report: RenderableType, width: int = 100) -> str:
    console = Console(file=io.StringIO(), width=width, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        console.print(report)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())

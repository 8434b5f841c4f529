"""One outline of a report, which the terminal and the page each show in their way."""

import base64
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from topokern.common.types import Item
from topokern.reports import html
from topokern.reports.html import Markup, tag
from topokern.reports.wording import Grid
from topokern.results.answers import Answer

if TYPE_CHECKING:
    from rich.console import RenderableType

MOST_ROWS = 10
_STYLE = Markup(
    ".topokern section>h3{margin-top:1.6em}.topokern .figures img{outline:1px solid #e3e7ed}"
)


class Pictured(NamedTuple):
    item: Item
    name: str
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    grids: Sequence[Grid] = ()
    text: str = ""
    """These two are printed. The rest is for the page alone."""

    figure: Callable[[], Any] | None = None
    guide: str = ""
    pictures: Sequence[tuple[str, Sequence[Pictured]]] = ()


@dataclass(frozen=True)
class Document:
    answer: Answer
    headline: str
    facts: list[tuple[str, str]]
    sections: list[Section]

    def notes(self) -> list[str]:
        left_out = [f"Left out {name}: {why}" for name, why in self.answer.skipped.items()]
        return [*self.answer.notes, *left_out]


def for_terminal(document: Document) -> "RenderableType":
    from rich.console import Group

    from topokern.reports import terminal

    parts = [terminal.pairs([("Read", document.answer.read), *document.facts])]
    for section in document.sections:
        parts += map(terminal.table, section.grids)
        parts += [terminal.plain(section.text)] * bool(section.text)
    return Group(
        *parts,
        *terminal.bullets("Notes", document.notes()),
        terminal.plain(f"\n{document.answer.sentence}", "bold"),
        *(terminal.pairs([("Warning:", text)], "bold yellow") for text in document.answer.warnings),
    )


def write_report(document: Document, path: str | os.PathLike[str]) -> None:
    from topokern.reports.page.shell import write_page

    write_page(path, document.headline, _opening(document), _sections(document), [_STYLE])


def for_notebook(document: Document) -> str:
    from topokern.reports.page.shell import asset

    parts = _opening(document), *_sections(document).values()
    return tag("div", tag("style", asset("report.css"), _STYLE), *parts, class_="topokern")


def _opening(document: Document) -> Markup:
    from topokern.reports.page.shell import opening

    return opening(document.headline, document.answer.sentence, document.answer.warnings)


def _sections(document: Document) -> dict[str, Markup]:
    from topokern.reports.page.figures import ItemFigures

    shown = [x.item for section in document.sections for _, row in section.pictures for x in row]
    drawer = ItemFigures.of(document.answer.settings["kind"], shown) if shown else None
    found = {}
    for section in document.sections:
        parts = [tag("p", section.guide, class_="guide")] * bool(section.guide)
        if section.figure:
            parts.append(_drawing(section.figure(), section.guide or section.title))
        for grid in section.grids:
            parts += [tag("h3", grid.title)] * (grid.title != section.title)
            parts.append(tag("div", html.table(grid), class_="scrolls", tabindex=0))
            parts += [tag("p", grid.caption, class_="guide")] * bool(grid.caption)
        parts += [tag("p", section.text)] * bool(section.text)
        if drawer and (rows := [each for each in section.pictures if each[1]]):
            for title, row in rows:
                parts += [tag("h3", title), drawer.row(drawer.figure(*each) for each in row)]
            parts.append(drawer.key())
        if section.grids or section.text or section.figure or section.pictures:
            found[section.title] = tag("section", tag("h2", section.title), *parts)
    facts = [("Read", document.answer.read), *document.facts]
    lines = [*(f"{name}: {text}" for name, text in facts), *document.notes()]
    made = f"Made by topokern {document.answer.version}."
    items = (tag("li", line) for line in (*lines, made))
    return found | {"Method": tag("section", tag("h2", "Method"), tag("ul", *items))}


def _drawing(figure: Any, description: str) -> Markup:
    from topokern.reports.answers.figures import as_bytes

    source = "data:image/svg+xml;base64," + base64.b64encode(as_bytes(figure, "svg")).decode()
    return tag("div", tag("img", src=source, alt=description), class_="drawing")


def cut_short(rows: list[list[str]], where: str) -> tuple[list[list[str]], str]:
    """The first rows, and a caption that says where the rest are."""
    more = len(rows) - MOST_ROWS
    return rows[:MOST_ROWS], f"And {more:,} more: {where} all." if more > 0 else ""

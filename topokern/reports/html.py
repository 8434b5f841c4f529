"""Small pieces of HTML. All text is escaped on its way in, so a name is never markup."""

import base64
from collections.abc import Iterable
from html import escape

from topokern.common.printable import printable
from topokern.reports.wording import Grid


class Markup(str):
    """HTML that is already safe."""


def tag(name: str, /, *content: object, **attributes: object) -> Markup:
    """An element. ``class_`` is class, ``data_item`` is data-item, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(printable(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    closing = "" if name in ("img", "input", "meta", "wbr") else f"{joined(content)}</{name}>"
    return Markup(f"<{name}{written}>{closing}")


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(x if isinstance(x, Markup) else escape(printable(x)) for x in parts))


def jpeg_source(content: bytes) -> str:
    return f"data:image/jpeg;base64,{base64.b64encode(content).decode()}"


def table(grid: Grid) -> Markup:
    def row(name: str, cells: Iterable[str]) -> Markup:
        sides = ("text-align:left", "text-align:right")
        return tag(
            "tr", *(tag(name, c, style=sides[k in grid.numeric]) for k, c in enumerate(cells))
        )

    body = tag("tbody", *(row("td", cells) for cells in grid.rows))
    return tag("table", tag("thead", row("th", grid.header)), body)


def table_html(grid: Grid) -> Markup:
    return tag("section", tag("h4", grid.title), table(grid), tag("small", grid.caption))

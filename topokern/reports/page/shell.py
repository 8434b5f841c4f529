"""One offline page, with the styles that all reports share."""

import os
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path

from topokern.common.files import write_output
from topokern.reports.html import Markup, tag

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def write_page(
    path: str | os.PathLike[str],
    title: str,
    header: Markup,
    sections: Mapping[str, Markup],
    style: Iterable[Markup] = (),
    scripts: Iterable[Markup] = (),
) -> None:
    """``sections`` are named by the words of their links."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"topokern: {title}"),
        tag("style", Markup("body{margin:0;background:#fff}"), asset("report.css"), *style),
    )
    anchors = {name: f"to-{'-'.join(name.lower().split())}" for name in sections}
    links = (tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())
    main = tag(
        "main",
        tag("nav", tag("b", "topokern"), *links),
        header,
        *(tag("div", section, id=anchors[name]) for name, section in sections.items()),
        class_="topokern",
    )
    body = tag("body", main, *scripts)
    write_output(Path(path), f"<!doctype html>\n{tag('html', head, body, lang='en')}\n")


def opening(
    headline: str, lede: object, cautions: Iterable[object] = (), first: str = ""
) -> Markup:
    """``first`` goes straight under the headline."""
    return tag(
        "header",
        tag("h1", headline),
        first,
        tag("p", lede, class_="lede"),
        *(tag("div", each, class_="caution") for each in cautions),
    )


def asset(name: str) -> Markup:
    return Markup(resources.files(__package__).joinpath(name).read_text(encoding="utf-8"))

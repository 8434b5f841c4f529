"""The report as one offline page, and as a notebook cell."""

import os
from importlib import resources
from pathlib import Path

from topokern.common.files import write_output
from topokern.reports import wording
from topokern.reports.html import Markup, joined, tag
from topokern.reports.page import clusters, evidence, explorer
from topokern.reports.page.terms import term
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_SECTIONS = {"clusters": "Clusters", "items": "Items", "evidence": "Evidence", "method": "Method"}


def write_report(found: ExplainedModel, path: str | os.PathLike[str]) -> None:
    result = found.result
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"topokern: {wording.finding(result)}"),
        tag("style", _asset("report.css"), _asset("explorer.css"), explorer.style(found)),
    )
    links = (tag("a", title, href=f"#{name}") for name, title in _SECTIONS.items())
    main = tag(
        "main",
        tag("nav", tag("b", "topokern"), *links),
        _opening(result),
        clusters.section(result, found),
        explorer.section(found),
        evidence.section(result, found),
        evidence.method(result),
        class_="topokern",
    )
    body = tag("body", main, explorer.data(found), tag("script", _asset("explorer.js")))
    write_output(Path(path), f"<!doctype html>\n{tag('html', head, body, lang='en')}\n")


def for_notebook(result: ResultRecord, found: ExplainedModel | None) -> str:
    """The same without scripts, which notebooks distrust. A bare result has no pictures."""
    more = joined([evidence.section(result, found), evidence.method(result)])
    return tag(
        "div",
        tag("style", _asset("report.css")),
        _opening(result),
        clusters.section(result, found),
        tag("details", tag("summary", "Evidence and method"), more),
        class_="topokern",
    )


def _opening(result: ResultRecord) -> Markup:
    lede: list[object] = [f"{result.read}."]
    if result.ari is not None:
        lede += [
            " The clusters agree with those classes at ",
            term("ARI"),
            f"\N{NO-BREAK SPACE}{result.ari:.2f}.",
        ]
    cautions = [*(cause.sentence for cause in result.causes), *result.warnings]
    return tag(
        "header",
        tag("h1", wording.finding(result)),
        tag("p", *lede, class_="lede"),
        *(tag("p", text, class_="caution") for text in cautions),
    )


def _asset(name: str) -> Markup:
    return Markup(resources.files(__name__).joinpath(name).read_text(encoding="utf-8"))

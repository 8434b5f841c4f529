"""The report as one offline page, and as a notebook cell."""

import os

from topokern.reports import wording
from topokern.reports.html import Markup, joined, jpeg_source, tag
from topokern.reports.page import clusters, evidence, explorer, keys, shell
from topokern.reports.page.terms import term
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

_SCRIPTS = ("items.js", "map.js", "panel.js", "list.js", "navigation.js")
_MOST_PREVIEWS = 6


def write_report(found: ExplainedModel, path: str | os.PathLike[str]) -> None:
    result = found.result
    sections = {
        "Clusters": clusters.section(result, found),
        "Items": explorer.section(found),
        "Evidence": evidence.section(result, found),
        "Method": evidence.method(result),
    }
    shell.write_page(
        path,
        wording.finding(result),
        _opening(result, _previews(found)),
        sections,
        style=[shell.asset("explorer.css"), explorer.style(found)],
        scripts=[explorer.data(found), tag("script", *map(shell.asset, _SCRIPTS))],
    )


def for_notebook(result: ResultRecord, found: ExplainedModel | None) -> str:
    """The same without scripts, which notebooks distrust. A bare result has no pictures."""
    more = joined([evidence.section(result, found), evidence.method(result)])
    return tag(
        "div",
        tag("style", shell.asset("report.css")),
        _opening(result),
        clusters.section(result, found),
        tag("details", tag("summary", "Evidence and method"), more),
        class_="topokern",
    )


def _opening(result: ResultRecord, previews: str = "") -> Markup:
    lede: list[object] = [f"{result.read}."]
    if result.ari is not None:
        lede += [
            " The clusters agree with those classes at ",
            term("ARI"),
            f"\N{NO-BREAK SPACE}{result.ari:.2f}.".replace("-", "−"),
        ]
    return shell.opening(wording.finding(result), joined(lede), wording.cautions(result), previews)


def _previews(found: ExplainedModel) -> Markup:
    """A member of each cluster, for a phone, where the cautions can fill the first screen."""
    pictures = found.pictures()
    links = [
        tag(
            "a",
            tag("img", src=jpeg_source(images[0]), alt=f"A member of cluster {cluster}"),
            keys.swatch(cluster),
            href=f"#cluster-{cluster}",
        )
        for cluster, images in enumerate(pictures.images[:_MOST_PREVIEWS])
        if images
    ]
    return tag("div", *links, class_="previews") if links else Markup()

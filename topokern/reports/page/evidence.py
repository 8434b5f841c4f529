"""What the clusters rest on: weights, trivial causes, true classes, and the settings."""

import numpy as np

from topokern.reports import wording
from topokern.reports.html import Markup, joined, jpeg_source, table, tag
from topokern.reports.page import keys
from topokern.reports.page.terms import term
from topokern.reports.pictures import palette
from topokern.results.explained import ExplainedModel
from topokern.results.lens_summary import meaning
from topokern.results.record import LensInfo, ResultRecord

_MOST_METERS = 12


def section(result: ResultRecord, found: ExplainedModel | None) -> Markup:
    panels = [_weights(result)]
    if result.confounds:
        panels.append(_confounds(result))
    if result.true_labels:
        grid = wording.confusion(result)
        guide = tag(
            "p", "Each true class, and the clusters that its items went to.", class_="guide"
        )
        panels.append(_panel(grid.title, guide, _scrolling(grid)))
    if result.candidates:
        grid = wording.candidates(result)
        guide = tag("p", f"K is the number of clusters. {grid.caption}", class_="guide")
        panels.append(_panel(grid.title, guide, _scrolling(grid)))
    if found:
        panels.append(_likeness(found))
    return tag(
        "section", tag("h2", "Evidence"), tag("div", *panels, class_="panels"), id="evidence"
    )


def method(result: ResultRecord) -> Markup:
    facts = [
        tag(name, text)
        for row in wording.facts(result)
        for name, text in zip(("dt", "dd"), row, strict=True)
    ]
    notes = (tag("li", line) for line in wording.remarks(result))
    version = tag("dt", "Version"), tag("dd", f"topokern {result.version}")
    return tag(
        "section", tag("h2", "Method"), tag("dl", *facts, *version), tag("ul", *notes), id="method"
    )


def _panel(title: str, *content: Markup) -> Markup:
    return tag("div", tag("h3", title), *content)


def _scrolling(grid: wording.Grid) -> Markup:
    return tag(
        "div", table(grid), class_="scrolls", tabindex=0, role="region", aria_label=grid.title
    )


def _folded(rows: list[Markup]) -> Markup:
    """Of a long list, all but the first few wait behind one line."""
    if len(rows) <= _MOST_METERS + 2:
        return joined(rows)
    summary = tag("summary", f"{len(rows) - _MOST_METERS:,} more")
    return joined(
        [*rows[:_MOST_METERS], tag("details", summary, *rows[_MOST_METERS:], class_="rest")]
    )


def _meter(name: str, words: str, share: float, class_: str | None = None) -> Markup:
    bar = tag("i", tag("i", style=f"width:{min(1, max(0, share)):.1%}"), class_=class_)
    label = tag("span", tag("b", name), f" {words}")
    return tag("span", label, bar, tag("span", f"{share:.2f}"), class_="meter")


def _weights(result: ResultRecord) -> Markup:
    idle = {info.name: info.uninformative for info in result.channels}
    by_weight = sorted(result.weights, key=lambda name: -result.weights[name])

    def channel(name: str, noun: str) -> Markup:
        words = f"{noun}; no information: {idle[name]}" if idle[name] else noun
        return _meter(name, words, result.weights[name])

    def lens(info: LensInfo) -> Markup:
        summary = tag("summary", _meter(info.name, info.phrase, info.weight))
        rows = [channel(name, info.channels[name]) for name in by_weight if name in info.channels]
        return tag("details", summary, _folded(rows), class_="lens")

    guide: list[object] = ["The share of each ", term("channel"), " in the ", term("kernel"), "."]
    rows = [channel(name, meaning(name)) for name in by_weight]
    if wording.has_lenses(result):
        guide[1] = term("lens")
        guide.append(" Open one for its channels.")
        rows = [lens(info) for info in sorted(result.lenses, key=lambda info: -info.weight)]
    guide.append(" A weight of 0 means not needed, which is not the same as no difference.")
    return _panel(
        "Weights", tag("p", *guide, class_="guide"), tag("div", _folded(rows), class_="weights")
    )


def _confounds(result: ResultRecord) -> Markup:
    named = {cause.measure for cause in result.causes}
    guide = (
        "How well one fact, or one simple measure after preprocessing, would give the same "
        "clusters, as an ",
        term("ARI"),
        ". Those in orange go with the clusters beyond chance, and are named at the top.",
    )
    rows = [
        _meter(
            name, "(named)" * (name in named), max(0.0, score), "named" if name in named else None
        )
        for name, score in sorted(result.confounds.items(), key=lambda pair: -pair[1])
    ]
    return _panel("Trivial causes", tag("p", *guide, class_="guide"), _folded(rows))


def _likeness(found: ExplainedModel) -> Markup:
    from topokern.reports.pictures.plates import heat_map

    labels = np.array(found.result.labels)[found.sample]
    order = np.argsort(labels, kind="stable")
    image, span = heat_map(found.sample_gram[np.ix_(order, order)], labels[order])
    guide = (
        "The ",
        term("kernel"),
        " between each two items, in order of cluster. Clear clusters are dark squares on the "
        "diagonal.",
    )
    picture = tag("img", src=jpeg_source(image), alt="The kernel matrix", class_="matrix")
    edges = tag("span", "Along the edges: ", *map(keys.swatch, np.unique(labels).tolist()))
    key = keys.key([keys.ramp(palette.LIKENESS, span, ("unlike", "alike"), "Kernel"), edges])
    return _panel("Likeness", tag("p", *guide, class_="guide"), picture, key)

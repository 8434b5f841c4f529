"""The map and the list of items. explorer.js fills them from the data written here."""

import json
from collections import Counter

import numpy as np

from topokern.common.printable import printable
from topokern.reports.html import Markup, jpeg_source, tag
from topokern.reports.page.terms import term
from topokern.reports.pictures import palette
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

_MOST_ITEMS = 30_000
_STEPS = 2000


def section(found: ExplainedModel) -> Markup:
    result, pictures = found.result, found.pictures()
    guide: list[object] = ["Items that are alike by the ", term("kernel"), " lie close together. "]
    guide.append("Point at one to see it, or search the list. ")
    if result.true_labels:
        guide.append("A cross marks one whose true class is not the main one of its cluster. ")
    for count, words in (
        (len(found.layout.positions), "are on the map"),
        (len(pictures.contents.thumbnails), "have a picture"),
        (len(_listed(found)), "are listed"),
    ):
        if 0 < count < len(result.names):
            guide.append(f"{count:,} of the {len(result.names):,} items {words}. ")
    axes = tag("select", id="axes", aria_label="Axes")
    chart = tag(
        "div",
        tag("canvas", id="map", role="img", aria_label="A map of the items"),
        axes,
        id="chart",
    )
    controls = (
        tag(
            "input",
            id="search",
            type="search",
            placeholder="Search names and classes",
            aria_label="Search",
        ),
        tag("select", id="filter", aria_label="Show"),
        tag("span", id="count", role="status"),
    )
    return tag(
        "section",
        tag("h2", "Items"),
        tag("p", *guide, class_="guide"),
        tag("noscript", "The map and the list need JavaScript."),
        tag("div", chart, tag("div", id="chosen", aria_live="polite"), class_="explorer"),
        tag("div", *controls, class_="controls"),
        tag("table", tag("thead", _header(result)), tag("tbody", id="rows"), id="list"),
        tag("button", "Show more", id="more"),
        tag(
            "p",
            "Select a heading to sort. See ",
            term("silhouette"),
            " and ",
            term("outlier"),
            ".",
            class_="guide",
        ),
        id="items",
    )


def style(found: ExplainedModel) -> Markup:
    sheet = found.pictures().sheet
    return Markup(f".thumb{{background-image:url({jpeg_source(sheet)})}}" if sheet else "")


def data(found: ExplainedModel) -> Markup:
    """Columns of JSON, in which items are numbered by their place in ``positions``."""
    result, contents, listed = found.result, found.pictures().contents, _listed(found)
    reach = np.abs(found.layout.coordinates).max() or 1
    steps = np.rint(found.layout.coordinates / reach * _STEPS).astype(int).tolist()
    places = dict(zip(found.layout.positions.tolist(), steps, strict=True))
    classes = {name: k for k, name in enumerate(sorted(set(result.true_labels or ())))}
    truth = [classes[name] for name in result.true_labels or ()]
    columns = {
        "positions": listed,
        "names": [printable(result.names[i]) for i in listed],
        "labels": [result.labels[i] for i in listed],
        "silhouettes": [round(100 * result.silhouettes[i]) for i in listed],
        "truth": [truth[i] for i in listed] if truth else None,
        "places": [places.get(i) for i in listed],
        "classes": list(map(printable, classes)),
        "mainClasses": _main_classes(result, truth),
        "outliers": result.outliers,
        "representatives": [info.representative for info in result.clusters],
        "shares": found.layout.shares.round(3).tolist(),
        "colours": [palette.of_cluster(cluster) for cluster in range(result.n_clusters)],
        "thumbnails": contents.thumbnails,
        "columns": contents.columns,
        "isWide": contents.is_wide,
    }
    text = json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), type="application/json", id="data")


def _header(result: ResultRecord) -> Markup:
    keys = ["name", "cluster", *["class"] * bool(result.true_labels), "silhouette"]
    return tag("tr", *(tag("th", tag("button", key, data_sort=key)) for key in keys))


def _listed(found: ExplainedModel) -> list[int]:
    count = len(found.result.names)
    if count <= _MOST_ITEMS:
        return list(range(count))
    shown = {*found.layout.positions[:_MOST_ITEMS].tolist(), *found.pictures().contents.thumbnails}
    return sorted(shown)


def _main_classes(result: ResultRecord, truth: list[int]) -> dict[int, int]:
    counts = Counter(zip(result.labels, truth, strict=False))
    return {cluster: main for (cluster, main), _ in reversed(counts.most_common())}

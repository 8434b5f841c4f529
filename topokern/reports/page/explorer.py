"""The map and the list of items. The page's scripts fill them from the data written here."""

import json
from collections import Counter

import numpy as np

from topokern.common.printable import printable
from topokern.method.geometry import memberships, squared_distances
from topokern.reports import wording
from topokern.reports.html import Markup, jpeg_source, tag
from topokern.reports.page import facets, keys
from topokern.reports.page.terms import term
from topokern.reports.pictures import palette
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

_MOST_ITEMS = 30_000
_STEPS = 2000
_FAIRLY_SURE = 0.1


def section(found: ExplainedModel) -> Markup:
    contents = found.pictures().contents
    chart = tag(
        "div",
        tag(
            "div",
            _labelled("Colour by", tag("select", id="colour")),
            _labelled("Axes", tag("select", id="axes")),
            class_="controls",
        ),
        tag(
            "canvas",
            id="map",
            tabindex=0,
            role="application",
            aria_label="A map of the items. The arrow keys step from item to item.",
        ),
        tag("p", id="legend", class_="key"),
    )
    listing = tag(
        "div",
        tag("table", tag("thead", _header(found.result)), tag("tbody", id="rows"), id="list"),
        tag("button", "Show more", id="more"),
        tag("p", *_list_guide(found), class_="guide"),
        keys.of_legend(contents.legend, contents.is_wide),
    )
    panel = tag("div", id="chosen", tabindex=-1, role="region", aria_label="The chosen item")
    return tag(
        "section",
        tag("h2", "Items"),
        tag("p", *_guide(found), class_="guide"),
        tag("noscript", "The map and the list need JavaScript."),
        _filters(),
        tag("div", panel, tag("div", chart, listing), class_="explorer"),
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
    truth, neighbours = result.true_labels, _next_clusters(found)
    colours = [palette.of_cluster(cluster) for cluster in range(len(palette.CLUSTERS))]
    columns = {
        "positions": listed,
        "names": [printable(result.names[i]) for i in listed],
        "labels": [result.labels[i] for i in listed],
        "silhouettes": [round(100 * result.silhouettes[i]) for i in listed],
        "borderline": _borderline(result, listed),
        "fairlySure": _fairly_sure_from(result),
        "next": [neighbours.get(i) for i in listed],
        "places": [places.get(i) for i in listed],
        "classes": facets.of_names("true class", [truth[i] for i in listed]) if truth else None,
        "facts": facets.of_facts(found, listed),
        "commonest": _commonest_classes(result),
        "outliers": result.outliers,
        "representatives": [info.representative for info in result.clusters],
        "sizes": [info.size for info in result.clusters],
        "shares": found.layout.shares.round(3).tolist(),
        "colours": [(colour, palette.text_on(colour)) for colour in colours],
        "ramp": palette.MAP_RAMP,
        "thumbnails": contents.thumbnails,
        "columns": contents.columns,
        "isWide": contents.is_wide,
    }
    text = json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), type="application/json", id="data")


def _guide(found: ExplainedModel) -> list[object]:
    total = len(found.result.names)
    guide: list[object] = ["Items that are alike by the ", term("kernel"), " lie close together. "]
    guide.append("Point at one to see it, step through the map by the arrow keys, or search. ")
    for count, words in (
        (len(found.layout.positions), "are on the map"),
        (len(found.pictures().contents.thumbnails), "have a picture"),
        (len(_listed(found)), "are listed"),
    ):
        if 0 < count < total:
            guide.append(f"{count:,} of the {total:,} items {words}. ")
    return guide


def _list_guide(found: ExplainedModel) -> list[object]:
    contents = found.pictures().contents
    guide: list[object] = ["Select a heading to sort. See ", term("silhouette"), ", "]
    guide += [term("borderline"), " and ", term("outlier"), "."]
    is_grey = contents.legend.ranges and not contents.is_wide
    if contents.thumbnails and not (contents.legend.types or is_grey):
        guide.append(" A small picture has its cluster's colour.")
    return guide


def _labelled(words: str, control: Markup) -> Markup:
    return tag("label", tag("span", words), control)


def _filters() -> Markup:
    search = tag("input", id="search", type="search", placeholder="A name or a class")
    return tag(
        "div",
        _labelled("Search", search),
        _labelled("Show", tag("select", id="filter")),
        tag("span", id="facets"),
        _labelled("Filter by a fact", tag("select", id="fact")),
        tag("button", "Clear", id="clear"),
        tag("span", id="count", role="status"),
        class_="controls",
        role="search",
    )


def _header(result: ResultRecord) -> Markup:
    titles = ["name", "cluster", *["class"] * bool(result.true_labels), "silhouette"]
    return tag("tr", *(tag("th", tag("button", each, data_sort=each)) for each in titles))


def _listed(found: ExplainedModel) -> list[int]:
    count = len(found.result.names)
    if count <= _MOST_ITEMS:
        return list(range(count))
    shown = {*found.layout.positions[:_MOST_ITEMS].tolist(), *found.pictures().contents.thumbnails}
    return sorted(shown)


def _borderline(result: ResultRecord, listed: list[int]) -> list[int]:
    """As ``wording.standing`` has it: a cluster with no silhouettes has no border."""
    labels, widths = result.labels, result.silhouettes
    judged = {label for label, width in zip(labels, widths, strict=True) if width}
    return [i for i in listed if widths[i] < wording.BORDERLINE and labels[i] in judged]


def _fairly_sure_from(result: ResultRecord) -> list[float]:
    """Many channels shrink every silhouette, so a sound cluster's members go by its own."""
    return [
        min(_FAIRLY_SURE, info.silhouette / 2)
        if result.has_structure and (info.stability or 0) >= wording.STABLE and info.silhouette > 0
        else _FAIRLY_SURE
        for info in result.clusters
    ]


def _commonest_classes(result: ResultRecord) -> list[list[str]]:
    """For each cluster. It has a main class only if there is just one."""
    counts: list[Counter[str]] = [Counter() for _ in result.clusters]
    for cluster, name in zip(result.labels, result.true_labels or (), strict=False):
        counts[cluster][name] += 1
    tops = [max(each.values(), default=0) for each in counts]
    return [
        sorted(printable(name) for name, count in each.items() if count == top)
        for each, top in zip(counts, tops, strict=True)
    ]


def _next_clusters(found: ExplainedModel) -> dict[int, int]:
    """The other cluster that each item is nearest to, on average."""
    result, gram = found.result, found.sample_gram
    if result.n_clusters < 3:
        return {i: 1 - label for i, label in enumerate(result.labels) if result.n_clusters == 2}
    if len(result.next_clusters) == len(result.labels):
        return {i: cluster for i, cluster in enumerate(result.next_clusters) if cluster >= 0}
    # A model of an earlier release knows only the kernel among a sample.
    members = memberships(np.array(result.labels)[found.sample], result.n_clusters)
    sums = np.sqrt(squared_distances(gram, gram.diagonal(), gram.diagonal())) @ members
    sizes = members.sum(axis=0)
    means = np.where((members == 0) & (sizes > 0), sums / np.maximum(sizes, 1), np.inf)
    return dict(zip(found.sample.tolist(), means.argmin(axis=1).tolist(), strict=True))

"""The gallery: a card for each cluster, with its description, members and diagram."""

import re
from collections import Counter

from topokern.reports import wording
from topokern.reports.html import Markup, joined, jpeg_source, tag
from topokern.reports.page.diagram import diagram
from topokern.reports.page.terms import term
from topokern.reports.pictures import palette
from topokern.results.bars import NoiseRule
from topokern.results.explained import ExplainedModel
from topokern.results.lens_summary import view_of
from topokern.results.phrases import counted, figures_of
from topokern.results.record import ResultRecord
from topokern.results.stored_pictures import Plate, Row
from topokern.stages.lenses import lens_of

_MOST_PAIRS = 200


def section(result: ResultRecord, found: ExplainedModel | None) -> Markup:
    rows = found.pictures().contents.rows if found else []
    most = max((len(row.plates) for row in rows), default=0)
    is_wide = bool(found and found.pictures().contents.is_wide)
    layout = f"cards{' compact' * (most <= 2)}{' wide' * is_wide}"
    cards = (_card(result, found, cluster) for cluster in range(result.n_clusters))
    return tag(
        "section",
        _guide(result, most),
        tag("div", *cards, class_=layout, style=f"--plates:{max(2, most)}"),
        _pairs(result),
        id="clusters",
    )


def swatch(cluster: int) -> Markup:
    return tag("span", cluster, class_="swatch", style=f"background:{palette.of_cluster(cluster)}")


def _guide(result: ResultRecord, most_plates: int) -> Markup:
    parts: list[object] = []
    if result.descriptions:
        parts += ["Each cluster is set against all other items, and in a second trait against "]
        parts += ["those that share the first. Only ", term("real")]
        parts += [" features are counted, and a size is the length of a feature's ", term("bar")]
        parts += [". The name in brackets is the ", term("channel"), " that shows it. "]
    if most_plates:
        others = [" and ", term("borderline")] * (most_plates > 1)
        parts += ["Pictures show ", term("typical"), *others, " members."]
    return tag("p", *parts, class_="guide")


def _card(result: ResultRecord, found: ExplainedModel | None, cluster: int) -> Markup:
    info = result.clusters[cluster]
    facts: list[object] = [counted(info.size, "items"), _classes(result, cluster)]
    if info.stability is not None:
        shaky = "shaky" if info.stability < wording.STABLE else None
        facts.append(
            tag("span", term("stability"), f"\N{NO-BREAK SPACE}{info.stability:.2f}", class_=shaky)
        )
    facts.append(joined([term("silhouette"), f"\N{NO-BREAK SPACE}{info.silhouette:.2f}"]))
    text = [tag("h2", swatch(cluster), *_title(result, cluster))]
    text.append(tag("p", *(tag("span", fact) for fact in facts if fact), class_="facts"))
    if result.descriptions:
        text.append(tag("p", wording.support(result, cluster), class_="facts"))
    pictures = _pictures(found, cluster) if found else ""
    return tag("article", tag("div", *text), pictures, aria_label=f"Cluster {cluster}")


def _title(result: ResultRecord, cluster: int) -> list[Markup]:
    if not result.descriptions:
        return [tag("span", f"Cluster {cluster}")]
    rest, parts = result.descriptions[cluster].sentence.removesuffix("."), []
    for trait in result.descriptions[cluster].traits:
        words, _, rest = rest.partition(f"({trait.channel})")
        parts += [words, tag("small", f"({trait.channel})")]
    return [tag("span", *parts, rest)]


def _classes(result: ResultRecord, cluster: int) -> str:
    labelled = zip(result.true_labels or (), result.labels, strict=False)
    counts = Counter(name for name, label in labelled if label == cluster)
    if len(counts) == 1:
        return f"all “{next(iter(counts))}”"
    text = ", ".join(f"{count:,} “{name}”" for name, count in counts.most_common(3))
    return text + ", and others" * (len(counts) > 3)


def _pictures(found: ExplainedModel, cluster: int) -> Markup:
    pictures = found.pictures()
    row, images = pictures.contents.rows[cluster], pictures.images[cluster]
    plates = [_plate(found.result, *each) for each in zip(row.plates, images, strict=True)]
    return joined(
        [
            tag("div", *plates, _diagram(found, cluster, row), class_="plates"),
            _key(found.result, row),
        ]
    )


def _plate(result: ResultRecord, plate: Plate, image: bytes) -> Markup:
    name = result.names[plate.position]
    scale = tag("div", plate.scale, class_="scale", style=f"width:{plate.scale_share:.1%}")
    return tag(
        "figure",
        tag("img", src=jpeg_source(image), alt=name, width=150),
        scale if plate.scale else "",
        tag(
            "figcaption",
            tag("b", *_breakable(name)),
            ", ".join(filter(None, [plate.role, plate.trait])),
        ),
        class_=plate.role,
        data_item=plate.position,
    )


def _breakable(name: str) -> list[str]:
    """A line may break after a folder."""
    return [part for each in re.split("(?<=/)", name) for part in (tag("wbr"), each)][1:]


def _diagram(found: ExplainedModel, cluster: int, row: Row) -> Markup:
    """The representative's bars in the channel shown, or else in the weightiest that has any."""
    result, representative = found.result, found.representatives[cluster]
    traits = result.descriptions[cluster].traits if result.descriptions else []
    by_weight = sorted(result.weights, key=result.weights.__getitem__, reverse=True)
    known = representative.diagrams.by_view
    views = [
        view_of(c, known) for c in (row.channel, *(t.channel for t in traits), *by_weight) if c
    ]
    view = next((view for view in views if view in known), None)
    if view is None:
        return Markup()
    noise = NoiseRule.of(found.model.space).noise([representative.diagrams], view)[0]
    whose = result.names[result.clusters[cluster].representative]
    where = "" if row.channel else f" in {view}"
    caption = (
        tag("b", term("bar", "Bars"), f" of {'the first' if row.plates else whose}{where}"),
        "grey is noise",
    )
    picture = diagram(known[view], noise)
    return tag("figure", picture, tag("figcaption", *caption), class_="diagram")


def _key(result: ResultRecord, row: Row) -> Markup:
    if row.channel is None:
        return Markup()
    entries = []
    if row.span:
        lens = next(each for each in result.lenses if each.name == lens_of(row.channel))
        ramp = tag(
            "i", class_="ramp", style=f"background:linear-gradient(90deg,{','.join(palette.RAMP)})"
        )
        low, high = figures_of(list(row.span))
        entries.append(tag("span", low, ramp, high))
        entries.append(tag("span", f"{lens.name} ", term("lens"), f": {lens.phrase}"))
    if row.marked:
        entries.append(tag("span", f"Marked: {row.marked}"))
    return tag("p", *entries, class_="key") if entries else Markup()


def _pairs(result: ResultRecord) -> Markup:
    if result.n_clusters < 2 + bool(result.descriptions):
        return Markup()
    lines = [
        tag("li", *map(swatch, pair.clusters), tag("span", pair.sentence))
        for pair in result.pairs()[:_MOST_PAIRS]
    ]
    title = "Compare pairs of clusters, the most alike first"
    return tag("details", tag("summary", title), tag("ul", *lines, class_="pairs"))

"""The gallery: a card for each cluster, with its description, members and diagram."""

from collections import Counter

import numpy as np

from topokern.method.item_diagrams import ItemDiagrams
from topokern.reports import wording
from topokern.reports.html import Markup, joined, tag
from topokern.reports.page import figures, keys
from topokern.reports.page.diagram import diagram
from topokern.reports.page.keys import swatch as swatch
from topokern.reports.page.terms import term
from topokern.results import claims
from topokern.results.bars import NoiseRule
from topokern.results.explained import ExplainedModel
from topokern.results.lens_summary import view_of
from topokern.results.offers import offers_of
from topokern.results.phrases import capitalised, counted, figure, without_per
from topokern.results.record import ResultRecord, Trait
from topokern.results.stored_pictures import Plate, Row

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


def _guide(result: ResultRecord, most_plates: int) -> Markup:
    parts: list[object] = ["Each heading sets a cluster against all other items. "]
    parts *= bool(result.descriptions)
    if most_plates:
        parts += ["Pictures show ", term("typical"), " and any ", term("borderline"), " members"]
        has_values = any(each.traits for each in result.descriptions)
        parts += [", each with its own value of the heading's measures" * has_values, "."]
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
    traits = result.descriptions[cluster].traits if result.descriptions else []
    text = [tag("h2", swatch(cluster), tag("span", _title(result, cluster)))]
    if traits:
        words = [wording.support(result, cluster), *_medians(traits)]
        text.append(tag("p", " ".join(words), class_="support"))
    text.append(tag("p", *(tag("span", fact) for fact in facts if fact), class_="facts"))
    pictures: list[object] = [_pictures(found, cluster)] if found else []
    if meanings := wording.meanings(traits):
        pictures.append(tag("p", meanings, class_="key"))
    label = f"Cluster {cluster}"
    return tag("article", tag("div", *text), *pictures, aria_label=label, id=f"cluster-{cluster}")


def _title(result: ResultRecord, cluster: int) -> str:
    if not result.descriptions:
        return f"Cluster {cluster}"
    found = result.descriptions[cluster]
    is_claim = found.traits and found.traits[0].measure
    return claims.heading(found.traits) if is_claim else found.sentence.removesuffix(".")


def _medians(traits: list[Trait]) -> list[str]:
    leads = ["first measure: ", "second: "] if len(traits) > 1 else [""]
    texts = (claims.medians(trait, k > 0) for k, trait in enumerate(traits))
    return [f"{capitalised(lead + text)}." for lead, text in zip(leads, texts, strict=True) if text]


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
    names, drawn = found.result.names, zip(row.plates, images, strict=True)
    plates = [
        figures.plate(names[x.position], _judged(found.result, x), image) for x, image in drawn
    ]
    shown = tag("div", *plates, _diagram(found, cluster, row), class_="plates")
    return joined([shown, keys.of_row(found.result, pictures.contents, row)])


def _judged(result: ResultRecord, plate: Plate) -> Plate:
    """Earlier releases stored roles that did not go by the silhouette."""
    return plate.model_copy(update={"role": wording.standing(result, plate.position) or "member"})


def _diagram(found: ExplainedModel, cluster: int, row: Row) -> Markup:
    """The representative's bars in the channel shown, or else in the weightiest that has any."""
    result, representative = found.result, found.representatives[cluster]
    traits = result.descriptions[cluster].traits if result.descriptions else []
    by_weight = sorted(result.weights, key=result.weights.__getitem__, reverse=True)
    known = representative.diagrams.by_view
    views = [
        view_of(c, known) for c in (row.channel, *(t.channel for t in traits), *by_weight) if c
    ]
    views = [view for view in views if view in known]
    view = next(iter([view for view in views if len(known[view])] + views), None)
    if view is None:
        return Markup()
    noise = NoiseRule.of(found.model.space).noise([representative.diagrams], view)[0]
    words = "red: long; grey: short"
    shown = next((trait for trait in traits if view_of(trait.channel, known) == view), None)
    if shown and (length := _least_counted(found, shown, representative.diagrams, view)):
        noise, words = length, "red: counted; grey: not"
    whose = result.names[result.clusters[cluster].representative]
    caption = (tag("b", term("bar", "Bars"), f" of {whose} in ", term("channel", view)), words)
    picture = diagram(known[view], noise)
    return tag("figure", picture, tag("figcaption", *caption), class_="diagram")


def _least_counted(found: ExplainedModel, trait: Trait, item: ItemDiagrams, view: str) -> float:
    """The length above which the trait counts bars, or 0 if it goes by something else."""
    start = without_per(trait.measure).partition(figure(trait.threshold or 0))[0]
    for offer in offers_of(found.model.space, [view]) if trait.threshold else ():
        if offer.quantity.phrase.startswith(start + "{}") and not offer.quantity.of_item:
            lengths = np.diff(item.view(view)).ravel()
            counts = offer.in_bars([item]).above(trait.threshold or 0)[: len(lengths)]
            longest = float(lengths[~counts].max(initial=1e-300))
            return longest if (lengths[counts] > longest).all() else 0
    return 0


def _pairs(result: ResultRecord) -> Markup:
    if result.n_clusters < 2 + bool(result.descriptions):
        return Markup()
    lines = [
        tag("li", *map(swatch, pair.clusters), tag("span", pair.sentence))
        for pair in result.pairs()[:_MOST_PAIRS]
    ]
    title = "Compare pairs of clusters, the most alike first"
    return tag("details", tag("summary", title), tag("ul", *lines, class_="pairs"))

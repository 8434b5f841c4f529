"""The words and tables of a clustering report, which the terminal and the web page share."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from topokern.results import claims, confidence
from topokern.results.confidence import BORDERLINE as BORDERLINE
from topokern.results.confounds import SAME_FROM
from topokern.results.lens_summary import meaning
from topokern.results.offers import COUNT
from topokern.results.phrases import counted, head, listed, share, singular
from topokern.results.record import ResultRecord, Trait
from topokern.stages.lenses import PLAIN

STABLE = 0.6
_HOLES = ("H1", "H2")
_TWO_SUBJECTS_FIT = 45


@dataclass(frozen=True)
class Grid:
    """A titled table of plain text."""

    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: range = range(0)
    """The columns that are set flush right."""

    caption: str = ""


def component(spec: Mapping[str, Any], digits: int = 3) -> str:
    """``name(parameter=value, ...)``, less the parameters that are unset."""
    given = {
        key: value for key, value in spec.items() if key != "name" and value not in (None, [], ())
    }
    return str(spec["name"]) + (f"({short(given, digits)[1:-1]})" if given else "")


def short(value: object, digits: int = 3) -> str:
    if isinstance(value, Mapping):
        if "name" in value:
            return component(value, digits)
        value = [f"{key}={short(item, digits)}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        return f"[{', '.join(short(item, digits) for item in value)}]"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def finding(result: ResultRecord) -> str:
    """How many clusters there are, how far to trust them, and how they differ."""
    if result.n_clusters == 1:
        return "1 cluster"
    text = f"{result.n_clusters} clusters"
    if not result.has_structure:
        return f"{text}, but no sign that they are real: the items may be one group"
    if result.structure == "touching":
        text += " with no clear gap between them"
    elif result.structure == "gaps":
        text += " with clear gaps between " + (
            "them" if result.separated or result.n_clusters == 2 else "some"
        )
    if shaky := len(_unstable(result)):
        text += f" ({'all' if shaky == result.n_clusters else shaky} unstable)"
    text += _difference(result)
    for cause in result.causes[:1]:
        same = result.confounds[cause.measure] >= SAME_FROM
        text += ", though " + (
            f"{cause.phrase} alone does as well" if same else f"they partly follow {cause.phrase}"
        )
    return text


def _difference(result: ResultRecord) -> str:
    traits = [trait for each in result.descriptions for trait in each.traits[:1]]
    if not traits:
        return ", which no plain measure tells apart" * bool(result.descriptions)
    names = {t.measure.removeprefix(COUNT * (t.channel in _HOLES)) or t.noun for t in traits}
    if len(names) == 1 and len(traits) == result.n_clusters:
        return f", told apart by {names.pop()}"
    counts = Counter(map(_subject, traits))
    named = {cause.phrase for cause in result.causes[:1]}
    main = sorted(set(counts) - named or counts, key=lambda x: (-counts[x], len(x), x))[:2]
    main = main[: 1 + (len("".join(main)) <= _TWO_SUBJECTS_FIT)]
    more = " among other things" * (len(main) < len(counts))
    return f", which differ{more} in {listed(sorted(main, key=len))}"


def _subject(trait: Trait) -> str:
    """As in "dark spots" or "the highest value": the measure, less any threshold."""
    things = trait.measure.removeprefix(COUNT)
    if trait.threshold:
        return head(things)
    is_of_a_hole = trait.channel in _HOLES and singular(trait.noun) in things
    return trait.noun if is_of_a_hole or not things else trait.measure


def headline(result: ResultRecord) -> str:
    score = "" if result.ari is None else f". ARI {result.ari:.3f} against the true labels"
    return finding(result) + score


def cautions(result: ResultRecord) -> list[str]:
    """What a reader should know first."""
    return [*first_cautions(result), *result.warnings]


def first_cautions(result: ResultRecord) -> list[str]:
    lines = [cause.sentence for cause in result.causes]
    if count := len(result.skipped):
        were = "file was" if count == 1 else "files were"
        lines.insert(0, f"{count:,} bad {were} left out. The notes say which, and why.")
    return lines


def standing(result: ResultRecord, position: int) -> str:
    """ "typical", "borderline" or nothing."""
    members = np.flatnonzero(np.array(result.labels) == result.labels[position])
    own = np.array(result.silhouettes)[members]
    return confidence.standing(own, int(members.searchsorted(position))).replace("member", "")


def support(result: ResultRecord, cluster: int) -> str:
    """Of whom a cluster's description is true."""
    found = result.descriptions[cluster]
    if not found.traits:
        return ""
    is_sample = found.size < result.clusters[cluster].size
    if found.traits[0].measure:
        return claims.support(found.traits, sampled=is_sample)
    own = share(found.members, found.size, "members")
    others = counted(found.others, "other items") if found.others else "no other item"
    return (
        f"True{' in a sample' * is_sample} of {own}, and of {others}. An earlier release checked "
        "that, on a range that may be wider than the one quoted."
    )


def meanings(traits: Iterable[Trait]) -> str:
    """The definitions behind some claims, each sentence once."""
    sentences = (x for trait in traits for x in re.split(r"(?<=\.) (?=[A-Z])", trait.meaning))
    return " ".join(dict.fromkeys(filter(None, sentences)))


def _unstable(result: ResultRecord) -> list[int]:
    stabilities = (info.stability for info in result.clusters)
    return [c for c, each in enumerate(stabilities) if each is not None and each < STABLE]


def facts(result: ResultRecord) -> list[tuple[str, str]]:
    settings = result.settings
    source = component(settings["filtration"]) if settings["filtration"] else "as given"
    kernels = [
        {**info.kernel, "bandwidth": None, "bandwidth_factor": None} for info in result.channels
    ]
    names = ", ".join(dict.fromkeys(str(kernel["name"]) for kernel in kernels))
    described = list(dict.fromkeys(map(component, kernels)))
    steps = [*settings["preprocess"], *[settings["subsample"]] * bool(settings["subsampled_from"])]
    pairs = [
        ("Read", result.read),
        ("Preprocess", ", ".join(map(component, steps))),
        ("Diagrams", f"{source}, up to H{settings['max_degree']}" * (settings["max_degree"] >= 0)),
        ("Lenses", ", ".join(lens["name"] for lens in settings.get("lenses", ()))),
        ("Filters", ", ".join(map(component, settings["diagram_filter"]))),
        ("Kernel", described[0] if len(described) == 1 else names),
        ("Selector", component(settings["selector"])),
        ("Clustering", f"{component(settings['clustering'])}, seed {settings['random_state']}"),
    ]
    return [(name, text) for name, text in pairs if text]


def grids(result: ResultRecord) -> list[Grid]:
    weights = _lens_weights(result) if has_lenses(result) else _weights(result)
    return [
        *([candidates(result)] if result.candidates else []),
        weights,
        _clusters(result),
        *([confusion(result)] if result.true_labels else []),
    ]


def has_lenses(result: ResultRecord) -> bool:
    return any(lens.name != PLAIN for lens in result.lenses)


def remarks(result: ResultRecord) -> list[str]:
    shaky = list(map(str, _unstable(result)))
    lines = [f"Unstable under resampling: cluster {', '.join(shaky)}."] if shaky else []
    if result.outliers:
        names = ", ".join(result.names[i] for i in result.outliers[:5])
        more = f" and {len(result.outliers) - 5} more" if len(result.outliers) > 5 else ""
        lines.append(f"Likely outliers: {names}{more}.")
    return [*lines, *result.notes, *(f"Left out {n}: {why}" for n, why in result.skipped.items())]


def _weights(result: ResultRecord) -> Grid:
    rows = []
    for info in result.channels:
        weight = result.weights[info.name]
        bandwidth = info.kernel.get("bandwidth")
        rows.append(
            [
                f"{info.name} {meaning(info.name)}",
                f"{weight:.2f}",
                "-" if bandwidth is None or info.uninformative else short(bandwidth),
                f"no information: {info.uninformative}"
                if info.uninformative
                else "█" * round(24 * weight),
            ]
        )
    return Grid("Weights", ["channel", "weight", "bandwidth", ""], rows, range(1, 3))


def _lens_weights(result: ResultRecord) -> Grid:
    lenses = sorted(result.lenses, key=lambda lens: -lens.weight)
    rows = [
        [lens.name, lens.phrase, f"{lens.weight:.2f}", "█" * round(16 * lens.weight)]
        for lens in lenses
    ]
    idle = [info.name for info in result.channels if info.uninformative]
    caption = f"Summed over {len(result.weights)} channels."
    if idle:
        caption += f" There is no information in {listed(idle) if len(idle) < 5 else len(idle)}."
    return Grid("Weights", ["lens", "what it sees", "weight", ""], rows, range(2, 3), caption)


def _clusters(result: ResultRecord) -> Grid:
    rows = [
        [
            str(label),
            f"{info.size:,}",
            "-" if info.stability is None else f"{info.stability:.2f}",
            f"{info.silhouette:.2f}",
            result.names[info.representative],
        ]
        for label, info in enumerate(result.clusters)
    ]
    return Grid(
        "Clusters", ["cluster", "size", "stability", "silhouette", "representative"], rows, range(4)
    )


def candidates(result: ResultRecord) -> Grid:
    best = sorted(result.candidates, key=lambda c: (c.n_clusters != result.n_clusters, -c.score))
    rows = [
        [
            str(candidate.n_clusters),
            f"{candidate.score:.2f}",
            "yes" if candidate.separated else "no",
            "chosen" if candidate.n_clusters == result.n_clusters else "",
        ]
        for candidate in sorted(best[:9], key=lambda candidate: candidate.n_clusters)
    ]
    caption = (
        f"The best of K = 2 to {result.candidates[-1].n_clusters}. Among good scores, the "
        "largest K with a gap between each two clusters wins."
    )
    return Grid("Choosing K", ["K", "score", "gaps all round", ""], rows, range(2), caption)


def confusion(result: ResultRecord) -> Grid:
    assert result.true_labels is not None
    counts = Counter(zip(result.true_labels, result.labels, strict=True))
    classes, clusters = sorted(set(result.true_labels)), range(result.n_clusters)
    title = f"True classes by cluster, ARI {result.ari:.3f}"
    if result.n_clusters > 12:
        rows = [
            [name, ", ".join(f"{counts[name, c]} in {c}" for c in clusters if counts[name, c])]
            for name in classes
        ]
        return Grid(title, ["class", "items in each cluster"], rows)
    rows = [[name, *(str(counts[name, c] or "·") for c in clusters)] for name in classes]
    return Grid(title, ["class", *map(str, clusters)], rows, range(1, result.n_clusters + 1))

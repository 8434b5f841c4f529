"""The words and tables of a clustering report, which the terminal and the web page share."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from topokern.results.confounds import SAME_FROM
from topokern.results.lens_summary import meaning
from topokern.results.phrases import counted, listed
from topokern.results.record import ResultRecord
from topokern.stages.lenses import PLAIN

STABLE = 0.6
_MOST_NOUNS = 3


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
    if result.n_clusters == 1:
        return "1 cluster"
    text = f"{result.n_clusters} clusters"
    nouns = Counter(trait.noun for each in result.descriptions for trait in each.traits[:1])
    top = max(result.weights, key=result.weights.__getitem__)
    if nouns:
        mostly = "mostly " * (len(nouns) > _MOST_NOUNS)
        # A long phrase reads best at the end.
        main = sorted(dict(nouns.most_common(_MOST_NOUNS)), key=lambda noun: noun.count(" "))
        text += f", told apart {mostly}by {listed(main)}"
    elif result.weights[top] > 0.5:
        text += f", with most weight on {top} ({meaning(top)})"
    for cause in result.causes[:1]:
        same = result.confounds[cause.measure] >= SAME_FROM
        text += f", though {cause.phrase} alone {'does as well' if same else 'goes some way'}"
    return text


def headline(result: ResultRecord) -> str:
    score = "" if result.ari is None else f". ARI {result.ari:.3f} against the true labels"
    return finding(result) + score


def support(result: ResultRecord, cluster: int) -> str:
    """Of whom a cluster's description is true."""
    found = result.descriptions[cluster]
    if not found.traits:
        return ""
    own = f"{found.members:,} of {found.size:,} members"
    own = own if found.members < found.size else "every member"
    others = counted(found.others, "other items") if found.others else "no other item"
    sampled = " in a sample" * (found.size < result.clusters[cluster].size)
    return f"True{sampled} of {own}, and of {others}."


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
    shaky = [str(c) for c, info in enumerate(result.clusters) if (info.stability or 1) < STABLE]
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

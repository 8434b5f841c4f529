"""Draws on matplotlib axes. It never touches pyplot, so it needs no display."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from topokern.common.printable import printable
from topokern.common.types import Array, Diagram, Diagrams
from topokern.data.sketch import Sketch
from topokern.errors import InputError
from topokern.reports.pictures import camera, palette
from topokern.reports.pictures.geometry import cell_frame
from topokern.reports.pictures.legend import legend_of
from topokern.reports.wording import has_lenses
from topokern.results.explained import ExplainedModel
from topokern.results.lens_summary import meaning, view_of
from topokern.stages.lenses import lens_of

__all__ = ["Figure"]

_MARKERS = "os^Dv"
_INK = palette.CLUSTERS[0]
_MOST_CHANNELS = 6
"""More are shown by lens."""

_MOST_BARS = 20


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def literal(name: object) -> str:
    """A name as text, which matplotlib would otherwise read as a formula between dollars."""
    return printable(name).replace("$", r"\$")


def embedding(outcome: ExplainedModel, ax: Any) -> None:
    positions, coordinates, shares = outcome.layout
    places, labels = coordinates[:, :2], np.array(outcome.result.labels)[positions]
    for cluster in range(outcome.result.n_clusters):
        marker = _MARKERS[cluster // 10 % len(_MARKERS)]
        ax.scatter(
            *places[labels == cluster].T,
            s=18,
            color=palette.of_cluster(cluster),
            marker=marker,
            label=cluster,
        )
    chosen = np.isin(positions, [info.representative for info in outcome.result.clusters])
    ax.scatter(*places[chosen].T, s=110, facecolors="none", edgecolors="black", linewidths=0.8)
    ax.set(xlabel=f"axis 1, {shares[0]:.0%} of variance", ylabel=f"axis 2, {shares[1]:.0%}")
    if outcome.result.n_clusters <= 12:
        ax.legend(title="cluster", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _tidy(ax)


def gram(outcome: ExplainedModel, ax: Any) -> None:
    labels = _sample_labels(outcome)
    order = np.argsort(labels, kind="stable")
    image = ax.imshow(outcome.sample_gram[np.ix_(order, order)], interpolation="nearest")
    present, sizes = np.unique(labels, return_counts=True)
    edges = np.cumsum(sizes) - 0.5
    for edge in edges[:-1]:
        ax.axhline(edge, color="white", linewidth=0.7)
        ax.axvline(edge, color="white", linewidth=0.7)
    ax.set_xticks(edges - sizes / 2, present)
    ax.set_yticks(edges - sizes / 2, present)
    ax.set(xlabel="cluster", ylabel="cluster")
    ax.figure.colorbar(image, ax=ax, label="kernel value")


def weights(outcome: ExplainedModel, ax: Any) -> None:
    result = outcome.result
    rows = [
        (info.name, meaning(info.name), result.weights[info.name], info.uninformative)
        for info in result.channels
    ]
    if has_lenses(result):
        lenses = sorted(result.lenses, key=lambda lens: -lens.weight)
        rows = [(lens.name, lens.phrase, lens.weight, None) for lens in lenses]
    if len(rows) > _MOST_BARS:
        rows.sort(key=lambda row: -row[2])
        rest = rows[_MOST_BARS - 1 :]
        rows[_MOST_BARS - 1 :] = [(f"{len(rest)} more", "in all", sum(r[2] for r in rest), None)]
    between = "\n" if len(rows) <= _MOST_CHANNELS else ": "
    names = [literal(name) + between + literal(words) for name, words, _, _ in rows]
    bars = ax.barh(names, [weight for _, _, weight, _ in rows], height=0.6, color=_INK)
    texts = [f"{weight:.2f}" + ", no information" * bool(idle) for _, _, weight, idle in rows]
    ax.bar_label(bars, texts, padding=4)
    ax.set(xlim=(0, 1.1), xlabel="weight", ylim=(len(names) - 0.5, -0.5))
    _tidy(ax)


def simplex(outcome: ExplainedModel, ax: Any) -> None:
    """A line for two, and otherwise a polygon with a channel or lens at each corner."""
    result = outcome.result
    if not result.weight_scores or len(result.weights) < 2:
        raise InputError("the selector scored no weights, so there is no simplex to draw")
    groups = _groups(list(result.weights))
    names = list(map(literal, dict.fromkeys(groups)))
    summing = np.equal.outer(groups, list(dict.fromkeys(groups)))
    chosen = np.array(list(result.weights.values())) @ summing
    tried = np.array([trial.weights for trial in result.weight_scores]) @ summing
    scores = np.array([trial.score for trial in result.weight_scores])
    if len(names) == 2:
        order = np.argsort(tried[:, 1])
        ax.plot(tried[order, 1], scores[order], "o-", color=_INK)
        ax.axvline(chosen[1], color="crimson", linestyle="--", label="chosen")
        ax.set(xlabel=f"weight on {names[1]}, the rest on {names[0]}", ylabel="score")
        _tidy(ax)
    else:
        angles = np.pi / 2 + 2 * np.pi * np.arange(len(names)) / len(names)
        corners = np.column_stack([np.cos(angles), np.sin(angles)])
        ax.fill(*corners.T, facecolor="#f1f3f6", edgecolor="#b8bfca", zorder=0)
        order, size = np.argsort(scores), min(300, 6000 / len(scores))
        dots = ax.scatter(*(tried[order] @ corners).T, c=scores[order], s=size)
        ax.scatter(*chosen @ corners, marker="*", s=170, c="crimson", ec="white", label="chosen")
        for name, corner in zip(names, corners, strict=True):
            side = ("right", "center", "left")[int(np.sign(corner[0].round(2))) + 1]
            ax.text(*1.2 * corner, name, ha=side, va="center")
        ax.set(aspect="equal", xlim=(-1.9, 1.9), ylim=(corners[:, 1].min() - 0.35, 1.35))
        ax.set_axis_off()
        ax.figure.colorbar(dots, ax=ax, label="score", shrink=0.8)
    ax.legend(frameon=False, loc="best" if len(names) == 2 else "upper left")


def diagrams(
    by_view: Mapping[str, Diagram], ax: Any, span: tuple[float, float] | None = None
) -> None:
    """Diagrams of several lenses have unlike units, so each is then scaled to its own range."""
    groups, unit = _groups(list(by_view)), ""
    if len(set(map(lens_of, by_view))) > 1:
        spans = {view: _span([bars]) for view, bars in by_view.items()}
        by_view = {v: (bars - spans[v][0]) / np.ptp(spans[v]) for v, bars in by_view.items()}
        span, unit = (0, 1), ", as a share of its diagram's range"
    low, high = span or _span(list(by_view.values()))
    ends = (low - (high - low) / 20, high + (high - low) / 20)
    ax.plot(ends, ends, color="#b8bfca", linewidth=0.8, zorder=0)
    names, dots = list(dict.fromkeys(groups)), []
    for k, name in enumerate(names):
        bars = np.vstack([x for x, g in zip(by_view.values(), groups, strict=True) if g == name])
        style = {"color": palette.of_cluster(k), "marker": _MARKERS[k % len(_MARKERS)]}
        dots.append(ax.scatter(*bars.T, s=11, alpha=0.8, lw=0, **style))
    ax.set(xlim=ends, ylim=ends, aspect="equal", xlabel=f"birth{unit}", ylabel="death")
    ax.locator_params(nbins=4)
    tight = {"frameon": False, "handletextpad": 0, "borderaxespad": 0, "markerscale": 1.6}
    ax.legend(dots, map(literal, names), loc="lower right", **tight)
    _tidy(ax)


def by_view(found: Diagrams) -> dict[str, Diagram]:
    names = getattr(found, "names", None) or [f"H{degree}" for degree in range(len(found))]
    return dict(zip(names, found, strict=True))


def item(
    sketch: Sketch, ax: Any, colour: str = _INK, types: Mapping[str, str] | None = None
) -> None:
    """``types`` has the colours of the types in the item's set. By default it is seen alone."""
    if sketch.points is None:
        height, width = (1, 1) if sketch.spacing is None else sketch.spacing
        ax.imshow(sketch.pixels, cmap="gray", aspect=height / width)
        ax.set(xticks=[], yticks=[])
        return
    points, inks = sketch.points, np.full(len(sketch.points), colour)
    if not sketch.is_chart:
        corners, edges = cell_frame(sketch)
        points, corners = np.split(camera.viewed(points, sketch.cell, corners), [len(points)])
        if len(edges):
            ax.add_collection(
                LineCollection(list(corners[edges, :2]), color=palette.NEUTRAL, lw=0.6)
            )
    if sketch.types is not None:
        inks = _by_type(sketch, ax, types or legend_of([sketch]).types)
    if sketch.triangles is not None and len(sketch.triangles):
        faces = sketch.triangles[np.argsort(points[sketch.triangles, 2].sum(axis=1))]
        normals = camera.vertex_normals(points, faces)
        shades = camera.lit(255 * to_rgba_array(inks.tolist())[:, :3], normals)[faces]
        ax.add_collection(
            PolyCollection(list(points[faces, :2]), color=shades.mean(axis=1) / 255, lw=0.2)
        )
    elif sketch.lines is not None and len(sketch.lines):
        firsts, lasts = inks[sketch.lines.T]
        ax.add_collection(LineCollection(list(points[sketch.lines, :2]), color=firsts, lw=0.9))
        if (firsts != lasts).mean() > 0.1:
            _cloud(points, ax, inks)
    else:
        _cloud(points, ax, inks)
    ax.autoscale_view()
    _tidy(ax)
    if not sketch.is_chart:
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()


def representative(outcome: ExplainedModel, cluster: int, ax: Any) -> None:
    sketch = _representative_of(outcome, cluster).sketch
    if sketch is None:
        raise InputError("there is nothing to draw of these items but their diagrams")
    types = None if sketch.types is None else outcome.pictures().contents.legend.types
    item(sketch, ax, palette.of_cluster(cluster), types)


def cluster_diagrams(outcome: ExplainedModel, cluster: int, ax: Any) -> None:
    """All degrees of the plain lens, or with lenses the channels that set the cluster apart."""
    shown, result = _representative_of(outcome, cluster).diagrams.by_view, outcome.result
    if has_lenses(result) and result.descriptions:
        views = [view_of(trait.channel, shown) for trait in result.descriptions[cluster].traits]
        shown = {view: shown[view] for view in views if view in shown} or shown
    spans = np.array(
        [_span([each.diagrams.view(v) for v in shown]) for each in outcome.representatives]
    )
    # All clusters share their axes, unless that would shrink some to a speck.
    shared = np.ptp(spans) <= 8 * np.diff(spans).min()
    diagrams(shown, ax, (spans.min(), spans.max()) if shared else None)
    ax.set_title(f"cluster {cluster}", fontsize="medium")


def _groups(channels: list[str]) -> list[str]:
    lenses = list(map(lens_of, channels))
    return lenses if len(channels) > _MOST_CHANNELS and len(set(lenses)) > 1 else channels


def _span(by_degree: Diagrams) -> tuple[float, float]:
    values = np.concatenate([np.empty((0, 2)), *by_degree])
    values = values[np.isfinite(values)]
    return (values.min(), values.max()) if len(values) and np.ptp(values) else (0.0, 1.0)


def _representative_of(outcome: ExplainedModel, cluster: int) -> Any:
    if cluster not in range(len(outcome.representatives)):
        raise InputError(
            f"cluster must be from 0 to {len(outcome.representatives) - 1}; got {cluster!r}"
        )
    return outcome.representatives[cluster]


def _by_type(sketch: Sketch, ax: Any, types: Mapping[str, str]) -> Any:
    """Each point's colour. The key goes beside the axes."""
    assert sketch.types is not None
    inks = np.array([types.get(name, palette.OTHER) for name in sketch.types.tolist()])
    key = {**types, "all others": palette.OTHER} if palette.OTHER in inks else types
    dots = [Line2D([], [], color=ink, marker="o", ls="") for ink in key.values()]
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    ax.legend(dots, map(literal, key), fontsize="small", **place)
    return inks


def _cloud(points: Array, ax: Any, colour: Any) -> None:
    """Nearer points are larger."""
    x, y, depth = np.pad(points, ((0, 0), (0, 1))).T[:3]
    nearness = 0.5 + depth / (np.ptp(x) or 1)
    ax.scatter(x, y, s=np.clip(2500 / len(x), 2, 16) * nearness.clip(0.1) * 1.6, color=colour, lw=0)


def _sample_labels(outcome: ExplainedModel) -> Any:
    return np.array(outcome.result.labels)[outcome.sample]


def _tidy(ax: Any) -> None:
    ax.spines[["top", "right"]].set_visible(False)

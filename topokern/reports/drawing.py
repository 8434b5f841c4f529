"""Draws on matplotlib axes. It never touches pyplot, so it needs no display."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from topokern.common.types import Array, Diagrams
from topokern.data.sketch import Sketch
from topokern.errors import InputError
from topokern.method.geometry import centred
from topokern.results.explained import ExplainedModel
from topokern.results.lens_summary import meaning

__all__ = ["Figure"]

_MARKERS = "os^Dv"
_DEGREE_COLOURS = ("#4477aa", "#ee6677", "#228833", "#ccbb44", "#aa3377")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def embedding(outcome: ExplainedModel, ax: Any) -> None:
    eigenvalues, vectors = np.linalg.eigh(centred(outcome.sample_gram))
    variances = np.append(np.maximum(eigenvalues[::-1], 0), 0.0)
    places = (
        np.column_stack([vectors[:, ::-1], np.zeros(len(vectors))])[:, :2] * variances[:2] ** 0.5
    )
    labels = _sample_labels(outcome)
    for cluster in range(outcome.result.n_clusters):
        marker = _MARKERS[cluster // 10 % len(_MARKERS)]
        ax.scatter(
            *places[labels == cluster].T, s=18, color=_colour(cluster), marker=marker, label=cluster
        )
    chosen = np.isin(outcome.sample, [info.representative for info in outcome.result.clusters])
    ax.scatter(*places[chosen].T, s=110, facecolors="none", edgecolors="black", linewidths=0.8)
    shares = variances[:2] / (variances.sum() or 1)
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
    names = [f"{name}\n{meaning(name)}" for name in result.weights]
    bars = ax.barh(names, list(result.weights.values()), height=0.6, color=_DEGREE_COLOURS[0])
    texts = [
        f"{result.weights[info.name]:.2f}" + ", no information" * bool(info.uninformative)
        for info in result.channels
    ]
    ax.bar_label(bars, texts, padding=4)
    ax.set(xlim=(0, 1.1), xlabel="weight", ylim=(len(names) - 0.5, -0.5))
    _tidy(ax)


def simplex(outcome: ExplainedModel, ax: Any) -> None:
    """A line for two channels, and otherwise a polygon with a channel at each corner."""
    result = outcome.result
    if not result.weight_scores or len(result.weights) < 2:
        raise InputError("the selector scored no weights, so there is no simplex to draw")
    names, chosen = list(result.weights), np.array(list(result.weights.values()))
    tried = np.array([trial.weights for trial in result.weight_scores])
    scores = np.array([trial.score for trial in result.weight_scores])
    if len(names) == 2:
        order = np.argsort(tried[:, 1])
        ax.plot(tried[order, 1], scores[order], "o-", color=_DEGREE_COLOURS[0])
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
            ax.text(*1.22 * corner, name, ha="center", va="center")
        ax.set(aspect="equal", xlim=(-1.35, 1.35), ylim=(corners[:, 1].min() - 0.35, 1.35))
        ax.set_axis_off()
        ax.figure.colorbar(dots, ax=ax, label="score", shrink=0.8)
    ax.legend(frameon=False, loc="best" if len(names) == 2 else "upper left")


def diagrams(by_degree: Diagrams, ax: Any, span: tuple[float, float] | None = None) -> None:
    low, high = span or _span(by_degree)
    ends = (low - (high - low) / 20, high + (high - low) / 20)
    ax.plot(ends, ends, color="#b8bfca", linewidth=0.8, zorder=0)
    for degree, bars in enumerate(by_degree):
        colour, marker = _DEGREE_COLOURS[degree % 5], _MARKERS[degree % 5]
        ax.scatter(*bars.T, s=11, alpha=0.8, color=colour, marker=marker, lw=0, label=f"H{degree}")
    ax.set(xlim=ends, ylim=ends, aspect="equal", xlabel="birth", ylabel="death")
    ax.locator_params(nbins=4)
    ax.legend(loc="lower right", frameon=False, handletextpad=0, borderaxespad=0, markerscale=1.6)
    _tidy(ax)


def item(sketch: Sketch, ax: Any, colour: Any = _DEGREE_COLOURS[0]) -> None:
    if sketch.points is None:
        ax.imshow(sketch.pixels, cmap="gray")
        ax.set(xticks=[], yticks=[])
    elif sketch.lines is not None:
        ax.add_collection(
            LineCollection(list(sketch.points[sketch.lines, :2]), color=colour, lw=0.9)
        )
        ax.autoscale_view()
        _tidy(ax)
    else:
        _cloud(sketch.points, ax, colour)


def representative(outcome: ExplainedModel, cluster: int, ax: Any) -> None:
    sketch = _portrait_of(outcome, cluster).sketch
    if sketch is None:
        raise InputError("the items were diagrams, so there is nothing else to draw of them")
    item(sketch, ax, _colour(cluster))


def cluster_diagrams(outcome: ExplainedModel, cluster: int, ax: Any) -> None:
    diagrams(list(_portrait_of(outcome, cluster).diagrams.values()), ax, shared_span(outcome))
    ax.set_title(f"cluster {cluster}", fontsize="medium")


def shared_span(outcome: ExplainedModel) -> tuple[float, float] | None:
    """Axes for all representatives' diagrams, unless that would shrink some to a speck."""
    spans = np.array([_span(list(each.diagrams.values())) for each in outcome.portraits])
    low, high = spans.min(), spans.max()
    return (low, high) if high - low <= 8 * np.diff(spans).min() else None


def _span(by_degree: Diagrams) -> tuple[float, float]:
    values = np.concatenate([np.empty((0, 2)), *by_degree])
    values = values[np.isfinite(values)]
    return (values.min(), values.max()) if len(values) and np.ptp(values) else (0.0, 1.0)


def portrait(outcome: ExplainedModel, cluster: int) -> Figure:
    """A cluster's representative beside its diagrams."""
    figure = new_figure(5.2, 2.6)
    left, right = figure.subplots(1, 2)
    if outcome.portraits[cluster].sketch is None:
        left.remove()
    else:
        representative(outcome, cluster, left)
    cluster_diagrams(outcome, cluster, right)
    return figure


def _portrait_of(outcome: ExplainedModel, cluster: int) -> Any:
    if cluster not in range(len(outcome.portraits)):
        raise InputError(f"cluster must be from 0 to {len(outcome.portraits) - 1}; got {cluster!r}")
    return outcome.portraits[cluster]


def _cloud(points: Array, ax: Any, colour: Any) -> None:
    """Seen along its thinnest axis, with nearer points larger."""
    points = points - points.mean(axis=0)
    if points.shape[1] > 2:
        axes = np.linalg.svd(points, full_matrices=False)[2]
        # Each axis points along its nearest coordinate, so that up tends to stay up.
        signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])
        points = points @ axes.T * signs
    x, y, depth = np.pad(points, ((0, 0), (0, 2))).T[:3]
    nearness = 0.5 + depth / (np.ptp(x) or 1)
    ax.scatter(x, y, s=np.clip(2500 / len(x), 2, 16) * nearness.clip(0.1) * 1.6, color=colour, lw=0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def _sample_labels(outcome: ExplainedModel) -> Any:
    return np.array(outcome.result.labels)[outcome.sample]


def _colour(cluster: int) -> Any:
    return colormaps["tab10"](cluster % 10)


def _tidy(ax: Any) -> None:
    ax.spines[["top", "right"]].set_visible(False)

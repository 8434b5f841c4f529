"""The report's pictures. Each function draws on ``ax``, or on new axes, and returns them."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from topokern.api.estimator import TopologicalKMeans
from topokern.components.resolver import kind_named
from topokern.errors import InputError
from topokern.reports import drawing
from topokern.results.explained import ExplainedModel

__all__ = [
    "cluster_diagrams",
    "diagrams",
    "embedding",
    "gram",
    "representative",
    "simplex",
    "weights",
]


def embedding(model: TopologicalKMeans, ax: Axes | None = None) -> Axes:
    """The items along the combined kernel's two principal axes, coloured by cluster."""
    return _on(ax, drawing.embedding, _outcome(model))


def gram(model: TopologicalKMeans, ax: Axes | None = None) -> Axes:
    """The combined Gram matrix, in order of cluster."""
    return _on(ax, drawing.gram, _outcome(model))


def weights(model: TopologicalKMeans, ax: Axes | None = None) -> Axes:
    """A bar for each lens's weight, or each channel's where there is only the plain lens."""
    return _on(ax, drawing.weights, _outcome(model))


def simplex(model: TopologicalKMeans, ax: Axes | None = None) -> Axes:
    """The selector's score at each weight vector that it tried."""
    return _on(ax, drawing.simplex, _outcome(model))


def representative(model: TopologicalKMeans, cluster: int, ax: Axes | None = None) -> Axes:
    """The item nearest to a cluster's centre."""
    return _on(ax, drawing.representative, _outcome(model), cluster)


def cluster_diagrams(model: TopologicalKMeans, cluster: int, ax: Axes | None = None) -> Axes:
    """The diagrams of a cluster's representative."""
    return _on(ax, drawing.cluster_diagrams, _outcome(model), cluster)


def diagrams(by_degree: Any, ax: Axes | None = None) -> Axes:
    """Any one item's diagrams, such as ``topokern.persistence(items)[0]``."""
    return _on(ax, drawing.diagrams, drawing.by_view(kind_named("diagrams").check(by_degree)))


def _outcome(model: TopologicalKMeans) -> ExplainedModel:
    if not isinstance(model, TopologicalKMeans):
        raise InputError(f"plots take a fitted TopologicalKMeans; got {type(model).__name__}")
    return model._fitted()


def _on(ax: Axes | None, draw: Callable[..., None], *arguments: Any) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    draw(*arguments, ax)
    return ax

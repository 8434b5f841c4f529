"""Says which channel separates each pair of clusters, and how their bars differ."""

import itertools

import numpy as np

from topokern.geometry import memberships, squared_distances
from topokern.pipeline import Fit
from topokern.result import Separation
from topokern.types import Array, Labels

_FEATURES = {"H0": "components", "H1": "loops", "H2": "voids"}
_WEAK_CONTRAST = 0.1


def meaning(channel: str) -> str:
    """The everyday word for what a channel sees."""
    view = channel.partition(":")[0]
    others = {"union": "all degrees together", "cloud": "the points themselves"}
    return _FEATURES.get(view) or others.get(view) or f"holes of degree {view[1:]}"


def separations(fit: Fit) -> list[Separation]:
    labels, n_clusters = fit.labels[fit.sample], fit.problem.n_clusters
    contrasts = np.array([_contrasts(gram, labels, n_clusters) for gram in fit.problem.grams])
    channels = fit.model.kernel.channels
    bars = {view: _typical_bars(fit, view) for view in {c.view for c in channels} - {"cloud"}}
    found = []
    for a, b in itertools.combinations(range(n_clusters), 2):
        channel, contrast = channels[contrasts[:, a, b].argmax()], float(contrasts[:, a, b].max())
        verb = "differ most" if contrast >= _WEAK_CONTRAST else "differ only slightly, and most"
        sentence = f"Clusters {a} and {b} {verb} in {channel.name} ({meaning(channel.name)})"
        if channel.view in bars:
            first, second = bars[channel.view][[a, b]]
            sentence += (
                f": the longest bar is typically {first[0]:.3g} against {second[0]:.3g}, "
                f"and all bars sum to {first[1]:.3g} against {second[1]:.3g}"
            )
        found.append(
            Separation(
                clusters=(a, b), channel=channel.name, contrast=contrast, sentence=sentence + "."
            )
        )
    return found


def _contrasts(gram: Array, labels: Labels, n_clusters: int) -> Array:
    members = memberships(labels, n_clusters)
    sizes = members.sum(axis=0)
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    means = members.T @ squared_distances(gram) @ members / pairs
    within = np.add.outer(means.diagonal(), means.diagonal()) / 2
    apart = means > 1e-9 * np.abs(gram).max()
    return np.asarray(1 - np.divide(within, means, np.ones_like(means), where=apart))


def _typical_bars(fit: Fit, view: str) -> Array:
    """For each cluster, the median longest bar and the median sum of bars."""
    rows = []
    for cluster in range(fit.problem.n_clusters):
        members = np.flatnonzero(fit.labels == cluster)
        some = members[:: 1 + len(members) // 500]
        lengths = [np.diff(fit.summaries[i].view(view)) for i in some]
        rows.append(np.median([(x.max(initial=0), x.sum()) for x in lengths] or [(0, 0)], axis=0))
    return np.array(rows)

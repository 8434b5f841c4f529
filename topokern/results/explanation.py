"""Says which channel separates each pair of clusters, and how their bars differ."""

import itertools

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import memberships, squared_distances
from topokern.method.pipeline import TrainingRun
from topokern.results.lens_summary import meaning
from topokern.results.record import Separation
from topokern.stages.kernels import POINTS_VIEW

_STATISTICS = ("the longest bar is", "all bars sum to")
_WEAK_CONTRAST = 0.1


def separations(fit: TrainingRun) -> list[Separation]:
    """For each pair, the channel that adds most to their distance in the combined kernel."""
    labels, n_clusters = fit.labels[fit.sample], fit.problem.n_clusters
    channels, weights = fit.model.kernel.channels, fit.selection.weights
    means = np.array([_mean_distances(gram, labels, n_clusters) for gram in fit.problem.grams])
    bars = {view: _typical_bars(fit, view) for view in {c.view for c in channels} - {POINTS_VIEW}}
    found = []
    for a, b in itertools.combinations(range(n_clusters), 2):
        between = means[:, a, b]
        excess = between - (means[:, a, a] + means[:, b, b]) / 2
        contrasts = np.divide(excess, between, np.zeros(len(channels)), where=between > 0)
        best = int(np.where(weights > 0, weights * excess, -np.inf).argmax())
        channel = channels[best]
        weakly = "only weakly " * bool(contrasts[best] < _WEAK_CONTRAST)
        sentence = (
            f"{channel.name} ({meaning(channel.name)}) {weakly}separates clusters {a} and {b}"
        )
        if channel.view in bars:
            sentence += _comparison(*bars[channel.view][[a, b]])
        as_sharp = np.flatnonzero(contrasts >= max(contrasts[best], _WEAK_CONTRAST))
        if others := [channels[c].name for c in as_sharp if c != best]:
            sentence += f". {' or '.join(others)} would separate them too"
        found.append(
            Separation(
                clusters=(a, b),
                channel=channel.name,
                contrast=contrasts[best],
                sentence=sentence + ".",
            )
        )
    return found


def _comparison(first: Array, second: Array) -> str:
    """The statistic that differs more comes first."""
    phrases = [
        f"{what} {one:.3g} against {other:.3g}"
        for what, one, other in zip(_STATISTICS, first, second, strict=True)
    ]
    longest, total = np.abs(first - second) / np.maximum(first + second, 1e-300)
    return ": typically, " + ", and ".join(phrases if longest >= total else phrases[::-1])


def _mean_distances(gram: Array, labels: Labels, n_clusters: int) -> Array:
    """The mean squared distance between distinct items of each two clusters, less rounding."""
    members = memberships(labels, n_clusters)
    sizes = members.sum(axis=0)
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    means = members.T @ squared_distances(gram) @ members / pairs
    return np.where(means > 1e-9 * np.abs(gram).max(), means, 0)


def _typical_bars(fit: TrainingRun, view: str) -> Array:
    """For each cluster, the median longest bar and the median sum of bars."""
    rows = []
    for cluster in range(fit.problem.n_clusters):
        members = np.flatnonzero(fit.labels == cluster)
        some = members[:: 1 + len(members) // 500]
        lengths = [np.diff(fit.reduced[i].view(view)) for i in some]
        rows.append(np.median([(x.max(initial=0), x.sum()) for x in lengths] or [(0, 0)], axis=0))
    return np.array(rows)

"""k-means among the diagrams themselves, with squared 2-Wasserstein costs summed over degrees."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, Diagram, DiagramClustering, Diagrams, Labels
from topokern_builtin.matching import best_matching, transport_costs

_FRECHET_STEPS = 5


class DiagramKMeans(DiagramClustering):
    """Lloyd's iteration, for any way to average diagrams and to price the way to an average."""

    n_init: PositiveInt = Field(default=3, description="k-means++ starts.")
    max_iter: PositiveInt = Field(default=10, description="Passes over the items in one run.")

    @abstractmethod
    def mean(self, members: Sequence[Array]) -> Array:
        """The centre of some items, in one degree."""

    @abstractmethod
    def cost(self, item: Array, centre: Array) -> float:
        """The squared distance, in one degree."""

    def cluster_diagrams(
        self, diagrams: Sequence[Diagrams], n_clusters: int, rng: np.random.Generator
    ) -> Labels:
        known: dict[tuple[int, ...], Array] = {}

        def costs_to(members: Labels) -> Array:
            # Restarts and late passes meet the same clusters again and again.
            key = tuple(members.tolist())
            if key not in known:
                centre = [self.mean(bars) for bars in zip(*(diagrams[i] for i in key), strict=True)]
                known[key] = np.array([sum(map(self.cost, item, centre)) for item in diagrams])
            return known[key]

        runs = []
        for _ in range(self.n_init):
            costs = np.empty((0, len(diagrams)))
            for _ in range(n_clusters):
                odds = (costs.min(axis=0) if len(costs) else np.ones(len(diagrams))) + 1e-300
                costs = np.vstack([costs, costs_to(rng.choice(len(odds), 1, p=odds / odds.sum()))])
            labels = _nearest(costs)
            for _ in range(self.max_iter):
                costs = np.array([costs_to(np.flatnonzero(labels == c)) for c in range(n_clusters)])
                previous, labels = labels, _nearest(costs)
                if np.array_equal(previous, labels):
                    break
            runs.append((costs.min(axis=0).sum(), labels))
        return min(runs, key=lambda run: run[0])[1]


def _nearest(costs: Array) -> Labels:
    """Each item's cheapest cluster. An empty one takes the dearest item that can be spared."""
    labels: Labels = costs.argmin(axis=0)
    for empty in np.setdiff1d(np.arange(len(costs)), labels):
        spare = np.bincount(labels)[labels] > 1
        labels[np.where(spare, costs.min(axis=0), -1).argmax()] = empty
    return labels


class FrechetKMeans(DiagramKMeans):
    """k-means with Fréchet means of diagrams (Turner et al., 2014; Marchese et al., 2017)."""

    name = "frechet_kmeans"

    def cost(self, item: Array, centre: Array) -> float:
        return best_matching(item, centre, 2, euclidean=True)[2]

    def mean(self, members: Sequence[Array]) -> Array:
        estimate = sorted(members, key=len)[len(members) // 2]
        for _ in range(_FRECHET_STEPS):
            previous, estimate = estimate, _frechet_step(estimate, members)
            if np.array_equal(previous, estimate):
                break
        return estimate


def _frechet_step(estimate: Diagram, members: Sequence[Diagram]) -> Diagram:
    """Move each point to the mean of its partners, counting the diagonal where it has none."""
    sums, counts, strays = np.zeros_like(estimate), np.zeros(len(estimate)), []
    for member in members:
        rows, columns, _ = best_matching(estimate, member, 2, euclidean=True)
        sums[rows] += member[columns]
        counts[rows] += 1
        strays.append(np.delete(member, columns, axis=0))
    used = counts > 0
    points = np.vstack([sums[used] / counts[used, None], *strays])
    shares = np.append(counts[used], np.ones(len(points) - used.sum()))[:, None] / len(members)
    return np.asarray(shares * points + (1 - shares) * points.mean(axis=1, keepdims=True))


class MeasureKMeans(DiagramKMeans):
    """k-means on persistence measures (Cao, Leung and Monod, 2025).

    A centre is the mean measure of its members, and the distance is optimal partial transport
    (Divol and Lacombe, 2021).
    """

    name = "measure_kmeans"

    resolution: int = Field(
        default=32, ge=2, description="A centre's mass is pooled in this many cells on each axis."
    )

    def mean(self, members: Sequence[Array]) -> Array:
        """Rows of birth, death and mass."""
        bars = np.concatenate(members)
        if not len(bars):
            return np.empty((0, 3))
        cells = ((bars - bars.min()) / (np.ptp(bars) or 1) * self.resolution).astype(np.int64)
        _, cell, counts = np.unique(
            cells @ [self.resolution + 1, 1], return_inverse=True, return_counts=True
        )
        places = [np.bincount(cell, axis) / counts for axis in bars.T]
        return np.column_stack([*places, counts / len(members)])

    def cost(self, item: Array, centre: Array) -> float:
        from ot import emd

        pairs, item_alone, centre_alone = transport_costs(item, centre[:, :2], 2, euclidean=True)
        if not pairs.size:
            return float(item_alone.sum() + centre_alone @ centre[:, 2])
        costs = np.block([[pairs, item_alone[:, None]], [centre_alone, 0.0]])
        supply = np.append(np.ones(len(item)), centre[:, 2].sum())
        return float(np.vdot(emd(supply, np.append(centre[:, 2], len(item)), costs), costs))

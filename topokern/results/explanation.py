"""Says what sets each cluster apart from the rest, and each two from each other."""

import itertools
from collections.abc import Sequence

import numpy as np

from topokern.common.types import Array, Labels
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.method.geometry import memberships, squared_distances
from topokern.method.pipeline import TrainingRun
from topokern.results import claims
from topokern.results.bands import Mask
from topokern.results.bars import NoiseRule
from topokern.results.measures import Measure, MeasureTable
from topokern.results.offers import offers_of
from topokern.results.record import Description, Separation, Trait

_MOST_SEARCHED = 500
_FEWEST_OF_EACH = 10
_FEWEST_SEARCHED = 60
_NUMBERS_MEASURED = 100_000_000
_FAVOUR_OF_WEIGHT, _FAVOUR_OF_HOLES = 0.03, 0.05


class Explanation:
    """Claims are searched for in a sample. Those read off diagrams are then checked on all."""

    def __init__(self, fit: TrainingRun, data: Dataset) -> None:
        self.fit, self.space, count = fit, fit.model.space, fit.problem.n_clusters
        gram = fit.problem.combine(fit.selection.weights)
        self.spreads = _mean_distances(gram, fit.labels[fit.sample], count)
        self.table = MeasureTable([], np.empty((0, 0)))
        self.searched = _sample(fit.labels, self._affordable(data) if count > 1 else 0)
        if count > 1:
            reduced, items = (
                [fit.reduced[i] for i in self.searched],
                map(data.__getitem__, self.searched),
            )
            self.table = MeasureTable.of(self.space, reduced, items, self.searched)
        self.claimant = claims.Claimant(self.table, self._favour())
        self._of_all: dict[Measure, Array] = {}

    def distances(self) -> list[list[float]]:
        """The root mean square distance between two items, of each two clusters."""
        return list(np.sqrt(self.spreads).round(6).tolist())

    def descriptions(self) -> list[Description]:
        count = self.fit.problem.n_clusters
        return [self._description(cluster) for cluster in range(count if count > 1 else 0)]

    def separations(self) -> list[Separation]:
        pairs = itertools.combinations(range(self.fit.problem.n_clusters), 2)
        return [self._separation(*pair) for pair in pairs]

    def measure_of(self, trait: Trait) -> Measure:
        wanted = (trait.channel, trait.measure, trait.unit)
        return next(x for x in self.table.measures if (x.channel, x.phrase, x.unit) == wanted)

    def _description(self, cluster: int) -> Description:
        rows: Sequence[int] = self.searched
        own = self.fit.labels[rows] == cluster
        bands = self.claimant.bands(own, ~own, 2)
        measures = [self.table.measures[band.column] for band in bands]
        values = self.table.values[:, [band.column for band in bands]]
        if bands and len(rows) < len(self.fit.labels) and not any(x.needs_item for x in measures):
            rows, own = range(len(self.fit.labels)), self.fit.labels == cluster
            values = np.column_stack([self._everyone(measure) for measure in measures])
        traits = claims.checked(bands, MeasureTable(measures, values), own, ~own)
        traits = [self._named(t, measures[k], values[:, k], rows) for k, t in enumerate(traits)]
        return Description(
            sentence=claims.statement(traits),
            traits=traits,
            size=int(own.sum()),
            members=traits[-1].members if traits else int(own.sum()),
            others=traits[-1].others if traits else int((~own).sum()),
        )

    def _everyone(self, measure: Measure) -> Array:
        if measure not in self._of_all:
            table = MeasureTable.of(self.space, self.fit.reduced, measures=[measure])
            self._of_all[measure] = table.values[:, 0]
        return self._of_all[measure]

    def _named(self, trait: Trait, measure: Measure, values: Array, rows: Sequence[int]) -> Trait:
        """The statistic "count" is that of the real features, which ``locate`` gives."""
        if not measure.is_whole or measure.needs_item:
            return trait
        real = NoiseRule.of(self.space).counts([self.fit.reduced[i] for i in rows], measure.view)
        return trait.model_copy(update={"statistic": "count"}) if (real == values).all() else trait

    def _separation(self, a: int, b: int) -> Separation:
        labels = self.fit.labels[self.searched]
        own, other = labels == a, labels == b
        traits = self.claimant.between(own, other, 1)
        channel = self.fit.problem.channels[int(self.fit.selection.weights.argmax())]
        text = f"No plain measure separates clusters {a} and {b}."
        if traits:
            trait, ours, theirs = traits[0], f"members of cluster {a}", f"members of cluster {b}"
            support = claims.support(traits, ours, theirs, self._is_sample(own | other, a, b))
            channel, claim = trait.channel, claims.heading(traits)
            text = (
                f"{channel} ({trait.noun}) separates clusters {a} and {b}. {claim} in cluster {a} "
                f"({claims.medians(trait)}). {support}"
            )
        between = self.spreads[a, b]
        excess = between - (self.spreads[a, a] + self.spreads[b, b]) / 2
        contrast = float(excess / between) if between > 0 else 0.0
        return Separation(clusters=(a, b), channel=channel, contrast=contrast, sentence=text)

    def _is_sample(self, rows: Mask, a: int, b: int) -> bool:
        return bool(rows.sum() < ((self.fit.labels == a) | (self.fit.labels == b)).sum())

    def _affordable(self, data: Dataset) -> int:
        if not any(offer.quantity.of_item for offer in offers_of(self.space)):
            return _MOST_SEARCHED
        arrays = kind_named(data.kind).arrays
        some = range(0, len(data), 1 + len(data) // 5)
        numbers = sum(np.size(each) for i in some for each in arrays(data[i])) / len(some)
        return int(np.clip(_NUMBERS_MEASURED / max(1, numbers), _FEWEST_SEARCHED, _MOST_SEARCHED))

    def _favour(self) -> Array:
        """Of equal claims, take one that the kernel weighs, but first a count of true holes."""
        shares = dict(zip(self.fit.problem.channels, self.fit.selection.weights, strict=True))
        most = max(shares.values())
        return np.array(
            [
                _FAVOUR_OF_WEIGHT * shares[each.channel] / most
                + _FAVOUR_OF_HOLES * each.counts_holes
                for each in self.table.measures
            ]
        )


def _sample(labels: Labels, size: int) -> list[int]:
    """Positions of a few members of every cluster, and beyond those a fair draw."""
    drawn = np.random.default_rng(0).permutation(len(labels))
    is_early = np.zeros(len(labels), dtype=bool)
    for cluster in range(labels.max() + 1):
        is_early[np.flatnonzero(labels[drawn] == cluster)[:_FEWEST_OF_EACH]] = True
    chosen = drawn[np.argsort(~is_early, kind="stable")[: max(size, int(is_early.sum()))]]
    return sorted(chosen.tolist())


def _mean_distances(gram: Array, labels: Labels, n_clusters: int) -> Array:
    """The mean squared distance between distinct items of each two clusters, less rounding."""
    members = memberships(labels, n_clusters)
    sizes = members.sum(axis=0)
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    means = members.T @ squared_distances(gram) @ members / pairs
    return np.where(means > 1e-9 * np.abs(gram).max(), means, 0)

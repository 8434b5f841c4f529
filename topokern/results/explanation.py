"""Says what sets each cluster apart from the rest, and each two from each other."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.channels import Channel
from topokern.method.geometry import memberships, squared_distances
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.pipeline import TrainingRun
from topokern.results import phrases
from topokern.results.bars import STATISTICS, NoiseRule
from topokern.results.record import Description, Separation, Trait
from topokern.results.traits import Band, Mask, Table
from topokern.stages.kernels import POINTS_VIEW

_SEARCHED_ITEMS = 600
_FEWEST_SEARCHED = 25
_LIKELY_CUT, _LIKELY_FIXED = 100, 20
_WEAK_FIT = 0.5
_WEAK_CONTRAST = 0.1


@dataclass(frozen=True)
class Explanation:
    """Traits are searched for among some members of each cluster, and then checked on all."""

    fit: TrainingRun
    nouns: Mapping[str, str]
    noise_rule: NoiseRule
    channels: list[Channel]
    """Those that have bars."""

    are_holes: Mask
    """For each of those, whether its bars are loops or voids among the items' own points."""

    labels: Labels
    """Of the items searched."""

    values: Array
    spreads: Array
    """(channel, cluster, cluster) mean squared distances between items."""

    combined: Array
    """The same in the combined kernel."""

    @classmethod
    def of(cls, fit: TrainingRun, nouns: Mapping[str, str]) -> Self:
        count, noise_rule = fit.problem.n_clusters, NoiseRule.of(fit.model.space)
        each = max(_FEWEST_SEARCHED, _SEARCHED_ITEMS // count)
        groups = (np.flatnonzero(fit.labels == cluster) for cluster in range(count))
        searched = np.concatenate([group[:: 1 + len(group) // each] for group in groups])
        pairs = zip(fit.model.space.channels, fit.problem.grams, strict=True)
        kept = [(channel, gram) for channel, gram in pairs if channel.view != POINTS_VIEW]
        items = [fit.reduced[i] for i in searched]
        columns = [_statistics(noise_rule, items, channel.view) for channel, _ in kept]
        grams = [*(gram for _, gram in kept), fit.problem.combine(fit.selection.weights)]
        means = np.array([_mean_distances(g, fit.labels[fit.sample], count) for g in grams])
        values = np.hstack([np.empty((len(items), 0)), *columns])
        channels = [channel for channel, _ in kept]
        own_points = not any(step.makes for step in fit.model.space.recipe.preprocess)
        holes = np.array([c.view[1:].isdecimal() and c.view != "H0" for c in channels], dtype=bool)
        holes &= bool(holes.any() and own_points and noise_rule.grows_balls())
        labels = fit.labels[searched]
        return cls(fit, nouns, noise_rule, channels, holes, labels, values, means[:-1], means[-1])

    def distances(self) -> list[list[float]]:
        """The root mean square distance between two items, of each two clusters."""
        return list(np.sqrt(self.combined).round(6).tolist())

    def descriptions(self) -> list[Description]:
        count, everyone = self.fit.problem.n_clusters, {}
        found = []
        for cluster in range(count if count > 1 else 0):
            bands = self._bands(cluster, [c for c in range(count) if c != cluster], 2)
            own, fitting = self.fit.labels == cluster, np.ones(len(self.fit.labels), dtype=bool)
            traits = []
            for band in bands:
                view = self.channels[band.column // len(STATISTICS)].view
                if view not in everyone:
                    everyone[view] = self.noise_rule.statistics(self.fit.reduced, view)
                values = everyone[view][:, band.column % len(STATISTICS)]
                traits.append(self._trait(band, values[own], values[fitting & ~own]))
                fitting &= band.holds(values)
            found.append(_description(traits, own, fitting))
        return found

    def separations(self) -> list[Separation]:
        pairs = itertools.combinations(range(self.fit.problem.n_clusters), 2)
        return [self._separation(*pair) for pair in pairs]

    def _separation(self, a: int, b: int) -> Separation:
        bands = self._bands(a, [b], 1)
        contrast, ending = float(_contrasts(self.combined, a, [b])), ""
        channel = self.fit.problem.channels[int(self.fit.selection.weights.argmax())]
        weakly = contrast < _WEAK_CONTRAST
        if bands:
            values = self.values[:, bands[0].column]
            own, other = values[self.labels == a], values[self.labels == b]
            trait = self._trait(bands[0], own, other)
            fit = float(bands[0].holds(own).mean() - bands[0].holds(other).mean())
            channel, ending, weakly = trait.channel, f": {trait.phrase}", fit < _WEAK_FIT
        sentence = f"{channel} ({self.nouns[channel]}) {'only weakly ' * weakly}separates clusters"
        return Separation(
            clusters=(a, b),
            channel=channel,
            contrast=contrast,
            sentence=f"{sentence} {a} and {b}{ending}.",
        )

    def _bands(self, cluster: int, others: list[int], most: int) -> list[Band]:
        own, rest = self.labels == cluster, np.isin(self.labels, others)
        if not (self.channels and own.any() and rest.any()):
            return []
        stands_for = (
            np.bincount(self.fit.labels)[self.labels] / np.bincount(self.labels)[self.labels]
        )
        weights = own / own.sum() - rest * stands_for / stands_for[rest].sum()
        table = Table(self.values, self._favour(cluster, others))
        return table.rows(own | rest).best(weights[own | rest], most)

    def _favour(self, cluster: int, others: list[int]) -> Array:
        """Of equal traits, take one that the kernel sees well, but first a count of true holes."""
        shares = dict(zip(self.fit.problem.channels, self.fit.selection.weights, strict=True))
        weights = np.array([shares[each.name] for each in self.channels]) / max(shares.values())
        seen = 0.04 * _contrasts(self.spreads, cluster, others) + 0.03 * weights
        favour = np.repeat(seen, len(STATISTICS))
        favour[:: len(STATISTICS)] += 0.08 * self.are_holes
        return favour

    def _trait(self, band: Band, own: Array, rest: Array) -> Trait:
        channel = self.channels[band.column // len(STATISTICS)]
        statistic, noun = STATISTICS[band.column % len(STATISTICS)], self.nouns[channel.name]
        if channel.view == "union":
            noun = "features"
        elif channel.view == "H0" and statistic != "count" and self.noise_rule.grows_balls():
            noun = "gaps between points"
        sides = own[band.holds(own)], rest[rest < band.low], rest[rest > band.high]
        return Trait(
            channel=channel.name,
            noun=noun,
            statistic=statistic,
            low=band.low if np.isfinite(band.low) else None,
            high=band.high if np.isfinite(band.high) else None,
            phrase=phrases.contrast(statistic, noun, *sides),
        )


def _statistics(noise_rule: NoiseRule, items: list[ItemDiagrams], view: str) -> Array:
    """Less the counts, where the diagrams seem cut short, or are bars from 0 to quantiles."""
    values, sizes = noise_rule.statistics(items, view), [len(item.view(view)) for item in items]
    most = max(sizes)
    is_cut = most >= _LIKELY_CUT and (values[:, 0] >= most).sum() > 1
    is_fixed = "/" in view and most >= _LIKELY_FIXED and sizes.count(most) > len(sizes) / 4
    if is_cut or (is_fixed and not any(item.view(view)[:, 0].any() for item in items)):
        values[:, 0] = most
    return values


def _description(traits: list[Trait], own: Mask, fitting: Mask) -> Description:
    text = "; ".join(f"{trait.phrase} ({trait.channel})" for trait in traits)
    if not traits:
        text = "no count or size of features sets it apart"
    elif fitting[own].mean() - fitting[~own].mean() < _WEAK_FIT:
        text = f"only a tendency: {text}"
    return Description(
        sentence=f"{text[0].upper()}{text[1:]}.",
        traits=traits,
        size=int(own.sum()),
        members=int(fitting[own].sum()),
        others=int(fitting[~own].sum()),
    )


def _contrasts(means: Array, cluster: int, others: list[int]) -> Array:
    """One less the ratio of distances within clusters to those between them, in the mean."""
    between = means[..., cluster, others]
    excess = between - (means[..., [cluster], [cluster]] + means[..., others, others]) / 2
    return np.asarray(np.divide(excess, between, 0 * between, where=between > 0).mean(axis=-1))


def _mean_distances(gram: Array, labels: Labels, n_clusters: int) -> Array:
    """The mean squared distance between distinct items of each two clusters, less rounding."""
    members = memberships(labels, n_clusters)
    sizes = members.sum(axis=0)
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    means = members.T @ squared_distances(gram) @ members / pairs
    return np.where(means > 1e-9 * np.abs(gram).max(), means, 0)

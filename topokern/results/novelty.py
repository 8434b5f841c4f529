"""Places new items, and tells which of them are unlike every cluster.

Each channel is judged on its own, since a new sort of item often stands out in only a few, and
their sum would hide it.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.geometry import squared_distances, unsaturated
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.predictor import Predictor
from topokern.method.streaming import Columns, streamed

NOVEL_BEYOND = 1.6
# Added to every gap and spread, so that a channel in which members are all alike has a unit.
_SLACK = 0.02
_MOST_MEMBERS = 300


class Assignment(NamedTuple):
    """New items' clusters, with an entry for each item in every field."""

    labels: Labels
    distances: Array
    """To the item's own cluster, as ``transform`` measures it."""

    novel: NDArray[np.bool_]
    """Whether the item is unlike every cluster."""


class MemberGaps(NamedTuple):
    """The gap from a member to the nearest other member of its cluster."""

    members: Labels
    """Positions among the reference items."""

    slack: Array
    """By channel."""

    usual: Array
    """(channel, cluster) mean gaps."""

    spread: Array
    """By channel, the standard deviation of gaps as shares of the usual one."""

    @classmethod
    def of(cls, model: Predictor, members: Labels, grams: Iterable[Array]) -> Self:
        """``grams`` are the channels' kernel values among ``members``."""
        labels, distances = model.reference_labels[members], list(map(unsaturated, grams))
        slack = np.array([_SLACK * each.mean() + 1e-6 for each in distances])
        # A member's copies say nothing of how far a new one may lie.
        distinct = np.any([x > 1e-3 * s for x, s in zip(distances, slack, strict=True)], axis=0)
        peers = distinct & np.equal.outer(labels, labels)
        gaps = np.array([x.min(axis=1, where=peers, initial=np.inf) for x in distances])
        gaps, labels = gaps[:, peers.any(axis=1)] + slack[:, None], labels[peers.any(axis=1)]
        usual = np.tile(slack[:, None], model.reference_labels.max() + 1)
        if not len(labels):
            return cls(members, slack, usual, np.ones(len(slack)))
        for cluster in range(usual.shape[1]):
            own = labels == cluster
            usual[:, cluster] = (gaps[:, own] if own.any() else gaps).mean(axis=1)
        return cls(members, slack, usual, (gaps / usual[:, labels]).std(axis=1) + _SLACK)

    @classmethod
    def afresh(cls, model: Predictor, runtime: Runtime) -> Self:
        """For a model of the first release, which stored none."""
        space = model.space
        members = np.arange(0, len(space.references), 1 + len(space.references) // _MOST_MEMBERS)
        items = [space.references[i] for i in members]
        return cls.of(model, members, (c.block(items, items, runtime) for c in space.channels))

    def strangeness(
        self, model: Predictor, items: Sequence[ItemDiagrams], runtime: Runtime
    ) -> Array:
        """How far each item's gaps exceed the usual ones, for the cluster where that is least.

        It is in standard deviations, as a root mean square over the channels.
        """
        members = [model.space.references[i] for i in self.members]
        labels, squares = model.reference_labels[self.members], []
        for channel, slack, usual, spread in zip(model.space.channels, *self[1:], strict=True):
            sides = channel.diagonal(items), channel.diagonal(members)
            apart = unsaturated(channel.block(items, members, runtime), *sides) + slack
            ratios = [apart[:, labels == c].min(axis=1) / usual[c] for c in np.unique(labels)]
            squares.append(((np.array(ratios) - 1) / spread).clip(0) ** 2)
        return np.asarray(np.sqrt(np.mean(squares, axis=0).min(axis=0)))


def assign(
    model: Predictor, gaps: MemberGaps | None, data: Dataset, runtime: Runtime
) -> Assignment:
    visit = functools.partial(_assigned, model, gaps or MemberGaps.afresh(model, runtime))
    return Assignment(*streamed(model.space, data, visit, runtime))


def _assigned(
    model: Predictor, gaps: MemberGaps, rows: list[ItemDiagrams], runtime: Runtime
) -> Columns:
    kernel = model.kernel
    block, sides = kernel.block(rows, runtime), kernel.diagonal(model.space.references)
    labels, diagonal = model.labels_of(rows, block), kernel.diagonal(rows)
    squares = model.centroids.squared_distances(block, diagonal)[np.arange(len(rows)), labels]
    novel = gaps.strangeness(model, rows, runtime.variant(quiet=True)) > NOVEL_BEYOND
    if len(gaps.members) < len(sides):
        # A training item is never novel, though only some are members here.
        novel &= squared_distances(block, diagonal, sides).min(axis=1) > 1e-9 * sides.max()
    return labels, np.sqrt(squares), novel

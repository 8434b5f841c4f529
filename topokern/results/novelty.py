"""Places new items, and tells which of them are unlike every cluster.

Each channel is judged on its own scale, since in their sum a channel in which members differ much
would hide the others.
"""

import functools
import warnings
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError, TopokernWarning
from topokern.execution.runtime import Runtime
from topokern.method.geometry import memberships, squared_distances, unsaturated
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace
from topokern.method.predictor import Predictor
from topokern.method.streaming import Columns, streamed

FALSE_ALARMS = 0.05
_FIXED_LIMIT = 1.6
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
    """The gap from a member to the nearest other member of its cluster, or class."""

    members: Labels
    """Positions among the reference items."""

    slack: Array
    """By channel."""

    usual: Array
    """(channel, cluster) mean gaps."""

    spread: Array
    """(channel, cluster) deviations of gaps, as shares of the usual one. Format 2: by channel."""

    scores: Array | None = None
    """Each member's strangeness to the others. Models of format 2 have none."""

    @classmethod
    def of(cls, members: Labels, reference_labels: Labels, grams: Iterable[Array]) -> Self:
        """``grams`` are the channels' kernel values among ``members``."""
        labels, count = reference_labels[members], reference_labels.max() + 1
        gaps, slack = _gaps_among(grams, labels, count)
        own = gaps[:, np.arange(len(labels)), labels]
        # Each member is judged as a new item would be, by norms that it had no part in.
        scores = [
            _strangeness(gaps[:, [i]], *_norms(own[:, rest], labels[rest], count, slack))[0]
            for i, rest in enumerate(~np.eye(len(labels), dtype=bool))
        ]
        norms = _norms(own, labels, count, slack)
        return cls(members, slack, *norms, np.nan_to_num(scores, posinf=0))

    @classmethod
    def afresh(cls, model: Predictor, runtime: Runtime, with_scores: bool) -> Self:
        """For a model that stored none, or none with scores."""
        space = model.space
        members = np.arange(0, len(space.references), 1 + len(space.references) // _MOST_MEMBERS)
        items = [space.references[i] for i in members]
        grams = (channel.block(items, items, runtime) for channel in space.channels)
        if with_scores:
            return cls.of(members, model.reference_labels, grams)
        labels, count = model.reference_labels[members], model.reference_labels.max() + 1
        gaps, slack = _gaps_among(grams, labels, count)
        own = gaps[:, np.arange(len(labels)), labels]
        return cls(members, slack, *_norms(own, labels, count, slack, for_fixed_limit=True))

    def limit(self, false_alarms: float | None = None) -> float:
        """The strangeness that at most this share of ordinary new items exceed.

        It is the conformal quantile of the members' own. With too few members for that rate, it
        is their greatest, or the fixed limit if that is greater.
        """
        rate = checked_rate(false_alarms)
        if self.scores is None:
            return _FIXED_LIMIT
        allowed = int(rate * (len(self.scores) + 1) + 1e-9)
        ordered = np.sort(self.scores)
        return float(ordered[-allowed] if allowed else max(ordered[-1], _FIXED_LIMIT))

    def least_rate(self) -> float:
        """The lowest rate of false alarms that so many members can promise."""
        return 1 / (len(self.members) + 1)

    def strangeness(
        self,
        space: KernelSpace,
        reference_labels: Labels,
        items: Sequence[ItemDiagrams],
        runtime: Runtime,
    ) -> Array:
        """How far each item's gaps exceed the usual ones, for the cluster where that is least.

        It is in standard deviations, as a power mean over the channels: of order ½, or 2 for the
        fixed limit.
        """
        members = [space.references[i] for i in self.members]
        apart = (
            unsaturated(c.block(items, members, runtime), c.diagonal(items), c.diagonal(members))
            for c in space.channels
        )
        return self.strangeness_from(reference_labels, apart)

    def strangeness_from(self, reference_labels: Labels, apart: Iterable[Array]) -> Array:
        """``apart`` are each channel's unsaturated (item, member) distances."""
        labels, count = reference_labels[self.members], self.usual.shape[1]
        gaps = [_nearest(x, labels, count) + s for x, s in zip(apart, self.slack, strict=True)]
        power = 2 if self.scores is None else 0.5
        return _strangeness(np.array(gaps), self.usual, self.spread, power)


def checked_rate(false_alarms: float | None) -> float:
    if false_alarms is not None and not (isinstance(false_alarms, Real) and 0 < false_alarms < 1):
        raise InputError(f"false_alarms is a share between 0 and 1; got {false_alarms!r}")
    return false_alarms or FALSE_ALARMS


def _nearest(apart: Array, labels: Labels, count: int) -> Array:
    """(item, cluster) distances to the nearest member."""
    return np.column_stack(
        [apart[:, labels == c].min(axis=1, initial=np.inf) for c in range(count)]
    )


def _gaps_among(grams: Iterable[Array], labels: Labels, count: int) -> tuple[Array, Array]:
    """The (channel, member, cluster) gaps, and each channel's slack, which they include."""
    distances = list(map(unsaturated, grams))
    slack = np.array([_SLACK * each.mean() + 1e-6 for each in distances])
    # A member's copies say nothing of how far a new one may lie.
    distinct = np.any([x > 1e-3 * s for x, s in zip(distances, slack, strict=True)], axis=0)
    apart = [_nearest(np.where(distinct, x, np.inf), labels, count) for x in distances]
    return np.array(apart) + slack[:, None, None], slack


def _norms(
    gaps: Array, labels: Labels, count: int, slack: Array, for_fixed_limit: bool = False
) -> tuple[Array, Array]:
    """``usual`` and ``spread``, from (channel, member) gaps. A lone member has no gap."""
    gaps, labels = gaps[:, np.isfinite(gaps[0])], labels[np.isfinite(gaps[0])]
    if not len(labels):
        return np.tile(slack[:, None], count), np.ones((len(slack), count))
    # The whole set counts as one more member of each cluster, which steadies a small one.
    members = memberships(labels, count) + (1e-12 if for_fixed_limit else 1 / len(labels))
    averaging = members / members.sum(axis=0)
    usual = gaps @ averaging
    shares = gaps / usual[:, labels]
    spread = shares.std(axis=1) if for_fixed_limit else np.sqrt((shares - 1) ** 2 @ averaging)
    return usual, spread + _SLACK


def _strangeness(gaps: Array, usual: Array, spread: Array, power: float = 0.5) -> Array:
    """From (channel, item, cluster) gaps.

    An odd member is far out in a few channels, and a stranger in many, so a low power parts them.
    """
    excess = (gaps / usual[:, None] - 1).clip(0) / spread.reshape(len(spread), 1, -1)
    return np.asarray((excess**power).mean(axis=0).min(axis=1) ** (1 / power))


def assign(
    model: Predictor,
    gaps: MemberGaps | None,
    data: Dataset,
    runtime: Runtime,
    false_alarms: float | None = None,
) -> Assignment:
    """With no rate given, a model from before there were rates keeps its fixed limit."""
    rate = checked_rate(false_alarms)
    if gaps is None or (false_alarms and gaps.scores is None):
        gaps = MemberGaps.afresh(model, runtime, with_scores=bool(false_alarms))
    if false_alarms and rate < gaps.least_rate():
        warnings.warn(
            f"{len(gaps.members):,} training items can promise false alarms of no less than "
            f"{gaps.least_rate():.1%}",
            TopokernWarning,
            stacklevel=3,
        )
    visit = functools.partial(_assigned, model, gaps, gaps.limit(rate))
    return Assignment(*streamed(model.space, data, visit, runtime))


def _assigned(
    model: Predictor, gaps: MemberGaps, limit: float, rows: list[ItemDiagrams], runtime: Runtime
) -> Columns:
    kernel, quiet = model.kernel, runtime.variant(quiet=True)
    block, sides = kernel.block(rows, runtime), kernel.diagonal(model.space.references)
    labels, diagonal = model.labels_of(rows, block), kernel.diagonal(rows)
    squares = model.centroids.squared_distances(block, diagonal)[np.arange(len(rows)), labels]
    novel = gaps.strangeness(model.space, model.reference_labels, rows, quiet) > limit
    if len(gaps.members) < len(sides):
        # A training item is never novel, though only some are members here.
        novel &= squared_distances(block, diagonal, sides).min(axis=1) > 1e-9 * sides.max()
    return labels, np.sqrt(squares), novel

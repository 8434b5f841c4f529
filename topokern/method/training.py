"""Fits a kernel space to a set, and chooses the weights that make one kernel of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method import choosing_k
from topokern.method.choosing_k import CountTrial
from topokern.method.geometry import count_distinct
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import (
    KernelSpace,
    SpacePlan,
    WeightedKernel,
    plan_space,
    pointing_to_lenses,
)
from topokern.method.settings import Settings
from topokern.method.weighting import select_weights
from topokern.stages.clustering import Selection, WeightProblem
from topokern.stages.kernels import POINTS_VIEW


class Weighing(NamedTuple):
    kernel: WeightedKernel
    n_clusters: int
    """The number that the weights were chosen for."""

    selection: Selection
    candidates: list[CountTrial]


@dataclass(frozen=True)
class TrainedSpace:
    """A space, with what its fit found out about the references."""

    plan: SpacePlan
    space: KernelSpace
    problem: WeightProblem
    """The channels' Gram matrices among all references."""

    @classmethod
    def of(
        cls,
        settings: Settings,
        plan: SpacePlan,
        compared: list[ItemDiagrams],
        classes: Labels | None,
        runtime: Runtime,
    ) -> "TrainedSpace":
        """``compared`` are the references' diagrams, and ``classes`` those of the whole set."""
        space, grams = plan.fit(compared, runtime)
        views = dict.fromkeys(c.view for c in space.channels if c.view != POINTS_VIEW)
        problem = WeightProblem(
            channels=tuple(channel.name for channel in space.channels),
            grams=grams,
            n_clusters=1,
            combiner=settings.combiner,
            clustering=settings.clustering,
            seed=plan.seed,
            truth=None if classes is None else classes[plan.references],
            diagrams=[[item.view(view) for view in views] for item in compared],
        )
        return cls(plan, space, problem)

    def pooled(self) -> Array:
        """A Gram matrix in which two items are alike only if they are in every channel."""
        return np.asarray(sum(gram / (np.abs(gram).max() or 1) for gram in self.problem.grams))

    def weighed(self, settings: Settings, runtime: Runtime) -> Weighing:
        """Choose the weights, and K if it is open, on the plan's sample."""
        problem, distinct = self.problem.among(self.plan.sample), count_distinct(self.pooled())
        count, selection, trials = _choose(settings, problem, distinct, runtime)
        kernel = WeightedKernel(self.space, selection.weights, settings.combiner)
        return Weighing(kernel, count, selection, trials)


def prepare(settings: Settings, data: Dataset, seed: int, least_sample: int = 0) -> SpacePlan:
    """Settle and check all that can be known before any persistence is computed."""
    plan = plan_space(settings, data, seed, least_sample)
    with pointing_to_lenses(settings):
        settings.active_selector.check([channel.name for channel in plan.channels])
    return plan


def train_space(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> TrainedSpace:
    """Only the references are reduced. ``streamed`` takes the other items through the space."""
    classes = classes_for(settings, truth, len(data))
    plan = prepare(settings, data, seed)
    compared = plan.recipe.run(data.take(plan.references), seed, runtime, plan.references.tolist())
    return TrainedSpace.of(settings, plan, compared, classes, runtime)


def classes_for(settings: Settings, truth: Sequence[object] | None, count: int) -> Labels | None:
    """``truth`` is looked at only if the selector is supervised."""
    if not settings.active_selector.supervised:
        return None
    if truth is None:
        raise InputError(
            f"selector {settings.active_selector.name!r} needs true labels: "
            "subfolders, a label file, or y"
        )
    labels = np.asarray(truth, dtype=str)
    if labels.shape != (count,):
        raise InputError(f"there are {count} items, but the labels have shape {labels.shape}")
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) == count:
        raise InputError("a supervised selector needs classes, but no two labels are equal")
    return codes


def _choose(
    settings: Settings, problem: WeightProblem, distinct: int, runtime: Runtime
) -> tuple[int, Selection, list[CountTrial]]:
    count = settings.n_clusters
    trials: list[CountTrial] = []
    if count == "auto":
        # A cluster of fewer than three items cannot be told from chance.
        most = min(settings.most_clusters or distinct, distinct, max(2, len(problem.grams[0]) // 3))
        selector, count = settings.active_selector, 1
        if most > 1 and settings.selects_for_each_count:
            return choosing_k.by_selection(range(2, most + 1), selector, problem, runtime.progress)
        if most > 1:
            count, trials = choosing_k.by_communities(most, selector, problem, runtime.progress)
    count = min(count, distinct)
    runtime.progress("choosing weights", 0, 1)
    selection = select_weights(settings.active_selector, replace(problem, n_clusters=count))
    runtime.progress("choosing weights", 1, 1)
    return count, selection, trials

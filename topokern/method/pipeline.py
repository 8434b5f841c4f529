"""Clusters items in their kernel space: items in, weights and clusters out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime, blaming
from topokern.method import training
from topokern.method.centroids import Centroids, NearestMembers, extend_from_landmarks
from topokern.method.choosing_k import CountTrial
from topokern.method.geometry import count_distinct, same_items
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import SpacePlan, WeightedKernel
from topokern.method.predictor import Predictor
from topokern.method.settings import Settings
from topokern.method.training import TrainedSpace
from topokern.stages.clustering import Selection, WeightProblem

_ITEMS_PER_CLUSTER = 10


@dataclass(frozen=True)
class TrainingRun:
    """A model, with the intermediate results that reports and scores are made from."""

    model: Predictor
    labels: Labels
    reduced: list[ItemDiagrams]
    references: Labels
    """The positions of the reference items: all items, or the landmarks."""

    block: Array
    """The (item, reference) values of the combined kernel."""

    sample: Labels
    """The positions of the items on which weights and K were chosen."""

    problem: WeightProblem
    """The channels' Gram matrices on ``sample``."""

    selection: Selection
    candidates: list[CountTrial]


def prepare(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int
) -> tuple[SpacePlan, Labels | None]:
    """The checked plan, and the classes if the selector may see them."""
    classes = training.classes_for(settings, truth, len(data))
    _check_count(settings, len(data), "items")
    most = (settings.max_clusters or 0) if settings.n_clusters == "auto" else settings.n_clusters
    plan = training.prepare(settings, data, seed, _ITEMS_PER_CLUSTER * most)
    _check_count(settings, len(plan.references), "landmarks")
    return plan, classes


def fit(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> TrainingRun:
    """Cluster checked items. ``truth`` is looked at only if the selector is supervised."""
    plan, classes = prepare(settings, data, truth, seed)
    references, reduced = plan.references, plan.recipe.run(data, seed, runtime)
    trained = TrainedSpace.of(settings, plan, [reduced[i] for i in references], classes, runtime)
    pooled, exact = trained.pooled(), len(references) == len(data)
    distinct = count_distinct(pooled)
    among = "" if exact else " among the landmarks; raise n_landmarks"
    if distinct == 1 and settings.n_clusters != 1:
        _refuse_empty(settings, trained.space.references)
    _check_count(settings, distinct, f"items with distinct diagrams{among}")

    kernel, n_clusters, selection, candidates = trained.weighed(settings, runtime)
    whole = replace(trained.problem, n_clusters=n_clusters)
    gram = whole.combine(kernel.weights)
    with blaming(f"clustering {settings.clustering.name!r}"):
        labels = whole.cluster(gram)
        if distinct < len(labels) and settings.preset.keeps_copies_together:
            labels = _with_copies_together(labels, whole, pooled, kernel.weights)

    block = gram if exact else _against_landmarks(kernel, reduced, references, gram, runtime)
    centroids: Centroids | NearestMembers
    if count := settings.clustering.n_neighbours(len(gram), n_clusters):
        centroids = NearestMembers(labels, np.array(gram.diagonal()), count)
        if not exact:
            # As ``predict`` would, so that a copy of a landmark gets that landmark's label.
            labels = Predictor(kernel, centroids, labels).labels_of(reduced, block)
            labels[references] = centroids.labels
    elif exact:
        centroids = Centroids.of_members(labels, gram)
    else:
        centroids = extend_from_landmarks(block, gram, labels, settings.clustering)
        labels = centroids.nearest(block)
    return TrainingRun(
        model=Predictor(kernel, centroids, labels[references]),
        labels=labels,
        reduced=reduced,
        references=references,
        block=block,
        sample=references[plan.sample],
        problem=replace(whole.among(plan.sample), truth=None),
        selection=selection,
        candidates=candidates,
    )


def _with_copies_together(
    labels: Labels, problem: WeightProblem, pooled: Array, weights: Array
) -> Labels:
    """Undo any cut between items that no channel tells apart, as ``predict`` cannot repeat it."""
    originals, copy_of = np.unique(same_items(pooled).argmax(axis=1), return_inverse=True)
    kept = labels[originals]
    if len(np.unique(kept)) < problem.n_clusters:
        fewer = problem.among(originals)
        kept = fewer.cluster(fewer.combine(weights))
    first_members = np.unique(kept, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(first_members))[kept][copy_of])


def _check_count(settings: Settings, available: int, noun: str) -> None:
    if settings.n_clusters != "auto" and settings.n_clusters > available:
        raise InputError(
            f"n_clusters is {settings.n_clusters}, more clusters than the {available} {noun}"
        )


def _refuse_empty(settings: Settings, compared: Sequence[ItemDiagrams]) -> None:
    if settings.n_clusters == "auto" or any(len(x) for item in compared for x in item.arrays()):
        return
    ways = "--lens default (lenses='default'), " * settings.preset.leaves_out_lenses
    raise InputError(
        "every item's diagrams are empty, so nothing tells the items apart. "
        f"Try {ways}another filtration, a higher max_degree or a milder diagram filter"
    )


def _against_landmarks(
    kernel: WeightedKernel,
    reduced: list[ItemDiagrams],
    landmarks: Labels,
    gram: Array,
    runtime: Runtime,
) -> Array:
    others = np.setdiff1d(np.arange(len(reduced)), landmarks)
    rows = kernel.block([reduced[i] for i in others], runtime)
    return np.insert(rows, landmarks - np.arange(len(landmarks)), gram, axis=0)

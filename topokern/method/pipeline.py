"""The whole method: items in, weights and clusters out."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from topokern.common import limits
from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime, blaming
from topokern.method import counting
from topokern.method.calibration import calibrate
from topokern.method.centroids import Centroids, NearestMembers, extend_from_landmarks
from topokern.method.channels import Channel, plan_channels
from topokern.method.counting import CountTrial
from topokern.method.diagram_stage import DiagramStage
from topokern.method.geometry import count_distinct, squared_distances
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.predictor import CombinedKernel, Predictor
from topokern.method.settings import Settings
from topokern.method.weighting import select_weights
from topokern.stages.clustering import Selection, WeightProblem
from topokern.stages.kernels import POINTS_VIEW

EXACT_UP_TO = 3000
SAMPLE_SIZE = 500
_ITEMS_PER_CLUSTER = 10
_FEW_CHANNELS = 6
_ROUNDING = 1e-10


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


class TrainingPlan(NamedTuple):
    stage: DiagramStage
    channels: list[Channel]
    references: Labels
    sample: Labels
    """Positions among the references."""

    classes: Labels | None


def prepare(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int
) -> TrainingPlan:
    """Settle and check all that can be known before any persistence is computed."""
    classes = _classes(settings, truth, len(data))
    _check_count(settings, len(data), "items")
    stage = calibrate(settings, data, seed)
    with _pointing_to_lenses(settings):
        channels = plan_channels(settings.kernels, stage)
        settings.active_selector.check([channel.name for channel in channels])
    references, sample = _choose_references(settings, len(data), len(channels), seed)
    limits.MEMORY.check(8 * (len(channels) + 3) * len(references) ** 2, "Lower n_landmarks")
    return TrainingPlan(stage, channels, references, sample, classes)


def fit(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> TrainingRun:
    """Cluster checked items. ``truth`` is looked at only if the selector is supervised."""
    data = replace(data, labels=None)
    stage, planned, references, within, classes = prepare(settings, data, truth, seed)
    reduced = stage.run(data, seed, runtime)
    compared = [reduced[i] for i in references]
    channels, grams = zip(*(channel.fit(compared, runtime) for channel in planned), strict=True)
    distinct = count_distinct(_pooled(grams))
    among = "" if len(references) == len(data) else " among the landmarks; raise n_landmarks"
    if distinct == 1 and settings.n_clusters != 1:
        _refuse_empty(settings, compared)
    _check_count(settings, distinct, f"items with distinct diagrams{among}")

    views = dict.fromkeys(channel.view for channel in channels if channel.view != POINTS_VIEW)
    whole = WeightProblem(
        channels=tuple(channel.name for channel in channels),
        grams=grams,
        n_clusters=1,
        combiner=settings.combiner,
        clustering=settings.clustering,
        seed=seed,
        truth=None if classes is None else classes[references],
        diagrams=[[item.view(view) for view in views] for item in compared],
    )
    problem = whole.among(within)
    n_clusters, selection, candidates = _choose(settings, problem, distinct, runtime)
    whole = replace(whole, n_clusters=n_clusters)
    gram = whole.combine(selection.weights)
    with blaming(f"clustering {settings.clustering.name!r}"):
        labels = whole.cluster(gram)
        # The plain lens's partitions are fixed by the first release.
        if distinct < len(labels) and not settings.is_plain:
            labels = _with_copies_together(labels, whole, selection.weights)

    kernel = CombinedKernel(list(channels), selection.weights, settings.combiner, compared)
    exact = len(references) == len(data)
    block = gram if exact else _against_landmarks(kernel, reduced, references, gram, runtime)
    centroids: Centroids | NearestMembers
    if count := settings.clustering.n_neighbours(len(gram), n_clusters):
        centroids = NearestMembers(labels, np.array(gram.diagonal()), count)
        if not exact:
            # As ``predict`` would, so that a copy of a landmark gets that landmark's label.
            labels = Predictor(stage, seed, kernel, centroids, labels).labels_of(reduced, block)
            labels[references] = centroids.labels
    elif exact:
        centroids = Centroids.of_members(labels, gram)
    else:
        centroids = extend_from_landmarks(block, gram, labels, settings.clustering)
        labels = centroids.nearest(block)
    return TrainingRun(
        model=Predictor(stage, seed, kernel, centroids, labels[references]),
        labels=labels,
        reduced=reduced,
        references=references,
        block=block,
        sample=references[within],
        problem=replace(problem, n_clusters=n_clusters, truth=None),
        selection=selection,
        candidates=candidates,
    )


@contextmanager
def _pointing_to_lenses(settings: Settings) -> Iterator[None]:
    """To name a lens's channel in ``kernels`` or ``selector`` is, by itself, to lose the lenses."""
    try:
        yield
    except InputError as error:
        if not settings.is_plain or not re.search(r"\w/\w", str(error)):
            raise
        raise type(error)(
            f"{error}. Only the plain lens is in use; add --lens default (lenses='default')"
        ) from None


def _pooled(grams: Sequence[Array]) -> Array:
    """A Gram matrix in which two items are alike only if they are in every channel."""
    return np.asarray(sum(gram / (np.abs(gram).max() or 1) for gram in grams))


def _with_copies_together(labels: Labels, problem: WeightProblem, weights: Array) -> Labels:
    """Undo any cut between items that no channel tells apart, as ``predict`` cannot repeat it."""
    pooled = _pooled(problem.grams)
    alike = squared_distances(pooled) <= _ROUNDING * np.abs(pooled.diagonal()).max()
    originals, copy_of = np.unique(alike.argmax(axis=1), return_inverse=True)
    kept = labels[originals]
    if len(np.unique(kept)) < problem.n_clusters:
        fewer = problem.among(originals)
        kept = fewer.cluster(fewer.combine(weights))
    first_members = np.unique(kept, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(first_members))[kept][copy_of])


def _classes(settings: Settings, truth: Sequence[object] | None, count: int) -> Labels | None:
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


def _check_count(settings: Settings, available: int, noun: str) -> None:
    if settings.n_clusters != "auto" and settings.n_clusters > available:
        raise InputError(
            f"n_clusters is {settings.n_clusters}, more clusters than the {available} {noun}"
        )


def _refuse_empty(settings: Settings, compared: Sequence[ItemDiagrams]) -> None:
    if settings.n_clusters == "auto" or any(len(x) for item in compared for x in item.arrays()):
        return
    ways = "--lens default (lenses='default'), " * settings.is_plain
    raise InputError(
        "every item's diagrams are empty, so nothing tells the items apart. "
        f"Try {ways}another filtration, a higher max_degree or a milder diagram filter"
    )


def _choose_references(
    settings: Settings, count: int, n_channels: int, seed: int
) -> tuple[Labels, Labels]:
    """The reference items' positions, and the sample's positions among those."""
    most = (settings.max_clusters or 0) if settings.n_clusters == "auto" else settings.n_clusters
    sample_size = max(SAMPLE_SIZE, _ITEMS_PER_CLUSTER * most)
    if settings.n_landmarks == "auto":
        many = n_channels > _FEW_CHANNELS and not settings.is_plain
        wanted = count if count <= EXACT_UP_TO // (2 if many else 1) else sample_size
    else:
        wanted = count if settings.n_landmarks == "all" else settings.n_landmarks
    _check_count(settings, wanted, "landmarks")
    # One draw serves both, so that weights and K do not hang on the number of landmarks.
    drawn = np.random.default_rng(seed).permutation(count)[:wanted]
    references = np.sort(drawn)
    return references, np.searchsorted(references, np.sort(drawn[:sample_size]))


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
            return counting.by_selection(range(2, most + 1), selector, problem, runtime.progress)
        if most > 1:
            count, trials = counting.by_communities(most, selector, problem, runtime.progress)
    runtime.progress("choosing weights", 0, 1)
    selection = select_weights(settings.active_selector, replace(problem, n_clusters=count))
    runtime.progress("choosing weights", 1, 1)
    return count, selection, trials


def _against_landmarks(
    kernel: CombinedKernel,
    reduced: list[ItemDiagrams],
    landmarks: Labels,
    gram: Array,
    runtime: Runtime,
) -> Array:
    others = np.setdiff1d(np.arange(len(reduced)), landmarks)
    rows = kernel.block([reduced[i] for i in others], runtime)
    return np.insert(rows, landmarks - np.arange(len(landmarks)), gram, axis=0)

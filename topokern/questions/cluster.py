"""Clusters a set of any size: the model is settled on a sample, and the rest pass through it."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from topokern.common.types import Labels
from topokern.data.dataset import LABEL, Dataset
from topokern.execution.runtime import Runtime
from topokern.method import pipeline
from topokern.method.geometry import isolated, squared_distances, unsaturated
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.predictor import Predictor
from topokern.method.scores import silhouettes
from topokern.method.settings import Settings
from topokern.method.streaming import Columns, streamed
from topokern.results import batch_check
from topokern.results.confidence import next_clusters
from topokern.results.explained import REPRESENTATIVE_POINTS, ExplainedModel, Representative
from topokern.results.layout import laid_out
from topokern.results.novelty import MemberGaps
from topokern.results.record import ResultRecord
from topokern.results.shown_items import ShownItems, sketch_of
from topokern.results.stored_pictures import StoredPictures
from topokern.results.summary import summarise

SETTLING_ITEMS = 10_000
# Centroids gain from a pass over all items, so those are held for as long as they fit.
WHOLE_WITH_CENTROIDS = 100_000


def cluster(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> ExplainedModel:
    size = _settling_size(settings, len(data))
    if size == len(data) or (truth is not None and len(truth) != len(data)):
        found = _settle(settings, data, truth, seed, runtime)
    else:
        found = _settle_on_some(settings, data, truth, size, seed, runtime)
    facts = {name: column for name, column in data.meta.items() if name != LABEL}
    return replace(found, result=batch_check.checked(found.result, facts), facts=facts)


def _settle_on_some(
    settings: Settings,
    data: Dataset,
    truth: Sequence[object] | None,
    size: int,
    seed: int,
    runtime: Runtime,
) -> ExplainedModel:
    positions = np.sort(np.random.default_rng(seed).permutation(len(data))[:size])
    known = None if truth is None else np.asarray(truth)[positions].tolist()
    found = _settle(settings, data.take(positions), known, seed, runtime)
    columns = streamed(found.model.space, data, functools.partial(_place, found.model), runtime)
    result = _whole(found.result, data, positions, *columns)
    return replace(found.among(positions), result=result)


def _settle(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> ExplainedModel:
    fit = pipeline.fit(settings, data, truth, seed, runtime)
    runtime.progress("confidence", 0, 1)
    result, shown = summarise(settings, data, fit)
    result = result.scored(data.labels)
    runtime.progress("confidence", 1, 1)
    gram = fit.problem.combine(fit.selection.weights)
    members = np.searchsorted(fit.references, fit.sample)
    return ExplainedModel(
        settings=settings,
        model=fit.model,
        result=result,
        sample=fit.sample,
        sample_gram=gram,
        representatives=[
            Representative(sketch_of(data.kind, data[i], REPRESENTATIVE_POINTS), fit.reduced[i])
            for i in (info.representative for info in result.clusters)
        ],
        layout=laid_out(gram, fit.block[:, members], np.arange(len(data))),
        pictures=functools.cache(
            functools.partial(_pictures, fit.model, result, shown, runtime.workers)
        ),
        member_gaps=MemberGaps.of(members, fit.model.reference_labels, fit.problem.grams),
    )


def _pictures(
    model: Predictor, result: ResultRecord, shown: ShownItems, workers: int
) -> StoredPictures:
    from topokern.reports.pictures.gallery import Gallery

    return Gallery(model, result, shown).pictures(workers)


def _settling_size(settings: Settings, count: int) -> int:
    if settings.n_landmarks == "all":
        return count
    size = max(SETTLING_ITEMS, 0 if settings.n_landmarks == "auto" else settings.n_landmarks)
    return count if count <= max(2 * size, WHOLE_WITH_CENTROIDS * settings.by_centroids) else size


def _place(model: Predictor, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
    """Each item's cluster and silhouette, whether it is an outlier, and its next cluster."""
    kernel = model.kernel
    block = kernel.block(reduced, runtime)
    labels = model.labels_of(reduced, block)
    sides = kernel.diagonal(reduced), kernel.diagonal(model.space.references)
    nobody = np.empty(0, dtype=np.int64)
    distances = np.sqrt(squared_distances(block, *sides))
    return [
        labels,
        silhouettes(distances, labels, nobody, model.reference_labels),
        isolated(unsaturated(block, *sides), nobody),
        next_clusters(distances, labels, model.reference_labels),
    ]


def _whole(settled: ResultRecord, data: Dataset, positions: Labels, *columns: Any) -> ResultRecord:
    labels, widths, apart, nexts = columns
    nexts[positions] = settled.next_clusters
    labels[positions], widths[positions], apart[positions] = (
        settled.labels,
        settled.silhouettes,
        False,
    )
    apart[positions[settled.outliers]] = True
    clusters = [
        info.model_copy(
            update={
                "size": int((labels == label).sum()),
                "representative": int(positions[info.representative]),
                "silhouette": float(widths[labels == label].mean()),
            }
        )
        for label, info in enumerate(settled.clusters)
    ]
    note = f"The model was settled on {len(positions):,} of the items, and then assigned the rest."
    changes = {
        "names": data.names,
        "labels": labels.tolist(),
        "silhouettes": widths.tolist(),
        "next_clusters": nexts.tolist(),
        "outliers": np.flatnonzero(apart).tolist(),
        "clusters": clusters,
        "read": data.describe(),
        "notes": [*settled.notes, note],
    }
    return settled.model_copy(update=changes).scored(data.labels)

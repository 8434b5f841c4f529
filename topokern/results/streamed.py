"""Clusters a set of any size: the model is settled on a sample, and the rest pass through it."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Labels
from topokern.components.registry import Entry, registry
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime, Task
from topokern.method.geometry import isolated, squared_distances, unsaturated
from topokern.method.predictor import Predictor
from topokern.method.scores import silhouettes
from topokern.method.settings import Settings
from topokern.results import explained
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

SETTLING_ITEMS = 10_000
# Centroids gain from a pass over all items, so those are held for as long as they fit.
WHOLE_WITH_CENTROIDS = 100_000
_FEWEST_ROWS, _MOST_ROWS, _NUMBERS_AT_ONCE = 64, 4096, 4_000_000


def cluster(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> ExplainedModel:
    size = _settling_size(settings, len(data))
    if size == len(data) or (truth is not None and len(truth) != len(data)):
        return explained.cluster(settings, data, truth, seed, runtime)
    positions = np.sort(np.random.default_rng(seed).permutation(len(data))[:size])
    known = None if truth is None else np.asarray(truth)[positions].tolist()
    found = explained.cluster(settings, _part(data, positions), known, seed, runtime)
    place = functools.partial(_place, found.model, registry().needed_by_kinds())
    tasks = list(_spans(data))
    placed = runtime.map(
        place,
        map(functools.partial(_task, data), tasks),
        stage="assigning",
        total=len(tasks),
        threads=False,
    )
    columns = [np.concatenate(column) for column in zip(*placed, strict=True)]
    return replace(found.among(positions), result=_whole(found.result, data, positions, *columns))


def _settling_size(settings: Settings, count: int) -> int:
    if settings.n_landmarks == "all":
        return count
    size = max(SETTLING_ITEMS, 0 if settings.n_landmarks == "auto" else settings.n_landmarks)
    return count if count <= max(2 * size, WHOLE_WITH_CENTROIDS * settings.by_centroids) else size


def _part(data: Dataset, positions: Any) -> Dataset:
    assert data.shapes is not None
    return replace(
        data,
        items=LazyItems(len(positions), lambda k: data.items[int(positions[k])]),
        names=[data.names[i] for i in positions],
        shapes=[data.shapes[i] for i in positions],
        labels=None,
    )


def _spans(data: Dataset) -> Iterator[range]:
    assert data.shapes is not None
    numbers = max(1, *map(math.prod, data.shapes[:: 1 + len(data) // 1000]))
    rows = int(np.clip(_NUMBERS_AT_ONCE // numbers, _FEWEST_ROWS, _MOST_ROWS))
    return (range(start, min(start + rows, len(data))) for start in range(0, len(data), rows))


def _task(data: Dataset, span: range) -> Task:
    part = _part(data, span)
    alone = Dataset(list(part.items), part.names, kind=data.kind, shapes=part.shapes)
    return Task(f"items {span.start:,} to {span.stop - 1:,}", (alone, span.start))


def _place(model: Predictor, local: Sequence[Entry], data: Dataset, first: int) -> list[Any]:
    """Each item's cluster and silhouette, and whether it is an outlier."""
    for entry in local:
        registry().add_component(entry.component, entry.package)
    kernel = model.kernel
    with Runtime(1) as runtime:
        reduced = model.stage.run(data, model.seed, runtime, first)
        block = kernel.block(reduced, runtime)
    labels = model.labels_of(reduced, block)
    sides = kernel.diagonal(reduced), kernel.diagonal(kernel.references)
    nobody = np.empty(0, dtype=np.int64)
    distances = np.sqrt(squared_distances(block, *sides))
    return [
        labels,
        silhouettes(distances, labels, nobody, model.reference_labels),
        isolated(unsaturated(block, *sides), nobody),
    ]


def _whole(
    settled: ResultRecord, data: Dataset, positions: Labels, labels: Any, widths: Any, apart: Any
) -> ResultRecord:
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
        "outliers": np.flatnonzero(apart).tolist(),
        "clusters": clusters,
        "read": data.describe(),
        "notes": [*settled.notes, note],
    }
    return settled.model_copy(update=changes).scored(data.labels)

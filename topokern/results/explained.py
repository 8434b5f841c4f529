"""Runs the pipeline, and gathers what reports, pictures and saved models need from it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from topokern.common.types import Array, Diagram, Labels
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.sketch import Sketch
from topokern.execution.runtime import Runtime
from topokern.method import pipeline
from topokern.method.pipeline import TrainingRun
from topokern.method.predictor import Predictor
from topokern.method.settings import Settings
from topokern.results import confidence, explanation
from topokern.results.lens_summary import lens_infos
from topokern.results.record import Candidate, ChannelInfo, ClusterInfo, ResultRecord, Trial

PORTRAIT_POINTS = 2000
NO_STRUCTURE = (
    "The data show no cluster structure: no clear gap lies between these clusters. The items may "
    "be one group, or groups that overlap or are too small to tell."
)


@dataclass(frozen=True)
class Portrait:
    """A cluster's representative, thinned out for drawing."""

    sketch: Sketch | None
    diagrams: dict[str, Diagram]
    """By view."""


@dataclass(frozen=True)
class ExplainedModel:
    """A predictor, with its result and what its pictures are drawn from."""

    settings: Settings
    model: Predictor
    result: ResultRecord
    sample: Labels
    """The positions of the items in the pictures."""

    sample_gram: Array
    portraits: list[Portrait]


def cluster(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> ExplainedModel:
    fit = pipeline.fit(settings, data, truth, seed, runtime)
    runtime.progress("confidence", 0, 1)
    result = _result(settings, data, fit).scored(data.labels)
    runtime.progress("confidence", 1, 1)
    portraits = [_portrait(data, fit, info.representative) for info in result.clusters]
    gram = fit.problem.combine(fit.selection.weights)
    return ExplainedModel(settings, fit.model, result, fit.sample, gram, portraits)


def _result(settings: Settings, data: Dataset, fit: TrainingRun) -> ResultRecord:
    kernel = fit.model.kernel
    diagonal = kernel.diagonal(fit.reduced)
    silhouettes, outliers = confidence.item_confidence(fit, diagonal)
    gaps = fit.model.centroids.squared_distances(fit.block, diagonal)
    clusters = []
    for label, stability in enumerate(confidence.stabilities(fit)):
        members = np.flatnonzero(fit.labels == label)
        clusters.append(
            ClusterInfo(
                size=len(members),
                representative=int(np.where(fit.labels == label, gaps[:, label], np.inf).argmin()),
                silhouette=silhouettes[members].sum() / max(1, len(members)),
                stability=stability,
            )
        )
    structure = confidence.shows_structure(fit, settings.active_selector)
    weights = dict(zip(fit.problem.channels, kernel.weights.tolist(), strict=True))
    return ResultRecord(
        names=data.names,
        labels=fit.labels.tolist(),
        weights=weights,
        lenses=lens_infos(fit.model.stage, weights),
        n_clusters=fit.problem.n_clusters,
        has_structure=structure,
        warnings=[] if structure or settings.n_clusters == 1 else [NO_STRUCTURE],
        clusters=clusters,
        silhouettes=silhouettes.tolist(),
        outliers=outliers.tolist(),
        separations=explanation.separations(fit),
        channels=[
            ChannelInfo(
                name=channel.name,
                kernel=channel.kernel.spec(),
                uninformative=channel.why_uninformative(kernel.references, gram),
            )
            for channel, gram in zip(kernel.channels, fit.problem.grams, strict=True)
        ],
        candidates=[Candidate(**asdict(trial)) for trial in fit.candidates],
        weight_scores=[Trial(weights=list(w), score=score) for w, score in fit.selection.tried],
        settings=_chosen_settings(settings, data, fit),
        read=data.describe(),
        notes=[*data.notes, *_notes(settings, fit)],
        skipped=data.skipped,
    )


def _chosen_settings(settings: Settings, data: Dataset, fit: TrainingRun) -> dict[str, Any]:
    landmarks = len(fit.references) if len(fit.references) < len(fit.labels) else None
    return {
        **fit.model.stage.model_dump(mode="json", exclude={"width", "keeps_clouds", "given_views"}),
        **settings.model_dump(mode="json", include={"combiner", "clustering"}),
        "selector": settings.active_selector.spec(),
        "reading": data.reading,
        "n_landmarks": landmarks,
        "random_state": fit.model.seed,
    }


def _notes(settings: Settings, fit: TrainingRun) -> list[str]:
    stage, notes = fit.model.stage, []
    if stage.subsample and stage.subsampled_from:
        size = stage.subsample.spec()["n_points"]
        notes.append(
            f"Items of up to {stage.subsampled_from:,} points were subsampled to {size:,}"
            f"{' for the plain lens' * bool(stage.lenses)}. "
            "--max-points all (max_points='all') keeps every point."
        )
    notes += filter(None, (step.note() for step in stage.preprocess))
    if settings.is_plain and not stage.lenses and not kind_named(stage.kind).holds_diagrams:
        notes.append(
            "Only the plain lens was used, as it is by default once a filtration, degree, filter, "
            "kernel, combiner, selector or clustering is set. --lens default (lenses='default') "
            "adds the other lenses."
        )
    if len(fit.references) < len(fit.labels):
        notes.append(
            f"Items were compared with {len(fit.references):,} landmarks, not with each other. "
            "--landmarks all (n_landmarks='all') is exact."
        )
    if len(fit.sample) < len(fit.labels):
        notes.append(f"Weights, stability and pictures come from {len(fit.sample):,} of the items.")
    if settings.active_selector.supervised:
        notes.append("The weights were chosen with the true labels, which flatters the ARI.")
    return notes


def _portrait(data: Dataset, fit: TrainingRun, position: int) -> Portrait:
    sketch = kind_named(data.kind).sketch(data.items[position], PORTRAIT_POINTS)
    return Portrait(sketch, fit.reduced[position].by_view())

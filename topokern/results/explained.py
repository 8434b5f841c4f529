"""Runs the pipeline, and gathers what reports, pictures and saved models need from it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from topokern.common.types import Array, Diagram, Labels
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.sketch import Sketch
from topokern.execution.runtime import Runtime
from topokern.method import pipeline
from topokern.method.geometry import memberships
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.pipeline import TrainingRun
from topokern.method.predictor import Predictor
from topokern.method.settings import Settings
from topokern.results import confidence, confounds
from topokern.results.album import Album
from topokern.results.bars import Ruler
from topokern.results.cautions import cautions_for
from topokern.results.exhibits import Exhibits, sketch_of
from topokern.results.explanation import Explanation
from topokern.results.layout import Layout, laid_out
from topokern.results.lens_summary import channel_nouns, lens_infos
from topokern.results.novelty import Norms
from topokern.results.record import Candidate, ChannelInfo, ClusterInfo, ResultRecord, Trial

PORTRAIT_POINTS = 2000


@dataclass(frozen=True)
class Portrait:
    """A cluster's representative, thinned out for drawing."""

    sketch: Sketch | None
    diagrams: dict[str, Diagram]
    """By view."""

    def item(self) -> ItemDiagrams:
        plain = [bars for view, bars in self.diagrams.items() if "/" not in view]
        return ItemDiagrams(plain, None, {v: bars for v, bars in self.diagrams.items() if "/" in v})


@dataclass(frozen=True)
class ExplainedModel:
    """A predictor, with its result and what its pictures are drawn from."""

    settings: Settings
    model: Predictor
    result: ResultRecord
    sample: Labels
    """The positions of the items in ``sample_gram``."""

    sample_gram: Array
    portraits: list[Portrait]
    layout: Layout
    album: Callable[[], Album]
    """Draws the pictures when they are first wanted."""

    norms: Norms | None
    """What new items are held against."""

    def among(self, positions: Labels) -> Self:
        """The same, where the items were those at ``positions`` of a larger set.

        The caller replaces ``result`` with that of the whole set.
        """
        return replace(
            self,
            sample=positions[self.sample],
            layout=self.layout._replace(positions=positions[self.layout.positions]),
            album=functools.cache(lambda: self.album().among(positions)),
        )


def cluster(
    settings: Settings, data: Dataset, truth: Sequence[object] | None, seed: int, runtime: Runtime
) -> ExplainedModel:
    fit = pipeline.fit(settings, data, truth, seed, runtime)
    runtime.progress("confidence", 0, 1)
    result, exhibits = _result(settings, data, fit)
    result = result.scored(data.labels)
    runtime.progress("confidence", 1, 1)
    portraits = [_portrait(data, fit, info.representative) for info in result.clusters]
    gram = fit.problem.combine(fit.selection.weights)
    members = np.searchsorted(fit.references, fit.sample)
    return ExplainedModel(
        settings=settings,
        model=fit.model,
        result=result,
        sample=fit.sample,
        sample_gram=gram,
        portraits=portraits,
        layout=laid_out(gram, fit.block[:, members], np.arange(len(data))),
        album=functools.cache(
            functools.partial(_album, fit.model, result, exhibits, runtime.workers)
        ),
        norms=Norms.of(fit.model, members, fit.problem.grams),
    )


def _album(model: Predictor, result: ResultRecord, exhibits: Exhibits, workers: int) -> Album:
    from topokern.results.pictures.gallery import Gallery

    return Gallery(model, result, exhibits, Ruler.of(model)).album(workers)


def _result(settings: Settings, data: Dataset, fit: TrainingRun) -> tuple[ResultRecord, Exhibits]:
    kernel = fit.model.kernel
    diagonal = kernel.diagonal(fit.reduced)
    silhouettes, outliers = confidence.item_confidence(fit, diagonal)
    own = memberships(fit.model.reference_labels, fit.problem.n_clusters)
    # Squared distances to each cluster's mean, but for that mean's own norm.
    gaps = diagonal[:, None] - 2 * fit.block @ (own / np.maximum(own.sum(axis=0), 1))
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
    cautions = cautions_for(settings, fit)
    weights = dict(zip(fit.problem.channels, kernel.weights.tolist(), strict=True))
    lenses = lens_infos(fit.model.stage, weights)
    explanation = Explanation.of(fit, channel_nouns(lenses))
    exhibits = Exhibits.of(data, fit, gaps, silhouettes, outliers)
    measured = ((position, exhibits.item(position)) for position in exhibits.measured)
    scores, causes = confounds.check(fit.model, measured, fit.labels)
    result = ResultRecord(
        names=data.names,
        labels=fit.labels.tolist(),
        weights=weights,
        lenses=lenses,
        n_clusters=fit.problem.n_clusters,
        has_structure=cautions.structure != "none",
        structure=cautions.structure,
        warnings=cautions.warnings,
        clusters=clusters,
        silhouettes=silhouettes.tolist(),
        outliers=outliers.tolist(),
        separations=explanation.separations(),
        descriptions=explanation.descriptions(),
        cluster_distances=explanation.distances(),
        confounds=scores,
        causes=causes,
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
        notes=[*data.notes, *cautions.notes, *_notes(settings, fit)],
        skipped=data.skipped,
    )
    return result, exhibits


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
    notes += filter(None, (step.note() for step in stage.diagram_filter))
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
        notes.append(f"Weights and stability come from {len(fit.sample):,} of the items.")
    if settings.active_selector.supervised:
        notes.append("The weights were chosen with the true labels, which flatters the ARI.")
    return notes


def _portrait(data: Dataset, fit: TrainingRun, position: int) -> Portrait:
    sketch = sketch_of(data.kind, data.items[position], PORTRAIT_POINTS)
    return Portrait(sketch, fit.reduced[position].by_view())

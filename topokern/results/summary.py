"""Sums a training run up as a result."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from topokern.data.dataset import Dataset
from topokern.method.geometry import memberships
from topokern.method.pipeline import TrainingRun
from topokern.method.settings import Settings
from topokern.results import confidence, confounds
from topokern.results.cautions import cautions_for
from topokern.results.explanation import Explanation
from topokern.results.lens_summary import lens_infos
from topokern.results.record import Candidate, ChannelInfo, ClusterInfo, ResultRecord, Trial
from topokern.results.shown_items import ShownItems

_UNREPORTED = {"width", "keeps_clouds", "given_views", "aspects", "categories", "notes"}


def summarise(
    settings: Settings, data: Dataset, fit: TrainingRun
) -> tuple[ResultRecord, ShownItems]:
    kernel = fit.model.kernel
    diagonal = kernel.diagonal(fit.reduced)
    silhouettes, next_clusters, outliers = confidence.item_confidence(fit, diagonal)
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
    lenses = lens_infos(fit.model.space.recipe, weights)
    explanation = Explanation(fit, data)
    descriptions = explanation.descriptions()
    measures = [list(map(explanation.measure_of, each.traits)) for each in descriptions]
    shown_items = ShownItems.of(data, fit, gaps, silhouettes, outliers)
    measured = ((position, shown_items.item(position)) for position in shown_items.measured)
    scores, causes = confounds.check(fit.model.space, measured, fit.labels)
    result = ResultRecord(
        names=data.names,
        labels=fit.labels.tolist(),
        weights=weights,
        lenses=lenses,
        n_clusters=fit.problem.n_clusters,
        has_structure=cautions.structure != "none",
        structure=cautions.structure,
        separated=cautions.separated,
        warnings=cautions.warnings,
        clusters=clusters,
        silhouettes=silhouettes.tolist(),
        next_clusters=next_clusters.tolist(),
        outliers=outliers.tolist(),
        separations=explanation.separations(),
        descriptions=descriptions,
        cluster_distances=explanation.distances(),
        confounds=scores,
        causes=causes,
        channels=[
            ChannelInfo(
                name=channel.name,
                kernel=channel.kernel.spec(),
                uninformative=channel.why_uninformative(kernel.space.references, gram),
            )
            for channel, gram in zip(kernel.space.channels, fit.problem.grams, strict=True)
        ],
        candidates=[Candidate(**asdict(trial)) for trial in fit.candidates],
        weight_scores=[Trial(weights=list(w), score=score) for w, score in fit.selection.tried],
        settings=_chosen_settings(settings, data, fit),
        read=data.describe(),
        notes=[*data.notes, *cautions.notes, *_notes(settings, fit)],
        skipped=data.skipped,
    )
    return result, replace(shown_items, measures=measures)


def _chosen_settings(settings: Settings, data: Dataset, fit: TrainingRun) -> dict[str, Any]:
    landmarks = len(fit.references) if len(fit.references) < len(fit.labels) else None
    return {
        **fit.model.space.recipe.model_dump(mode="json", exclude=_UNREPORTED),
        **settings.model_dump(mode="json", include={"combiner", "clustering"}),
        "selector": settings.active_selector.spec(),
        "reading": data.reading,
        "n_landmarks": landmarks,
        "random_state": fit.model.space.seed,
    }


def _notes(settings: Settings, fit: TrainingRun) -> list[str]:
    recipe = fit.model.space.recipe
    notes = [*recipe.notes]
    if recipe.subsample and recipe.subsampled_from:
        size = recipe.subsample.spec()["n_points"]
        notes.append(
            f"Items of up to {recipe.subsampled_from:,} points were subsampled to {size:,}"
            f"{' for the plain lens' * bool(recipe.lenses)}. "
            "--max-points all (max_points='all') keeps every point."
        )
    notes += filter(None, (step.note() for step in recipe.preprocess))
    notes += filter(None, (step.note() for step in recipe.diagram_filter))
    if settings.preset.leaves_out_lenses and recipe.filtration and not recipe.lenses:
        notes.append(
            "Only the plain lens was used, as it is by default once a filtration, degree, filter, "
            "kernel, combiner, selector or clustering is set. --lens default (lenses='default') "
            "adds the other lenses."
        )
    first = fit.reduced[0]
    unweighted = [c for c in fit.model.space.channels if not c.kernel.weighs_bars]
    if names := sorted({c.kernel.name for c in unweighted if first.weight(c.view) != 1}):
        notes.append(
            f"Kernel {', '.join(names)} counts every bar once, and not per point, so items that "
            "differ only in how much of them was cut out will seem to differ."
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

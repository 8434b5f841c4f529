"""What a reader should know before believing the clusters, or their number."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from topokern.method.gaps import (
    all_separated,
    has_structure,
    neighbours_stand_apart,
    one_stands_apart,
)
from topokern.method.one_group import has_communities
from topokern.method.pipeline import TrainingRun
from topokern.method.settings import Settings

Structure: TypeAlias = Literal["gaps", "touching", "none"]

NO_STRUCTURE = (
    "The data show no cluster structure: over all channels together, no gap between these "
    "clusters is wider than chance would give. The items may be one group, or too few to tell."
)
TOUCHING = (
    "The items form groups, but no clear gap parts these clusters. Items on a border could go "
    "either way."
)


class Cautions(NamedTuple):
    structure: Structure
    separated: bool
    """Whether a gap lies between each two clusters."""

    warnings: list[str]
    notes: list[str]


def cautions_for(settings: Settings, fit: TrainingRun) -> Cautions:
    found = Cautions(*structure_of(fit), [], [])
    if settings.n_clusters != 1:
        found.warnings.extend([NO_STRUCTURE] * (found.structure == "none"))
        found.notes.extend([TOUCHING] * (found.structure == "touching"))
    if fit.candidates and fit.candidates[-1].n_clusters == (cap := settings.most_clusters):
        way = "--max-clusters (max_clusters) allows more."
        if fit.problem.n_clusters == cap:
            found.warnings.append(f"K is {cap}, the largest that was tried. {way}")
        elif len(fit.sample) // 3 > cap:
            found.notes.append(f"K was chosen from 2 to {cap}. {way}")
    return found


def structure_of(fit: TrainingRun) -> tuple[Structure, bool]:
    problem = fit.problem
    gram = problem.combine(fit.selection.weights)
    labels = np.unique(fit.labels[fit.sample], return_inverse=True)[1]
    if has_structure(gram, labels):
        return "gaps", int(labels.max()) == 1 or all_separated(gram, labels)
    touch = neighbours_stand_apart(gram, labels) or has_communities(problem.grams)
    return "touching" if touch or one_stands_apart(gram, labels) else "none", False

"""Gives every item a class, from the labels of some, and finds out how far to trust that."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from topokern.common import limits
from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.data.facts import GAP, Fact, fact_of
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method import folds, supervised
from topokern.method.kernel_space import (
    ROWS_AT_ONCE,
    KernelSpace,
    SpacePlan,
    WeightedKernel,
    plan_space,
)
from topokern.method.row_batches import rows_at_once
from topokern.method.settings import Settings
from topokern.method.supervised import Comparisons, evenly
from topokern.results import classification_words
from topokern.results.answers import provenance, weights_by_name
from topokern.results.classification import ClassificationRecord, ClassInfo
from topokern.results.classifier import Classifier, ExplainedClassifier
from topokern.results.held_out import HeldOut
from topokern.results.lens_summary import lens_infos
from topokern.results.novelty import FALSE_ALARMS, MemberGaps
from topokern.results.trivial import trivial_measures

_MOST_LABELS, _MOST_NUMBERS = 10_000, 200_000_000
_MOST_MEMBERS = 500
_SUGGESTED, _TYPICAL = 10, 6


class Labelling(NamedTuple):
    labels: Fact
    groups: Fact | None

    @classmethod
    def of(cls, data: Dataset, labels: Any, groups: Any) -> "Labelling":
        """Each names a fact, or is a value for each item."""
        found = fact_of(data, labels, "y" if not isinstance(labels, str) else "by")
        count, numbers = len(found.values), found.numbers
        if count < 2:
            has = f"only 1 class, {found.levels[0]!r}" if count else "no labels"
            raise InputError(f"the items have {has}, and a classifier needs two classes")
        is_continuous = numbers is None or ((numbers % 1).any() and found.is_measured())
        if found.values.dtype.kind == "f" and is_continuous:
            raise InputError(
                f"Unknown label type: {found.name} is continuous or infinite, and no set of "
                "classes. To test a trend with it, use compare"
            )
        grouped = None if groups is None else fact_of(data, groups, "group")
        if grouped and len(np.unique(grouped.with_gaps_apart()[found.known])) < 2:
            raise InputError(
                f"the labelled items all have one {grouped.name}: none can be left out"
            )
        return cls(found, grouped)


def classify(
    settings: Settings, data: Dataset, labelling: Labelling, seed: int, runtime: Runtime
) -> ExplainedClassifier:
    labels, n_classes = labelling.labels, len(labelling.labels.values)
    plan = _with_labelled_references(plan_space(settings, data, seed), labels, seed)
    held = _held(plan, labels)
    space, known = _compared(settings, plan, data, held, runtime)
    codes = labels.codes[held]
    rows = np.flatnonzero(codes != GAP)

    tested = _cross_validated(known, held, rows, labelling, seed, runtime)
    weights, scorer, scores = supervised.learn(known, rows, codes[rows], n_classes)
    of_references = codes[known.references]
    members = np.flatnonzero(of_references != GAP)
    members = members[evenly(of_references[members], _MOST_MEMBERS)]
    among = np.ix_(known.references[members], members)
    gaps = MemberGaps.of(members, of_references, (x[among].astype(float) for x in known.blocks))
    kernel = WeightedKernel(space, weights, settings.combiner)
    sharpness = tested.sharpness if tested else folds.UNTESTED_SHARPNESS
    model = Classifier(kernel, scorer, sharpness, labels.values, of_references, gaps)
    if tested:
        model = model.calibrated(tested.scores[np.searchsorted(rows, known.references[members])])

    chances, strange = np.empty((len(data), n_classes)), np.zeros(len(data), dtype=bool)
    chances[held] = folds.probabilities(scores, sharpness)
    if len(open_ := np.flatnonzero(codes == GAP)):
        strangeness = model.strangeness(known.blocks, known.diagonals, scores, open_)
        strange[held[open_]] = strangeness > model.gaps.limit()
    doubts = np.where(strange[plan.references], 1, 1 - chances[plan.references].max(axis=1))
    gram = settings.combiner.combine([x[known.references] for x in known.blocks], weights)
    worth = supervised.worth_labelling(
        gram, np.flatnonzero(of_references != GAP), doubts, _SUGGESTED
    )
    del known
    if len(rest := np.setdiff1d(np.arange(len(data)), held)):
        chances[rest], strange[rest] = model.judge(data.take(rest), runtime)
    strangers = np.flatnonzero(strange & ~labels.known)
    result = _record(model, data, labelling, chances, tested, strangers, plan.references[worth])
    return ExplainedClassifier(settings, model, result)


def _with_labelled_references(plan: SpacePlan, labels: Fact, seed: int) -> SpacePlan:
    """Landmarks are labelled items of every class, and as many others as there is room for."""
    size, rng = len(plan.references), np.random.default_rng(seed)
    if size == len(labels.codes):
        return plan
    labelled, others = np.flatnonzero(labels.known), np.flatnonzero(~labels.known)
    room = max(size - min(len(others), size // 4), len(labels.values))
    # A few more labels than there is room for are not worth a projection.
    chosen = labelled[evenly(labels.codes[labelled], room if len(labelled) > size else size, rng)]
    more = rng.permutation(others)[: max(size - len(chosen), size // 4)]
    return plan._replace(references=np.sort(np.concatenate([chosen, more])))


def _held(plan: SpacePlan, labels: Fact) -> Labels:
    """The items that are learned from: the references, and a fair sample of other labelled ones."""
    others = np.setdiff1d(np.flatnonzero(labels.known), plan.references)
    most = min(_MOST_LABELS, _MOST_NUMBERS // (len(plan.channels) * len(plan.references)))
    return np.union1d(plan.references, np.random.default_rng(plan.seed).permutation(others)[:most])


def _compared(
    settings: Settings, plan: SpacePlan, data: Dataset, held: Labels, runtime: Runtime
) -> tuple[KernelSpace, Comparisons]:
    references, rows = plan.references, np.searchsorted(held, plan.references)
    limits.MEMORY.check(4 * len(plan.channels) * len(held) * len(rows), "Lower n_landmarks")
    compared = plan.recipe.run(data.take(references), plan.seed, runtime, references.tolist())
    space, grams = plan.fit(compared, runtime)
    if len(held) == len(references):
        return space, Comparisons(grams, space.diagonals(compared), rows, settings.combiner)
    blocks = np.empty((len(grams), len(held), len(rows)), dtype=np.float32)
    diagonals = np.empty((len(grams), len(held)))
    blocks[:, rows], diagonals[:, rows] = grams, space.diagonals(compared)
    others, quiet = np.setdiff1d(np.arange(len(held)), rows), runtime.variant(quiet=True)
    for start in range(0, len(others), step := min(ROWS_AT_ONCE, rows_at_once(space))):
        runtime.progress("comparing", start, len(others))
        part = others[start : start + step]
        reduced = space.reduce(data.take(held[part]), quiet, held[part].tolist())
        blocks[:, part], diagonals[:, part] = space.blocks(reduced, quiet), space.diagonals(reduced)
    runtime.progress("comparing", len(others), len(others))
    return space, Comparisons(list(blocks), list(diagonals), rows, settings.combiner)


def _cross_validated(
    known: Comparisons,
    held: Labels,
    rows: Labels,
    labelling: Labelling,
    seed: int,
    runtime: Runtime,
) -> HeldOut | None:
    """The whole of ``learn`` runs again for each fold, whose items stay as unlabelled ones."""
    labels, positions = labelling.labels, held[rows]
    classes, n_classes = labels.codes[positions], len(labels.values)
    groups = labelling.groups.with_gaps_apart()[positions] if labelling.groups else None
    fold_of = folds.folds_of(classes, groups, len(held), seed)
    if np.bincount(classes).max() < 2 or not np.ptp(fold_of):
        return None
    scores, count = np.empty((len(rows), n_classes)), int(fold_of.max()) + 1
    for fold in range(count):
        runtime.progress("cross-validating", fold, count)
        out = fold_of == fold
        scores[out] = supervised.learn(known, rows[~out], classes[~out], n_classes)[2][rows[out]]
    runtime.progress("cross-validating", count, count)
    return HeldOut(positions, classes, fold_of, scores, groups)


def _record(
    model: Classifier,
    data: Dataset,
    labelling: Labelling,
    chances: Array,
    tested: HeldOut | None,
    strangers: Labels,
    worth: Labels,
) -> ClassificationRecord:
    labels, levels, space = labelling.labels, labelling.labels.levels, model.kernel.space
    predicted = np.where(labels.known, labels.codes, chances.argmax(axis=1))
    baselines, confusion = [], np.zeros((len(levels), len(levels)), dtype=np.int64)
    if tested:
        chances[tested.positions], confusion = tested.chances, tested.confusion()
        measured = tested.positions[tested.measured()].tolist()
        measures = trivial_measures(space, zip(measured, data.take(measured), strict=True))
        baselines = list(tested.baselines(measures))
    confidence = chances[np.arange(len(data)), predicted]
    surest = np.argsort(-confidence, kind="stable")
    classes = [
        ClassInfo(
            name=name,
            n_labelled=(labels.codes == code).sum(),
            n_predicted=((predicted == code) & ~labels.known).sum(),
            held_out=confusion[code].tolist(),
            typical=surest[labels.codes[surest] == code][:_TYPICAL].tolist(),
        )
        for code, name in enumerate(levels)
    ]
    record = ClassificationRecord(
        **provenance(replace(data, labels=None), model.kernel, []),
        sentence="",
        warnings=[],
        by=labels.name,
        group=labelling.groups.name if labelling.groups else None,
        names=data.names,
        labels=[text or None for text in labels.texts()],
        predicted=[levels[code] for code in predicted.tolist()],
        confidence=confidence.round(4).tolist(),
        accuracy=tested.right.mean() if tested else None,
        balanced_accuracy=tested.balanced_accuracy() if tested else None,
        accuracy_interval=tested.interval() if tested else None,
        n_folds=int(tested.folds.max()) + 1 if tested else 0,
        baselines=baselines,
        classes=classes,
        strangers=strangers.tolist(),
        false_alarms=max(FALSE_ALARMS, model.gaps.least_rate()),
        doubtful=tested.doubts(data.names, levels) if tested else [],
        label_next=worth.tolist(),
        lenses=lens_infos(space.recipe, weights_by_name(model.kernel)),
    )
    others = [Fact.of(name, column) for name, column in data.meta.items() if name != labels.name]
    return classification_words.worded(record, labels, others, tested)

"""A classification's verdict and cautions, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from topokern.data.dataset import LABEL
from topokern.data.facts import Fact
from topokern.results.classification import ClassificationRecord
from topokern.results.held_out import HeldOut
from topokern.results.phrases import counted, listed

_AS_GOOD = 0.02
_FEWEST_A_GROUP = 2
_MOST_NAMED = 5


def worded(
    found: ClassificationRecord, labels: Fact, others: Sequence[Fact], tested: HeldOut | None
) -> ClassificationRecord:
    warnings = [*_cautions(found, tested), *_unheld(found, labels, others)]
    notes = [*_notes(found, labels, others, tested), *found.notes]
    return found.model_copy(
        update={"sentence": _sentence(found), "warnings": warnings, "notes": notes}
    )


def headline(found: ClassificationRecord) -> str:
    count = sum(each.n_labelled for each in found.classes)
    text = f"{len(found.classes):,} classes from {count:,} labels"
    if found.accuracy is None:
        return f"{text}, too few to measure accuracy"
    return f"{text}, with an accuracy of {found.accuracy:.2f}" + (
        f" on a new {found.group}" if found.group else ""
    )


def folds_in_words(found: ClassificationRecord) -> str:
    whole = f" that keeps each {found.group} whole" * bool(found.group)
    return f"{found.n_folds}-fold cross-validation{whole}"


def _sentence(found: ClassificationRecord) -> str:
    if found.accuracy_interval is None:
        return f"{headline(found)}."
    (low, high), (majority, *trivial) = found.accuracy_interval, found.baselines
    rivals = [majority, *sorted(trivial, key=lambda each: -each.accuracy)[:1]]
    return (
        f"{headline(found)} (95% interval {low:.2f} to {high:.2f}; {folds_in_words(found)}), "
        f"against {listed([f'{each.accuracy:.2f} for {each.phrase}' for each in rivals])}."
    )


def _cautions(found: ClassificationRecord, tested: HeldOut | None) -> Iterator[str]:
    if not (tested and found.accuracy_interval and found.accuracy is not None):
        yield "No class has two labels, so neither accuracy nor confidence could be checked."
        return
    majority, *trivial = found.baselines
    if found.accuracy_interval[0] <= majority.accuracy:
        yield (
            f"The accuracy is not clearly above the {majority.accuracy:.2f} of always naming the "
            "largest class."
        )
    elif as_good := [each for each in trivial if each.accuracy >= found.accuracy - _AS_GOOD]:
        phrase, accuracy = as_good[0].phrase, as_good[0].accuracy
        yield f"The accuracy from {phrase} is as good ({accuracy:.2f}), with no topology."
    spans = np.bincount(np.unique([tested.classes, tested.folds], axis=1)[0])
    if lone := [each.name for each, span in zip(found.classes, spans, strict=False) if span == 1]:
        names = lone if len(lone) <= _MOST_NAMED else [*lone[:3], f"{len(lone) - 3:,} more"]
        source = f"labels of one {found.group}" if found.group else "one label"
        yield (
            f"{counted(len(lone), 'classes')} ({listed(names)}) {'have' if lone[1:] else 'has'} "
            f"only {source}, so cross-validation always gets {'them' if lone[1:] else 'it'} wrong."
        )


def _shared_by_many(labels: Fact, others: Sequence[Fact]) -> Iterator[tuple[Fact, bool]]:
    """Facts whose values several labelled items share, and whether each value has one class."""
    for fact in others:
        codes = fact.with_gaps_apart()[labels.known]
        count = len(np.unique(codes))
        is_pure = np.unique([codes, labels.codes[labels.known]], axis=1).shape[1] == count
        is_class = fact.name == LABEL or (is_pure and count == len(labels.values))
        is_quantity = fact.is_measured() and (fact.values % 1).any()
        if 1 < count <= len(codes) / _FEWEST_A_GROUP and not (is_class or is_quantity):
            yield fact, is_pure


def _unheld(found: ClassificationRecord, labels: Fact, others: Sequence[Fact]) -> Iterator[str]:
    nested = [fact for fact, is_pure in _shared_by_many(labels, others) if is_pure]
    if nested and found.group is None:
        name = min(nested, key=lambda fact: len(fact.values)).name
        yield (
            f"Each {name} has one class, and its items fell in several folds, so the accuracy may "
            f"come from knowing the {name}. --group {name} (groups=) gives that on a new one."
        )


def _notes(
    found: ClassificationRecord, labels: Fact, others: Sequence[Fact], tested: HeldOut | None
) -> Iterator[str]:
    crossed = [fact.name for fact, is_pure in _shared_by_many(labels, others) if not is_pure]
    if crossed and found.group is None:
        yield (
            f"Folds were drawn at random. For the accuracy on a new {listed(crossed[:3], 'or')}, "
            "name it with --group (groups=)."
        )
    if tested and len(tested.classes) < labels.known.sum():
        yield f"The classifier was learned and tested on {len(tested.classes):,} of the labels."

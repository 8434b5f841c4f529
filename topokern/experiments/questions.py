"""The questions that a spec may ask in place of a clustering, and their scores."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from topokern.common.files import written_together
from topokern.common.types import Labels
from topokern.data.dataset import Dataset
from topokern.data.facts import GAP, Fact
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.experiments.schema import Export, Setup
from topokern.method import training
from topokern.questions import classify, compare, export, similar
from topokern.reports.answers import exports
from topokern.results.answers import Answer
from topokern.results.comparison import LEVEL


def check(setup: Setup, data: Dataset, seed: int) -> list[str]:
    """Raise what the data would raise, before any computing. Return the channels' names."""
    if asked := setup.compare:
        compare.layout_of(data, asked.by, asked.unit, asked.within, asked.numeric)
    if setup.classify:
        whole = classify.Labelling.of(data, setup.classify.by, setup.classify.group).labels
        if (each := setup.classify.labels_per_class) and np.array_equal(
            _few(whole, each, seed).codes, whole.codes
        ):
            raise InputError(f"classify.labels_per_class: {each} leaves no item to score")
    if setup.similar and data.labels is None:
        raise InputError("similar needs true labels, to score the neighbours")
    return [channel.name for channel in training.prepare(setup, data, seed).channels]


def answer(
    setup: Setup, data: Dataset, seed: int, runtime: Runtime
) -> Iterator[tuple[dict[str, float], Answer]]:
    if asked := setup.compare:
        layout, kept = compare.layout_of(data, asked.by, asked.unit, asked.within, asked.numeric)
        test = compare.compare(setup, data, layout, kept, seed, runtime)
        rejected = float(test.p_value <= LEVEL)
        yield {"p_value": test.p_value, "effect": test.effect, "rejected": rejected}, test
    if setup.similar:
        near = similar.similar(setup, data, [], None, setup.similar.count, seed, runtime)
        yield {"precision": similar.agreement(near.queries) or 0.0}, near
    if setup.classify:
        whole = classify.Labelling.of(data, setup.classify.by, setup.classify.group)
        each, truth = setup.classify.labels_per_class, whole.labels
        shown = whole._replace(labels=_few(truth, each, seed)) if each else whole
        found = classify.classify(setup, data, shown, seed, runtime).result
        hidden = truth.known & ~shown.labels.known
        right = np.equal(found.predicted, truth.texts())[hidden]
        accuracy = float(right.mean()) if each else found.accuracy
        yield {} if accuracy is None else {"accuracy": accuracy}, found


def wanted(asked: Export, data: Dataset) -> exports.Wanted:
    by = [asked.by] if isinstance(asked.by, str) else asked.by
    return exports.Wanted.of(data, by, asked.figures, asked.workbook)


def write_export(
    asked: Export, setup: Setup, data: Dataset, seed: int, folder: Path, runtime: Runtime
) -> None:
    found = export.export(setup, data, seed, runtime)
    with written_together(folder) as new:
        exports.write_files(found, wanted(asked, data), new)


def _few(labels: Fact, each: int, seed: int) -> Fact:
    rng, codes = np.random.default_rng(seed), np.full(len(labels.codes), GAP)
    for code in range(len(labels.values)):
        own: Labels = np.flatnonzero(labels.codes == code)
        codes[rng.permutation(own)[:each]] = code
    return labels._replace(codes=codes)

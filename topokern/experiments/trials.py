"""One trial: its data, its fits and their scores."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from topokern.components.registry import Entry, registry
from topokern.data.dataset import Dataset
from topokern.data.files.decisions import AS_RELEASED
from topokern.data.files.options import ReadOptions
from topokern.execution.cache import MemoryStore
from topokern.execution.runtime import Runtime, blaming
from topokern.experiments import questions
from topokern.experiments.plan import Run
from topokern.experiments.schema import Setup
from topokern.loading.loader import read_dataset
from topokern.loading.python_objects import as_dataset
from topokern.method import pipeline, scores


class Outcome(NamedTuple):
    scores: dict[str, float]
    warnings: list[str]


def trial_seed(seed: int, trial: int) -> int:
    """The same for every method and sweep point, so that they are compared on the same draws."""
    return int(np.random.SeedSequence([seed, trial]).generate_state(1)[0])


def data_for(setup: Setup, seed: int) -> Dataset:
    source = setup.data
    if source.generator is not None:
        with blaming(f"generator {source.generator.name!r}"):
            # The spawn key keeps this stream apart from the one that preprocesses item 0.
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
            return as_dataset(source.generator.generate(rng), source.kind or "auto")
    options = ReadOptions.of(**source.model_dump(include=set(ReadOptions.model_fields)))
    paths = [source.path] if isinstance(source.path, str) else source.path or []
    decided = AS_RELEASED if setup.format < 3 else None
    return read_dataset(
        paths, options, source.labels, source.skip_bad, decided=decided, metadata=source.metadata
    )


def describe(run: Run) -> str:
    return ", ".join(f"{axis} {value}" for axis, value in run.at.items())


def generated_trial(
    runs: list[Run], seed: int, outer: Runtime, local: Sequence[Entry] = ()
) -> list[Outcome]:
    """Score runs that share a generator, on one draw of it."""
    for entry in local:
        registry().add_component(entry.component, entry.package)
    with outer.variant(store=MemoryStore(outer.store)) as runtime:
        data = data_for(runs[0].setup, seed)
        return [score_run(run, data, seed, runtime) for run in runs]


def score_run(run: Run, data: Dataset, seed: int, runtime: Runtime) -> Outcome:
    with blaming(describe(run)):
        if run.setup.questions:
            return _answers(run, data, seed, runtime)
        fit = pipeline.fit(run.setup, data, data.labels, seed, runtime)
    return Outcome(dict(_scores(fit, data, run.setup.planted)), [])


def _answers(run: Run, data: Dataset, seed: int, runtime: Runtime) -> Outcome:
    outcome = Outcome({}, [])
    for own, answer in questions.answer(run.setup, data, seed, runtime):
        outcome.scores.update(own | {f"weight.{name}": x for name, x in answer.weights.items()})
        outcome.warnings.extend(answer.warnings)
    return outcome


def _scores(
    fit: pipeline.TrainingRun, data: Dataset, planted: str | None
) -> Iterator[tuple[str, float]]:
    problem, weights = fit.problem, fit.selection.weights
    yield "n_clusters", problem.n_clusters
    yield "silhouette", scores.mean_silhouette(problem.combine(weights), fit.labels[fit.sample])
    for name, weight in zip(problem.channels, weights, strict=True):
        yield f"weight.{name}", float(weight)
    if planted is not None:
        winners = np.flatnonzero(weights == weights.max())
        yield "hit", float([problem.channels[c] for c in winners] == [planted])
    if data.labels is not None:
        truth = np.unique(data.labels, return_inverse=True)[1]
        yield "ari", scores.adjusted_rand(truth, fit.labels)
        yield "error", scores.matched_error(truth, fit.labels)
        for name, gram in zip(problem.channels, problem.grams, strict=True):
            yield f"alignment.{name}", scores.alignment(gram, truth[fit.sample])

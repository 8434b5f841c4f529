"""``topokern.run``: checks a plan against its data, then runs every trial."""

import os
import platform
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from topokern.common.validation import suggest
from topokern.components.registry import registry
from topokern.components.versions import version_of
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.backends import active_client
from topokern.execution.cache import MemoryStore, NoStore, open_store
from topokern.execution.runtime import Runtime, Task
from topokern.experiments import questions, trials
from topokern.experiments.plan import Plan, Run, refuse
from topokern.experiments.records import Scored, summarise
from topokern.experiments.result import ExperimentResult
from topokern.experiments.schema import CLUSTERING_SCORES, QUESTION_SCORES
from topokern.experiments.spec_file import open_spec
from topokern.method import pipeline

_PACKAGES = ("topokern", "numpy", "scipy", "numba", "scikit-learn", "gudhi", "ripser", "pot")
_NEED_LABELS = {"ari", "error", "alignment"}


def run(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    *,
    quick: bool = False,
    n_jobs: int | None = -1,
    cache: bool | str | os.PathLike[str] = False,
) -> ExperimentResult:
    """Run the experiment that a TOML, YAML or JSON file, or a mapping, describes."""
    with Runtime(n_jobs, open_store(cache)) as runtime:
        return execute(open_spec(spec, quick=quick), runtime)


def execute(plan: Plan, runtime: Runtime) -> ExperimentResult:
    seeds = [trials.trial_seed(plan.spec.seed, trial) for trial in range(plan.spec.trials)]
    first_data = _check_against_data(plan, seeds[0])
    scored = [*_on_files(plan, first_data, seeds, runtime), *_on_generated(plan, seeds, runtime)]
    order = {tuple(each.at.values()): position for position, each in enumerate(plan.runs)}
    scored.sort(key=lambda each: (order[tuple(each.at.values())], each.trial))
    versions = _versions()
    notes = [note for data in first_data.values() for note in data.remarks()]
    notes += [
        f"The spec was resolved with {package} {then}, and this run used {versions.get(package)}."
        for package, then in plan.spec.versions.items()
        if versions.get(package) != then
    ]
    record = summarise(plan, scored, plan.resolved | {"versions": versions}, notes)
    return ExperimentResult(**dict(record))


def _data_key(run: Run) -> str:
    return run.setup.data.model_dump_json()


def _check_against_data(plan: Plan, seed: int) -> dict[str, Dataset]:
    """Find every run that its data would stop, before any computing."""
    loaded: dict[str, Dataset] = {}
    errors: dict[str, str] = {}
    for each in plan.runs:
        if _data_key(each) not in loaded:
            loaded[_data_key(each)] = trials.data_for(each.setup, seed)
        data, planted = loaded[_data_key(each)], each.setup.planted
        try:
            if plan.spec.export and each is plan.runs[0]:
                questions.wanted(plan.spec.export, data)
            if each.setup.questions:
                channels = questions.check(each.setup, data, seed)
            else:
                planned, _ = pipeline.prepare(each.setup, data, data.labels, seed)
                channels = [channel.name for channel in planned.channels]
            if planted not in (None, *channels):
                raise InputError(f"planted: no channel {planted!r}. {suggest(planted, channels)}")
        except InputError as error:
            errors.setdefault(str(error), trials.describe(each))
        wanted = set(plan.spec.scores or ())
        if data.labels is None and wanted & _NEED_LABELS:
            errors.setdefault(f"{min(wanted & _NEED_LABELS)} needs true labels", "scores")
        if planted is None and "hit" in wanted:
            errors.setdefault("hit needs the key planted", "scores")
    for score, need in _unmet(plan):
        errors.setdefault(f"{score} needs {need}", "scores")
    refuse([f"{where}: {error}" for error, where in errors.items()])
    return loaded


def _unmet(plan: Plan) -> Iterator[tuple[str, str]]:
    """The wanted scores that no run gives, and what each needs."""
    asked = [each.setup.questions for each in plan.runs]
    for score in plan.spec.scores or ():
        if score in CLUSTERING_SCORES and all(asked):
            yield score, f"a clustering, and {asked[0][0]} runs in its place"
        for question, scores in QUESTION_SCORES.items():
            if score in scores and not any(question in each for each in asked):
                yield score, f"the key {question}"


def _on_files(
    plan: Plan, loaded: dict[str, Dataset], seeds: list[int], runtime: Runtime
) -> Iterator[Scored]:
    """Trials on files share their diagrams, so they run in turn, each on all workers."""
    runs = [each for each in plan.runs if each.setup.data.generator is None]
    shared = runtime.variant(store=MemoryStore(runtime.store))
    for done, each in enumerate(runs):
        runtime.progress("runs", done, len(runs))
        for trial, seed in enumerate(seeds):
            outcome = trials.score_run(each, loaded[_data_key(each)], seed, shared)
            yield Scored(at=each.at, trial=trial, **outcome._asdict())


def _on_generated(plan: Plan, seeds: list[int], runtime: Runtime) -> Iterator[Scored]:
    """A task is one trial of all runs that could share a stage."""
    groups: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for each in plan.runs:
        if each.setup.data.generator is not None:
            groups[_data_key(each), each.setup.model_dump_json(include={"preprocess"})].append(each)
    jobs = [(runs, trial) for trial in range(len(seeds)) for runs in groups.values()]
    if not jobs:
        return
    results: Iterable[list[trials.Outcome]]
    if len(jobs) == 1:
        results = [trials.generated_trial(jobs[0][0], seeds[0], runtime)]
    else:
        alone = Runtime(1, NoStore() if active_client() else runtime.store)
        local = registry().needed_by_kinds()
        tasks = (Task(f"trial {t}", (runs, seeds[t], alone, local)) for runs, t in jobs)
        results = runtime.map(
            trials.generated_trial, tasks, activity="trials", total=len(jobs), threads=False
        )
    for (runs, trial), outcomes in zip(jobs, results, strict=True):
        for each, outcome in zip(runs, outcomes, strict=True):
            yield Scored(at=each.at, trial=trial, **outcome._asdict())


def _versions() -> dict[str, str]:
    found = {package: version for package in _PACKAGES if (version := version_of(package))}
    return {"python": platform.python_version(), **found, **registry().versions()}

"""The command predict."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from topokern.cli import context
from topokern.cli.flags import Reading, Running
from topokern.common.files import write_csv
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method.scores import adjusted_rand
from topokern.reports import terminal
from topokern.reports.wording import Grid
from topokern.results import novelty
from topokern.results.classifier import ExplainedClassifier
from topokern.results.explained import ExplainedModel
from topokern.storage import model_file

_FEWEST_SCORED = 10


class _Placed(NamedTuple):
    noun: str
    header: list[str]
    """Of the label and of the number beside it."""

    labels: list[Any]
    numbers: list[float]
    novel: list[bool]
    answer: dict[str, Any]
    score: str


def predict(
    path: Path,
    paths: list[str],
    reading: Reading,
    running: Running,
    out: Path | None,
    as_json: bool,
    false_alarms: float | None,
) -> None:
    rate = novelty.checked_rate(false_alarms)
    with context.runtime_for(running) as runtime:
        saved = model_file.load(path)
        data = _read_as_trained(paths, reading, saved, runtime)
        context.prepare_folder(out)
        if isinstance(saved, ExplainedClassifier):
            placed, gaps = _classes(saved, data, runtime, false_alarms), saved.model.gaps
            rate = max(rate, gaps.least_rate())
        else:
            placed, kept = _clusters(saved, data, runtime, false_alarms), saved.member_gaps
            # A model from before there were rates has a fixed limit, unless one is asked for.
            has_rate = false_alarms or (kept and kept.scores is not None)
            rate = max(rate, kept.least_rate() if kept else 0) if has_rate else 0
    try:
        if out:
            numbers, novel = np.round(placed.numbers, 6), map(int, placed.novel)
            rows = zip(data.names, placed.labels, numbers, novel, strict=True)
            write_csv(out / "predictions.csv", ["name", *placed.header, "novel"], rows)
    finally:
        context.tell(data.remarks())
        if as_json:
            print(json.dumps({"names": data.names, **placed.answer, "skipped": data.skipped}))
        else:
            context.show(terminal.table(_grid(data, placed, rate)))
    if out:
        context.tell([f"Wrote predictions.csv to {out}"])


def _read_as_trained(
    paths: list[str],
    reading: Reading,
    saved: ExplainedModel | ExplainedClassifier,
    runtime: Runtime,
) -> Dataset:
    recipe = saved.model.space.recipe
    as_trained = recipe.as_trained(saved.result.settings["reading"])
    decided = as_trained.pop("decided", None)
    if reading.kind not in (None, "auto", recipe.kind):
        raise InputError(f"the model was fitted on kind {recipe.kind}, not {reading.kind}")
    unset = {key: value for key, value in as_trained.items() if not getattr(reading, key)}
    reading = replace(reading, kind=recipe.kind, **unset)
    return context.read(paths, reading, runtime, decided, isinstance(saved, ExplainedClassifier))


def _clusters(
    saved: ExplainedModel, data: Dataset, runtime: Runtime, false_alarms: float | None
) -> _Placed:
    found = novelty.assign(saved.model, saved.member_gaps, data, runtime, false_alarms)
    answer, score = {name: values.tolist() for name, values in found._asdict().items()}, ""
    if data.labels:
        answer["ari"] = adjusted_rand(np.array(data.labels), found.labels)
        # A few items, or a class for each, agree perfectly by chance.
        if len(data) >= _FEWEST_SCORED and 1 < len(set(data.labels)) <= len(data) / 2:
            score = f"ARI {answer['ari']:.3f} against the true labels."
    columns = answer["labels"], answer["distances"], answer["novel"]
    return _Placed("cluster", ["cluster", "distance"], *columns, answer, score)


def _classes(
    saved: ExplainedClassifier, data: Dataset, runtime: Runtime, false_alarms: float | None
) -> _Placed:
    chances, novel = saved.model.judge(data, runtime, false_alarms)
    names = [info.name for info in saved.result.classes]
    predicted = [names[code] for code in chances.argmax(axis=1).tolist()]
    columns = predicted, chances.max(axis=1).round(4).tolist(), novel.tolist()
    answer: dict[str, Any] = dict(zip(("predicted", "confidence", "novel"), columns, strict=True))
    # Subfolders that name no class, such as those of another fact, are nothing to score against.
    right = [x == y for x, y in zip(data.labels or (), predicted, strict=False) if x in names]
    score = ""
    if right:
        answer["accuracy"] = sum(right) / len(right)
        score = f"{sum(right):,} of the {len(right):,} with a known class got it."
    return _Placed("class", ["predicted", "confidence"], *columns, answer, score)


def _grid(data: Dataset, placed: _Placed, rate: float) -> Grid:
    columns = zip(data.names, placed.labels, placed.numbers, placed.novel, strict=True)
    rows = [[name, str(label), f"{x:.3f}", "novel" * novel] for name, label, x, novel in columns]
    remarks = []
    if count := sum(placed.novel):
        remarks.append(
            f"{count:,} of {len(data):,} {'is' if count == 1 else 'are'} novel: unlike every "
            f"{placed.noun}, even the one shown."
        )
        remarks += [f"About {100 * rate:.2g}% of ordinary items are called so."] * bool(rate)
    caption = " ".join(filter(None, [*remarks, placed.score]))
    return Grid(data.describe(), ["item", *placed.header, ""], rows, range(1, 3), caption)

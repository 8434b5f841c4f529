"""The commands demo, cluster and predict."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from topokern.cli import context
from topokern.cli.flags import Method, Reading, Running
from topokern.common.files import write_csv
from topokern.common.seeds import as_seed
from topokern.components.resolver import resolve
from topokern.errors import InputError
from topokern.loading.python_objects import as_dataset
from topokern.method.scores import adjusted_rand
from topokern.method.settings import Settings
from topokern.reports import terminal
from topokern.reports.wording import Grid
from topokern.results import explained
from topokern.results.explained import ExplainedModel
from topokern.stages.data import Generator
from topokern.storage import model_file


def demo(out: Path | None, as_json: bool) -> None:
    context.prepare_folder(out)
    shapes = {"name": "circle_sphere_torus", "angles": "random", "n_points": 300}
    with context.runtime_for(Running(no_cache=True)) as runtime:
        data = as_dataset(resolve(Generator, shapes).generate(np.random.default_rng(0)))
        settings = Settings.of(preprocess=["scale", {"name": "uniform_noise", "level": 0.1}])
        found = explained.cluster(settings, data, None, 0, runtime)
    _deliver(found, out, as_json)


def cluster(
    paths: list[str],
    method: Method,
    seed: int,
    reading: Reading,
    running: Running,
    out: Path | None,
    as_json: bool,
) -> None:
    with context.runtime_for(running) as runtime:
        settings = context.settings_for(method)
        data = context.read(paths, reading, runtime)
        if len(data) == 1:
            raise InputError(
                f"{data.names[0]}: is the only item, and clustering needs several. If the file "
                "holds many, set --id-column or --layout"
            )
        context.prepare_folder(out)
        found = explained.cluster(settings, data, data.labels, as_seed(seed), runtime)
    _deliver(found, out, as_json)


def predict(
    path: Path,
    paths: list[str],
    reading: Reading,
    running: Running,
    out: Path | None,
    as_json: bool,
) -> None:
    with context.runtime_for(running) as runtime:
        saved = model_file.load(path)
        model, as_trained = saved.model, saved.result.settings["reading"]
        if reading.kind not in (None, "auto", model.stage.kind):
            raise InputError(f"{path}: was fitted on kind {model.stage.kind}, not {reading.kind}")
        unset = {key: value for key, value in as_trained.items() if not getattr(reading, key)}
        data = context.read(paths, replace(reading, kind=model.stage.kind, **unset), runtime)
        context.prepare_folder(out)
        labels = model.predict(model.summarise(data, runtime), runtime)
    answer: dict[str, Any] = {
        "names": data.names,
        "labels": labels.tolist(),
        "skipped": data.skipped,
    }
    if data.labels:
        answer["ari"] = adjusted_rand(np.array(data.labels), labels)
    rows = [[name, str(label)] for name, label in zip(data.names, labels, strict=True)]
    context.tell(data.remarks())
    if as_json:
        print(json.dumps(answer))
    else:
        score = f"ARI {answer['ari']:.3f} against the true labels." if data.labels else ""
        context.show(
            terminal.table(Grid(data.describe(), ["item", "cluster"], rows, range(1, 2), score))
        )
    if out:
        write_csv(out / "predictions.csv", ["name", "cluster"], rows)
        context.tell([f"Wrote predictions.csv to {out}"])


def _deliver(found: ExplainedModel, out: Path | None, as_json: bool) -> None:
    result = found.result
    if as_json:
        print(result.to_json())
        context.tell([*result.notes, *(f"Warning: {text}" for text in result.warnings)])
    else:
        context.show(terminal.cluster_report(result))
    if out is None:
        return
    from topokern.reports.html import write_report

    outliers = set(result.outliers)
    columns: dict[str, Any] = {
        "name": result.names,
        "cluster": result.labels,
        "silhouette": [round(value, 4) for value in result.silhouettes],
        "outlier": [int(position in outliers) for position in range(len(result.names))],
    }
    if result.true_labels:
        columns["true_label"] = result.true_labels
    write_csv(out / "assignments.csv", list(columns), zip(*columns.values(), strict=True))
    result.save(out / "result.json")
    model_file.save(found, out / "model.tkm")
    write_report(found, out / "report.html")
    context.tell([f"Wrote assignments.csv, result.json, model.tkm and report.html to {out}"])

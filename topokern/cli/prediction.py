"""The command predict."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from topokern.cli import context
from topokern.cli.flags import Reading, Running
from topokern.common.files import write_csv
from topokern.method.scores import adjusted_rand
from topokern.reports import terminal
from topokern.reports.wording import Grid
from topokern.storage import model_file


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
        model = saved.model
        data = context.read_as_trained(paths, reading, saved, runtime)
        context.prepare_folder(out)
        labels = model.predict(model.reduce(data, runtime), runtime)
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

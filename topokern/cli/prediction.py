"""The command predict."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from topokern.cli import context
from topokern.cli.flags import Reading, Running
from topokern.common.files import write_csv
from topokern.data.dataset import Dataset
from topokern.method.scores import adjusted_rand
from topokern.reports import terminal
from topokern.reports.wording import Grid
from topokern.results import novelty
from topokern.results.novelty import Assignment
from topokern.storage import model_file

_FEWEST_SCORED = 10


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
        data = context.read_as_trained(paths, reading, saved, runtime)
        context.prepare_folder(out)
        found = novelty.assign(saved.model, saved.member_gaps, data, runtime)
    answer: dict[str, Any] = {"names": data.names}
    answer |= {name: values.tolist() for name, values in found._asdict().items()}
    answer["skipped"] = data.skipped
    if data.labels:
        answer["ari"] = adjusted_rand(np.array(data.labels), found.labels)
    context.tell(data.remarks())
    if as_json:
        print(json.dumps(answer))
    else:
        context.show(terminal.table(_grid(data, found, answer.get("ari"))))
    if out:
        columns = data.names, found.labels, found.distances.round(6), found.novel.astype(int)
        header = ["name", "cluster", "distance", "novel"]
        write_csv(out / "predictions.csv", header, zip(*columns, strict=True))
        context.tell([f"Wrote predictions.csv to {out}"])


def _grid(data: Dataset, found: Assignment, ari: float | None) -> Grid:
    rows = [
        [name, str(label), f"{distance:.3f}", "novel" * bool(novel)]
        for name, label, distance, novel in zip(data.names, *found, strict=True)
    ]
    remarks = []
    if count := int(found.novel.sum()):
        remarks.append(
            f"{count:,} of {len(data):,} {'is' if count == 1 else 'are'} novel: unlike every "
            "cluster, even the one shown."
        )
    if ari is not None and _is_worth_scoring(data.labels or []):
        remarks.append(f"ARI {ari:.3f} against the true labels.")
    header = ["item", "cluster", "distance", ""]
    return Grid(data.describe(), header, rows, range(1, 3), " ".join(remarks))


def _is_worth_scoring(labels: list[str]) -> bool:
    """A few items, or a class for each, agree perfectly by chance."""
    return len(labels) >= _FEWEST_SCORED and 1 < len(set(labels)) <= len(labels) / 2

"""Prints a clustering, and writes its files."""

from pathlib import Path
from typing import Any

from topokern.cli import context
from topokern.common.files import write_csv, written_together
from topokern.reports import terminal
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord
from topokern.storage import model_file


def deliver(found: ExplainedModel, out: Path | None, as_json: bool, pairs: int = 0) -> None:
    """Neither a fault of the folder nor one of standard output loses the other's copy."""
    try:
        if out is not None:
            _write(found, out)
    finally:
        _print(found.result, as_json, pairs)
    if out is not None:
        context.tell([f"Wrote assignments.csv, result.json, model.tkm and report.html to {out}"])


def _print(result: ResultRecord, as_json: bool, pairs: int) -> None:
    if as_json:
        print(result.to_json())
        cautions = [f"Caution: {cause.sentence}" for cause in result.causes]
        context.tell([*result.notes, *cautions, *(f"Warning: {text}" for text in result.warnings)])
    else:
        context.show(terminal.cluster_report(result, pairs))


def _write(found: ExplainedModel, out: Path) -> None:
    from topokern.reports.page import write_report

    result = found.result
    outliers = set(result.outliers)
    columns: dict[str, Any] = {
        "name": result.names,
        "cluster": result.labels,
        "silhouette": [round(value, 4) for value in result.silhouettes],
        "outlier": [int(position in outliers) for position in range(len(result.names))],
    }
    if result.true_labels:
        columns["true_label"] = result.true_labels
    with written_together(out) as new:
        write_csv(new / "assignments.csv", list(columns), zip(*columns.values(), strict=True))
        result.save(new / "result.json")
        model_file.save(found, new / "model.tkm")
        write_report(found, new / "report.html")

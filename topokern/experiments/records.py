"""What an experiment measured, as plain data that is stored as JSON and CSV."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from topokern.common.version import __version__
from topokern.experiments.plan import Plan
from topokern.experiments.schema import Coordinate
from topokern.results.record import FORMAT, Record


class Scored(Record):
    at: dict[str, Coordinate]
    trial: int
    scores: dict[str, float]
    warnings: list[str] = []


class Average(Record):
    at: dict[str, Coordinate]
    score: str
    mean: float
    std: float | None
    """The sample standard deviation over trials, where there are several."""

    published: float | None


class Confusion(Record):
    """A score's mean for each channel (inner keys), by planted channel (outer keys)."""

    matrix: dict[str, dict[str, float]]
    diagonal_mass: float
    published: float | None


class Recovery(Record):
    """How well one method's weights find the planted channels."""

    weight: Confusion
    alignment: Confusion
    consistent: dict[str, bool]
    """Whether the planted channel has both the largest mean weight and the highest alignment."""


class ExperimentRecord(Record):
    format: int = FORMAT
    version: str = __version__
    spec: dict[str, Any]
    """With every default and package version. It runs again to the same numbers."""

    axes: dict[str, list[Coordinate]]
    runs: list[Scored]
    summary: list[Average]
    recovery: dict[str, Recovery]
    notes: list[str]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each score of each trial, ready for ``pandas.DataFrame``."""
        return [
            {**run.at, "trial": run.trial, "score": score, "value": value}
            for run in self.runs
            for score, value in run.scores.items()
        ]

    def to_json(self) -> str:
        return json.dumps(self.model_dump())


def summarise(
    plan: Plan, runs: list[Scored], resolved: dict[str, Any], notes: list[str]
) -> ExperimentRecord:
    values: dict[tuple[tuple[Coordinate, ...], str], list[float]] = defaultdict(list)
    for run in runs:
        for score, value in run.scores.items():
            values[tuple(run.at.values()), score].append(value)
    summary = []
    for (point, score), found in values.items():
        at = dict(zip(plan.axes, point, strict=True))
        std = float(np.std(found, ddof=1)) if len(found) > 1 else None
        published = _published(plan, score, at)
        summary.append(
            Average(at=at, score=score, mean=np.mean(found), std=std, published=published)
        )
    return ExperimentRecord(
        spec=resolved,
        axes=plan.axes,
        runs=runs,
        summary=summary,
        recovery=_recovery(plan, summary),
        notes=list(
            dict.fromkeys([*notes, *(x for run in runs if not run.trial for x in run.warnings)])
        ),
    )


def _published(plan: Plan, score: str, at: dict[str, Coordinate]) -> float | None:
    for entry in plan.spec.published:
        if entry.score == score and all(at.get(k) == v for k, v in entry.where.items()):
            if entry.over is None:
                return entry.values[0]
            along = dict(zip(entry.at or plan.axes[entry.over], entry.values, strict=False))
            return along.get(at.get(entry.over, ""))
    return None


def _recovery(plan: Plan, summary: list[Average]) -> dict[str, Recovery]:
    planted = {tuple(run.at.values()): run.setup.planted for run in plan.runs}
    found = {}
    for method in plan.axes["method"]:
        own = [(planted[tuple(a.at.values())], a) for a in summary if a.at["method"] == method]
        weight, alignment = _matrix(own, "weight."), _matrix(own, "alignment.")
        if weight and alignment:
            at = {"method": method}
            found[str(method)] = Recovery(
                weight=_confusion(weight, _published(plan, "weight_diagonal_mass", at)),
                alignment=_confusion(alignment, _published(plan, "alignment_diagonal_mass", at)),
                consistent={
                    name: all(m[name][name] == max(m[name].values()) for m in (weight, alignment))
                    for name in weight
                },
            )
    return found


def _matrix(
    averages: Iterable[tuple[str | None, Average]], prefix: str
) -> dict[str, dict[str, float]]:
    cells: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for planted, average in averages:
        if planted is not None and average.score.startswith(prefix):
            cells[planted][average.score.removeprefix(prefix)].append(average.mean)
    return {p: {c: float(np.mean(v)) for c, v in row.items()} for p, row in cells.items()}


def _confusion(matrix: dict[str, dict[str, float]], published: float | None) -> Confusion:
    mass = float(np.mean([row[planted] for planted, row in matrix.items()]))
    return Confusion(matrix=matrix, diagonal_mass=mass, published=published)

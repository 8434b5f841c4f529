"""Draws the figures that a spec lists."""

import io
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from topokern.common.files import write_output
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.experiments import trials
from topokern.experiments.plan import Plan, Run
from topokern.experiments.records import Average, ExperimentRecord
from topokern.experiments.schema import Coordinate, Figure
from topokern.experiments.spec_file import open_spec
from topokern.method.calibration import calibrate
from topokern.reports import drawing
from topokern.reports.drawing import literal
from topokern.results.shown_items import sketch_of


def draw_figures(result: ExperimentRecord, folder: Path) -> list[str]:
    if not result.spec["figures"]:
        return []
    plan = open_spec(result.spec)
    for figure in plan.spec.figures:
        drawn = _curves(result, figure) if figure.kind == "curve" else _samples(plan, figure)
        png = io.BytesIO()
        drawn.savefig(png, format="png", dpi=150)
        write_output(folder / f"{figure.name}.png", png.getvalue())
    return [f"{figure.name}.png" for figure in plan.spec.figures]


def _selected(at: Mapping[str, Coordinate], figure: Figure) -> bool:
    return all(at[k] in (v if isinstance(v, list) else [v]) for k, v in figure.where.items())


def _curves(result: ExperimentRecord, figure: Figure) -> drawing.Figure:
    x = figure.x or "method"
    others = [k for k, v in result.axes.items() if k != x and len(v) > 1 and k not in figure.where]
    lines: dict[str, list[Average]] = defaultdict(list)
    for average in result.summary:
        if average.score == figure.score and _selected(average.at, figure):
            lines[", ".join(str(average.at[axis]) for axis in others)].append(average)
    if not lines:
        raise InputError(f"figure {figure.name!r}: no run has the score {figure.score!r} there")
    drawn = drawing.new_figure(7, 4.2)
    ax: Any = drawn.add_subplot()
    for points, marker in zip(lines.values(), "os^Dv<>Ph" * len(lines), strict=False):
        across = [literal(p.at[x]) if isinstance(p.at[x], str) else p.at[x] for p in points]
        means = np.array([p.mean for p in points])
        (line,) = ax.plot(across, means, marker=marker, markersize=4)
        errors = np.array([p.std or 0 for p in points]) / np.sqrt(result.spec["trials"])
        ax.fill_between(
            across, means - errors, means + errors, color=line.get_color(), alpha=0.15, lw=0
        )
    ax.set(xlabel=literal(x), ylabel=literal(f"mean {figure.score}, ± standard error"))
    ax.set_title(literal(result.spec["name"]))
    # Handed over like this, a label that starts with an underscore is kept.
    labels, title = [literal(label or figure.score) for label in lines], literal(", ".join(others))
    ax.legend(ax.lines, labels, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return drawn


def _samples(plan: Plan, figure: Figure) -> drawing.Figure:
    """The first item of each class in the first trial, as the filtration saw it."""
    runs: dict[Coordinate, Run] = {}
    for run in plan.runs:
        if _selected(run.at, figure):
            runs.setdefault(run.at[figure.x or "method"], run)
    seed = trials.trial_seed(plan.spec.seed, 0)
    panels = []
    for value, run in list(runs.items())[: None if figure.x else 1]:
        data = trials.data_for(run.setup, seed)
        recipe = calibrate(run.setup, data, seed)
        labels = data.labels or [""]
        for label in figure.classes or dict.fromkeys(labels):
            if label in labels:
                title = f"{figure.x} {value}\n{label}" if figure.x else label
                panels.append((title, recipe, data, labels.index(label)))
    if not panels:
        raise InputError(f"figure {figure.name!r}: no run has such items")
    drawn = drawing.new_figure(2.4 * len(panels), 2.6 * (1 + figure.diagrams))
    grid = drawn.subplots(1 + figure.diagrams, len(panels), squeeze=False)
    for axes, (title, recipe, data, position) in zip(grid.T, panels, strict=True):
        item = data.items[position]
        axes[0].set_title(literal(title), fontsize=10)
        seen, kind = recipe.after(len(recipe.steps()), item, seed, position)
        if sketch := sketch_of(kind, seen, 5000):
            drawing.item(sketch, axes[0])
        if figure.diagrams:
            alone = Dataset([item], [data.names[position]], kind=data.kind, shapes=data.shapes)
            with Runtime() as runtime:
                drawing.diagrams(recipe.run(alone, seed, runtime, [position])[0].by_view, axes[1])
    return drawn

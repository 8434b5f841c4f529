"""An experiment's tables."""

from collections.abc import Callable

from rich.console import Group, RenderableType

from topokern.experiments.records import Average, ExperimentRecord, Recovery
from topokern.experiments.schema import QUESTION_SCORES
from topokern.reports import terminal
from topokern.reports.wording import Grid

_PER_CHANNEL = ("weight", "alignment")


def experiment_report(result: ExperimentRecord) -> RenderableType:
    trials, description = result.spec["trials"], result.spec["description"].strip()
    legend = f"Mean ± standard deviation of {trials} trials." if trials > 1 else "One trial."
    if any(average.published is not None for average in result.summary):
        legend += " Published figures are in brackets."
    return Group(
        terminal.plain(result.spec["name"], "bold"),
        terminal.plain(" ".join([*description.split(), legend])),
        *map(terminal.table, grids(result)),
        *terminal.bullets("Notes", result.notes),
    )


def grids(result: ExperimentRecord) -> list[Grid]:
    given = {average.score for average in result.summary}
    answers = [score for own in QUESTION_SCORES.values() for score in own if score in given]
    wanted = (
        result.spec["scores"] or answers or ["ari" if "ari" in given else "silhouette", "weight"]
    )
    across, found = result.spec["columns"], []
    rows = [axis for axis, values in result.axes.items() if len(values) > 1 and axis != across]

    def of(*scores: str) -> list[Average]:
        return [a for s in scores for a in result.summary if a.score.partition(".")[0] == s]

    if across:
        for score in dict.fromkeys(average.score for average in of(*wanted)):
            chosen = [average for average in result.summary if average.score == score]
            found.append(_pivot(f"{score} by {across}", chosen, rows, lambda a: str(a.at[across])))
    else:
        if plain := of(*(score for score in wanted if score not in _PER_CHANNEL)):
            found.append(_pivot("Scores", plain, rows, lambda a: a.score))
        found += [
            _pivot(score.capitalize(), of(score), rows, lambda a: a.score.partition(".")[2])
            for score in _PER_CHANNEL
            if score in wanted
        ]
    for method, recovery in result.recovery.items():
        found += _recovery(f", {method}" * (len(result.recovery) > 1), recovery)
    return found


def _pivot(
    title: str, averages: list[Average], row_axes: list[str], column_of: Callable[[Average], str]
) -> Grid:
    row_axes = row_axes or ["method"]
    columns = list(dict.fromkeys(map(column_of, averages)))
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for average in averages:
        row = tuple(str(average.at[axis]) for axis in row_axes)
        cells.setdefault(row, {})[column_of(average)] = _cell(average, stacked=len(columns) > 3)
    rows = [[*row, *(found.get(c, "") for c in columns)] for row, found in cells.items()]
    numeric = range(len(row_axes), len(row_axes) + len(columns))
    return Grid(title, [*row_axes, *columns], rows, numeric)


def _cell(average: Average, stacked: bool) -> str:
    is_tiny = average.score == "p_value" and average.mean < 0.001
    parts = [f"{average.mean:.1g}" if is_tiny else f"{average.mean:.3f}"]
    if average.std is not None:
        parts.append(f"±{average.std:.2f}")
    if average.published is not None:
        parts.append(f"[{average.published:.3f}]")
    return ("\n" if stacked else " ").join(parts)


def _recovery(suffix: str, recovery: Recovery) -> list[Grid]:
    found = []
    for name, confusion in (("Weight", recovery.weight), ("Alignment", recovery.alignment)):
        channels = list(dict.fromkeys(c for row in confusion.matrix.values() for c in row))
        rows = [
            [planted, *(f"{row[c]:.2f}" if c in row else "" for c in channels)]
            for planted, row in confusion.matrix.items()
        ]
        published = "" if confusion.published is None else f" [{confusion.published:.2f}]"
        title = f"{name} confusion{suffix}: diagonal mass {confusion.diagonal_mass:.3f}{published}"
        found.append(Grid(title, ["planted", *channels], rows, range(1, len(channels) + 1)))
    verdicts = [[name, "yes" if holds else "no"] for name, holds in recovery.consistent.items()]
    return [
        *found,
        Grid(f"Consistency{suffix}", ["planted", "has the top weight and alignment"], verdicts),
    ]

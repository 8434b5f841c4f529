"""The result of an experiment that users hold, and the opening of stored results."""

import json
import os
from pathlib import Path
from typing import Any, cast

from topokern.api.answers import BY_QUESTION, Shown
from topokern.api.result import Result
from topokern.common.files import write_csv, write_output, written_together
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.experiments.questions import write_export
from topokern.experiments.records import ExperimentRecord
from topokern.experiments.report import experiment_report, grids
from topokern.experiments.spec_file import open_spec
from topokern.experiments.trials import data_for, trial_seed
from topokern.reports.terminal import as_text
from topokern.results.exported import ExportRecord
from topokern.results.record import Record
from topokern.storage import result_file


class ExperimentResult(ExperimentRecord):
    """Every run's scores and their averages. docs/specs.md describes each field."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).model_validate, (self.model_dump(),)

    def save(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write the result, a tidy table, the resolved spec and figures. Return the file names."""
        from topokern.experiments.figures import draw_figures

        rows, fault = self.rows(), None
        with written_together(Path(folder)) as new:
            write_output(new / "result.json", self.to_json() + "\n")
            write_csv(new / "runs.csv", list(rows[0]), (list(row.values()) for row in rows))
            write_output(new / "resolved.json", json.dumps(self.spec, indent=1) + "\n")
            try:
                figures = draw_figures(self, new)
            except InputError as error:
                if str(error).startswith(str(new)):
                    raise
                # A figure that the spec got wrong must not cost the runs' scores.
                fault = error
        if fault:
            raise fault
        return ["result.json", "runs.csv", "resolved.json", *figures, *self._export(Path(folder))]

    def _export(self, folder: Path) -> list[str]:
        if self.spec.get("export") is None:
            return []
        plan = open_spec(self.spec)
        asked, setup, seed = plan.spec.export, plan.runs[0].setup, trial_seed(plan.spec.seed, 0)
        assert asked
        with Runtime() as runtime:
            write_export(asked, setup, data_for(setup, seed), seed, folder / "export", runtime)
        return ["export/"]

    def __rich__(self) -> Any:
        return experiment_report(self)

    def __str__(self) -> str:
        return as_text(self.__rich__())

    def __repr__(self) -> str:
        return f"<ExperimentResult {self.spec['name']!r}: {len(self.runs)} runs>"

    def _repr_html_(self) -> str:
        from topokern.reports.html import table_html

        return "".join(map(table_html, grids(self)))


ExperimentResult.__module__ = "topokern"


def load_result(path: str | os.PathLike[str]) -> Result | ExperimentResult | Shown | ExportRecord:
    """Open any ``result.json``, of any release up to this."""
    return cast(Result | ExperimentResult | Shown | ExportRecord, result_file.read(path, _class_of))


def _class_of(stored: dict[str, Any]) -> type[Record]:
    answers: dict[str, type[Record]] = {**BY_QUESTION, "export": ExportRecord}
    return answers.get(str(stored.get("question"))) or (
        ExperimentResult if "runs" in stored else Result
    )

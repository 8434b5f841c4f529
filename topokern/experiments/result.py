"""The result of an experiment that users hold, and the opening of stored results."""

import json
import os
from pathlib import Path
from typing import Any, cast

from topokern.api.result import Result
from topokern.common.files import write_csv, write_output, written_together
from topokern.errors import InputError
from topokern.experiments.records import ExperimentRecord
from topokern.experiments.report import experiment_report, grids
from topokern.reports.terminal import as_text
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
        return ["result.json", "runs.csv", "resolved.json", *figures]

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


def load_result(path: str | os.PathLike[str]) -> Result | ExperimentResult:
    """Open the ``result.json`` of a clustering or an experiment, of any release up to this."""
    found = result_file.read(path, lambda stored: ExperimentResult if "runs" in stored else Result)
    return cast(Result | ExperimentResult, found)

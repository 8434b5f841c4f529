"""The commands run, reproduce and schema."""

import json
from pathlib import Path

from topokern.cli import context
from topokern.cli.flags import Running
from topokern.common.validation import suggest
from topokern.errors import InputError
from topokern.experiments.runner import execute
from topokern.experiments.schema import json_schema
from topokern.experiments.spec_file import open_spec

_STUDIES = Path(__file__).parents[1] / "experiments" / "studies"


def study_path(name: str) -> Path:
    studies = {path.stem: path for path in _STUDIES.glob("*.toml")}
    if name not in studies:
        raise InputError(f"unknown study {name!r}. {suggest(name, studies)}")
    return studies[name]


def run(
    path: Path, data: Path | None, quick: bool, running: Running, out: Path | None, as_json: bool
) -> None:
    with context.runtime_for(running) as runtime:
        plan = open_spec(path, data=data, quick=quick)
        context.prepare_folder(out)
        result = execute(plan, runtime)
    if as_json:
        print(result.to_json())
    else:
        context.show(result.__rich__())
    if out:
        context.tell([f"Wrote {', '.join(result.save(out))} to {out}"])


def schema() -> None:
    print(json.dumps(json_schema(), indent=1))

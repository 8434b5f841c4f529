"""What the commands do with their shared flags."""

import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml
from rich.console import Console, RenderableType

from topokern.cli.flags import Method, Reading, Running
from topokern.common.printable import printable
from topokern.components.local_plugins import register
from topokern.data.dataset import Dataset
from topokern.data.files.options import ReadOptions
from topokern.errors import InputError
from topokern.execution.backends import connect
from topokern.execution.cache import open_store
from topokern.execution.runtime import Runtime
from topokern.loading.loader import read_dataset
from topokern.method.settings import Settings
from topokern.reports.progress import progress_bars


@contextmanager
def runtime_for(running: Running) -> Iterator[Runtime]:
    with ExitStack() as stack:
        # Whatever a plugin prints must not spoil --json.
        stack.enter_context(redirect_stdout(sys.stderr))
        for path in running.plugin or ():
            register(path)
        if running.scheduler:
            stack.enter_context(connect(running.scheduler))
        progress = stack.enter_context(progress_bars())
        yield stack.enter_context(
            Runtime(running.n_jobs, open_store(not running.no_cache), progress, isolate=True)
        )


def read(
    paths: list[str],
    reading: Reading,
    runtime: Runtime,
    decided: dict[str, Any] | None = None,
    partial_labels: bool = False,
) -> Dataset:
    flags = asdict(reading)
    apart = {name: flags.pop(name) for name in ("labels", "metadata", "skip_bad")}
    options = ReadOptions.of(**flags)
    return read_dataset(
        paths,
        options,
        progress=runtime.progress,
        decided=decided,
        partial_labels=partial_labels,
        **apart,
    )


def settings_for(method: Method) -> Settings:
    given = {name: value for name, value in asdict(method).items() if value is not None}
    return Settings.of(**{name: _parsed(value) for name, value in given.items()})


def _parsed(value: Any) -> Any:
    """Read ``name:key=value,key=value``, or a JSON object, as a component's mapping."""
    if isinstance(value, list):
        return [_parsed(each) for each in value]
    if not isinstance(value, str) or ":" not in value:
        return value
    try:
        if value.startswith("{"):
            return json.loads(value)
        name, _, parameters = value.partition(":")
        return {"name": name, **yaml.safe_load(f"{{{parameters.replace('=', ': ')}}}")}
    except (ValueError, TypeError, RecursionError, yaml.YAMLError):
        raise InputError(f"{value!r} is not of the form name:key=value,key=value") from None


def prepare_folder(out: Path | None) -> None:
    """Fail now, not after the computing."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"{out}: cannot be used as the output folder: {error.strerror}") from None


def show(report: RenderableType) -> None:
    Console().print(report)


def tell(lines: list[str]) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)

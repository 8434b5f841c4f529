"""The arguments that the commands compare, classify, similar and export all take."""

from pathlib import Path
from typing import NamedTuple

from topokern.cli.flags import Method, Reading, Running


class Shared(NamedTuple):
    paths: list[str]
    method: Method
    seed: int
    reading: Reading
    running: Running
    out: Path | None
    as_json: bool

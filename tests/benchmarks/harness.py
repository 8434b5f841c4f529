"""What the benchmarks share: their command line, their tables, and isolated measurements."""

import argparse
import importlib
import multiprocessing
import platform
import re
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import joblib

from tests.support import DATA


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    added_mb: float
    """How far the job itself raised the peak."""

    value: object


def measure(setup, *arguments, repeats=1):
    """Time a job in a fresh process. ``setup`` imports, warms up, and returns the job."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, setup, arguments, repeats).result()


def _measure_here(setup, arguments, repeats):
    warnings.simplefilter("ignore")
    job = setup(*arguments)
    before, runs = _peak_mb(), []
    for _ in range(repeats):
        start = time.perf_counter()
        value = job()
        runs.append((time.perf_counter() - start, value))
    seconds, value = min(runs, key=lambda run: run[0])
    joblib.externals.loky.get_reusable_executor().shutdown()
    return Measured(seconds, _peak_mb(), _peak_mb() - before, value)


def _peak_mb():
    if sys.platform == "linux":
        # ru_maxrss would carry the parent's peak over.
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def table(header, rows):
    """Print Markdown, a row at a time."""
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def sections_of(kind):
    """The sections that the modules of this folder offer as ``SPEED`` or as ``QUALITY``."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("*.py")):
        if re.search(rf"^{kind} = ", path.read_text(encoding="utf-8"), re.M):
            offered = getattr(importlib.import_module(f"tests.benchmarks.{path.stem}"), kind)
            found |= {re.sub(r"\W", "_", name): section for name, section in offered.items()}
    return found


def main(sections, description, comparisons=None):
    """A section takes the data folder. One of ``comparisons`` also takes an earlier commit."""
    comparisons = comparisons or {}
    sections = sections | comparisons
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("only", nargs="*", help=f"any of {', '.join(sections)}; default: all")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of real data sets")
    if comparisons:
        parser.add_argument("--against", default="1e36606", help="the commit to compare with")
    arguments = parser.parse_args()
    if unknown := set(arguments.only) - set(sections):
        parser.error(f"no section {min(unknown)}")
    warnings.simplefilter("ignore")
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "numba", "gudhi", "ripser", "persim")
    )
    machine = f"{joblib.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {packages}\n")
    if not arguments.data.is_dir():
        print("The real data sets are absent, so their rows are left out. See --data.\n")
    for name in arguments.only or sections:
        print(f"## {name}\n")
        sections[name](arguments.data, *([arguments.against] if name in comparisons else []))

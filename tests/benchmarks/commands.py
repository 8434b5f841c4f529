"""Times whole commands from start to exit."""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import topokern as tk
from tests.benchmarks.harness import table
from tests.support import ROOT

CLUSTERINGS = {"poses-350": 8, "mcgill-meshes": 9, "outex10": 10, "series/cwru": 10}


@contextlib.contextmanager
def checkout(commit):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def seconds(source, *arguments, **environment):
    """Run the command of the checkout ``source``, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        own = {
            "PYTHONPATH": os.pathsep.join([str(source), str(source / "plugins")]),
            # An installed package has its bytecode.
            "PYTHONDONTWRITEBYTECODE": "",
        }
        command = [sys.executable, "-m", "topokern", *map(str, arguments)]
        start = time.perf_counter()
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | own | environment,
            capture_output=True,
            check=False,
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr.decode()}")
        return time.perf_counter() - start


def present(data):
    for name, count in CLUSTERINGS.items():
        if (data / name).is_dir():
            yield name, (data / name).resolve(), count


def compared(name, ours, theirs):
    return [name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}"]


def commands(data, against):
    """Each is the best of three runs, so that a first run's compiling does not count."""

    def rows(earlier):
        for position, (name, path, count) in enumerate(present(data)):
            job = "cluster", path, "-k", count, "--no-cache"
            turns = [[seconds(side, *job) for side in (ROOT, earlier)] for _ in range(3)]
            yield compared(f"`{name}`", *map(min, zip(*turns, strict=True)))
            if position == 0:
                with tempfile.TemporaryDirectory() as empty:
                    cold = [seconds(side, *job, NUMBA_CACHE_DIR=empty) for side in (ROOT, earlier)]
                yield compared("the same, on first use", *cold)

    with checkout(against) as earlier:
        table(["`topokern cluster`", "this checkout", against, "ratio"], rows(earlier))


def next_questions(data):
    """Commands that find the diagrams and distances of ``cluster`` in the cache."""

    def row(name, path, count):
        first = tk.load(path).names[0]
        questions = ("classify", path), ("compare", path), ("similar", path, "--to", first)
        seconds(ROOT, "cluster", path, "-k", count, "--no-cache")
        with tempfile.TemporaryDirectory() as cache:
            whole = seconds(ROOT, "cluster", path, "-k", count, TOPOKERN_CACHE_DIR=cache)
            times = [
                min(seconds(ROOT, *each, TOPOKERN_CACHE_DIR=cache) for _ in range(2))
                for each in questions
            ]
        return [f"`{name}`", f"{whole:.1f} s", *(f"{t:.1f} s, {t / whole:.2f}" for t in times)]

    header = ["set", "`cluster`", "`classify`", "`compare`", "`similar`"]
    table(header, (row(*each) for each in present(data)))

"""Times whole commands against those of an earlier commit, from start to exit."""

import contextlib
import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from tests.benchmarks.harness import table
from tests.support import ROOT

# A set, its number of classes, and the flags of this checkout alone.
CLUSTERINGS = [
    ("poses-350", 8, ["--lens", "plain"]),
    ("walking", 3, []),
    ("outex10", 10, []),
    ("series/cwru", 10, []),
    ("mcgill-meshes", 9, []),
]


@contextlib.contextmanager
def checkout(commit):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def seconds(source, *arguments, **environment):
    """Run the command of the checkout ``source``, in an empty folder and with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        environment["PYTHONPATH"] = os.pathsep.join([str(source), str(source / "plugins")])
        environment["TOPOKERN_CACHE_DIR"] = str(Path(folder) / "cache")
        command = [sys.executable, "-m", "topokern", *map(str, arguments)]
        start = time.perf_counter()
        done = subprocess.run(
            command, cwd=folder, env=os.environ | environment, capture_output=True, check=False
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr.decode()}")
        return time.perf_counter() - start


def compared(name, now, before):
    return [name, f"{now:.1f} s", f"{before:.1f} s", f"{now / before:.2f}"]


def commands(data, against):
    """Each is the better of two runs, so that a first run's compiling does not count."""

    def rows(earlier):
        for name, count, flags in CLUSTERINGS:
            if not (data / name).is_dir():
                continue
            job = ["cluster", (data / name).resolve(), "-k", count, "--no-cache"]
            sides = (ROOT, *job, *flags), (earlier, *job)

            def best(*more, sides=sides):
                turns = [[seconds(*side, *more) for side in sides] for _ in range(2)]
                return map(min, zip(*turns, strict=True))

            yield compared(f"`{' '.join([name, *flags])}`", *best())
            if flags:
                yield compared("the same, with `--out`", *best("--out", "result"))
                with tempfile.TemporaryDirectory() as empty:
                    cold = [seconds(*side, NUMBA_CACHE_DIR=empty) for side in sides]
                yield compared("the same, on first use", *cold)

    with checkout(against) as earlier:
        table(["`topokern cluster`", "now", f"at {against}", "ratio"], rows(earlier))


def signals(data, against):
    """One of the study's 20 trials, which is one core's work."""
    with checkout(against) as earlier:
        spec = earlier / "one_trial.toml"
        study = (earlier / "topokern" / "studies" / "signals.toml").read_text(encoding="utf-8")
        spec.write_text(re.sub(r"(?m)^trials = .*", "trials = 1", study), encoding="utf-8")
        # Only this checkout is warmed up, since compiling is a small share of the other's time.
        _, *times = (seconds(source, "run", spec, "-j", 1) for source in (ROOT, ROOT, earlier))
        table(
            ["study", "now", f"at {against}", "ratio"], [compared("`signals`, one trial", *times)]
        )

"""Times the reading of tables beside NumPy and Arrow. Run: python -m tests.benchmarks.reading"""

import tempfile
import time
from pathlib import Path

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, table

RNG = np.random.default_rng(0)


def seconds(job):
    """The least processor time of three runs."""
    runs = []
    for _ in range(3):
        start = time.process_time()
        job()
        runs.append(time.process_time() - start)
    return min(runs)


def as_csv(header, columns):
    rows = zip(*(map(str, column.tolist()) for column in columns), strict=True)
    return "\n".join([header, *map(",".join, rows), ""])


def large(_, count=1_000_000):
    points, row = RNG.normal(size=(3, count)).round(6), np.arange(count)
    cases = {
        "One cloud": ("x,y,z", points, "cloud"),
        "1,000 clouds, by id": ("id,x,y,z", [row // 1000, *points], "cloud"),
        "1,000 series, by id and time": (
            "id,time,u,v",
            [*divmod(row, 1000), *points[:2]],
            "series",
        ),
    }

    def compare(path, name):
        header, columns, kind = cases[name]
        path.write_text(as_csv(header, columns))
        ours = seconds(lambda: tk.load(path, kind=kind))
        theirs = seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
        return name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"

    with tempfile.TemporaryDirectory() as folder:
        rows = (compare(Path(folder, "large.csv"), name) for name in cases)
        table(["A million rows", "topokern (s)", "np.loadtxt (s)", "Ratio"], rows)


def parquet(_, count=2_000_000):
    import pyarrow
    from pyarrow.parquet import read_table, write_table

    points, row = dict(zip("xyz", RNG.normal(size=(3, count)), strict=True)), np.arange(count)
    types = {"cell_type": RNG.choice(["tumour", "T", "B"], count)}
    cases = {
        "One cloud": points,
        "100 clouds, by id": {"id": 100 * row // count} | points,
        "2,000 clouds, by id": {"id": 2000 * row // count} | points,
        "100 typed clouds, by name": {"image": np.char.mod("im%d", 100 * row // count)}
        | points
        | types,
    }

    def compare(path, name):
        write_table(pyarrow.table(cases[name]), path)
        ours, theirs = seconds(lambda: tk.load(path)), seconds(lambda: read_table(path))
        return name, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.1f}"

    with tempfile.TemporaryDirectory() as folder:
        rows = (compare(Path(folder, "large.parquet"), name) for name in cases)
        table(["Two million rows of Parquet", "topokern (s)", "pyarrow (s)", "Ratio"], rows)


def small(_):
    def compare(size, count=1000):
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{k}.csv") for k in range(count)]
            for path in paths:
                path.write_text(as_csv("x,y,z", RNG.normal(size=(3, size)).round(6)))
            ours = seconds(lambda: tk.load(folder))
            theirs = seconds(lambda: [np.loadtxt(p, delimiter=",", skiprows=1) for p in paths])
        return size, f"{1000 * ours / count:.2f}", f"{1000 * theirs / count:.2f}"

    header = ["Points in each of 1,000 files", "topokern (ms a file)", "np.loadtxt (ms a file)"]
    table(header, map(compare, (20, 100, 500)))


SPEED = {"csv": large, "parquet": parquet, "small-files": small}

if __name__ == "__main__":
    main(SPEED, __doc__)

"""How the lenses of series grow: python -m tests.benchmarks.lenses_series"""

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from topokern_builtin.lenses.series import COMPONENTS

SHAPES = [(1000, 1), (10_000, 1), (100_000, 1), (1_000_000, 1), (10_000, 10), (10_000, 500)]


def lens_job(shape):
    def job(shape):
        rng = np.random.default_rng(0)
        series = rng.normal(size=shape) + rng.normal(size=shape).cumsum(axis=0) / 10
        lenses = [lens().calibrate([series], "series") for lens in COMPONENTS]
        return lambda: len(tk.persistence([series], kind="series", lenses=lenses, n_jobs=1))

    job((100, 1))()
    return job(shape)


def lenses(_):
    def row(shape):
        found = measure(lens_job, shape)
        return [f"{shape[0]:,}", shape[1], f"{found.seconds:.3f} s", f"{found.added_mb:.0f} MB"]

    table(["Samples", "Channels", "All five lenses", "Memory"], map(row, SHAPES))


if __name__ == "__main__":
    main({"lenses": lenses}, __doc__)

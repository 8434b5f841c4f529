"""Times topokern beside its peers, and beside an earlier commit."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from unittest import mock

import numpy as np

from tests.benchmarks import engines, jobs
from tests.benchmarks.commands import commands, next_questions
from tests.benchmarks.harness import main, measure, sections_of, table

PERSIM_ITEMS = 8
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2"}


def fastest_of_n_jobs(setup, *arguments):
    return min(
        (measure(setup, *arguments, n_jobs) for n_jobs in (None, -1)), key=lambda m: m.seconds
    )


def distances(data):
    from llvmlite.binding import get_host_cpu_features

    def under_avx2(peer, *size):
        if not get_host_cpu_features().get("avx2"):
            return "no AVX2"
        with mock.patch.dict(os.environ, AVX2):
            return f"{peer.seconds / measure(jobs.our_distances, *size, repeats=3).seconds:.0f}×"

    def row(count, bars):
        ours = measure(jobs.our_distances, count, bars, repeats=3)
        gudhi = fastest_of_n_jobs(jobs.gudhi_distances, count, bars)
        per_pair = measure(jobs.persim_distances, PERSIM_ITEMS, bars).seconds / math.comb(
            PERSIM_ITEMS, 2
        )
        return [
            f"{bars:,}",
            count,
            f"{ours.seconds:.3f} s, {ours.added_mb:.0f} MB",
            f"{gudhi.seconds:.2f} s, {gudhi.added_mb:.0f} MB",
            f"{gudhi.seconds / ours.seconds:.0f}×",
            under_avx2(gudhi, count, bars),
            f"{per_pair * math.comb(count, 2) / ours.seconds:,.0f}×",
        ]

    sizes = [(300, 10), (200, 100), (100, 1000), (30, 10), (30, 100), (30, 1000)]
    table(
        ["bars", "diagrams", "topokern", "GUDHI", "against GUDHI", "under AVX2", "against persim"],
        (row(*s) for s in sizes),
    )


def binned(data):
    def row(bars):
        exact, rough = (
            measure(jobs.our_distances, 250, bars, name, repeats=2)
            for name in ("sliced_wasserstein", "binned_sliced_wasserstein")
        )
        pairs = np.triu_indices(250, 1)
        errors = 1 - rough.value[pairs] / exact.value[pairs]
        return [
            f"{bars:,}",
            f"{exact.seconds / rough.seconds:.1f}×",
            f"{np.median(errors):.2%}",
            f"{errors.max():.2%}",
        ]

    table(["bars", "against exact", "median error", "largest error"], map(row, (10, 100, 1000)))


def clustering(data):
    def rows():
        for name, count in (("walking", 3), ("poses-350", 8)):
            if not (data / name).is_dir():
                continue
            script = fastest_of_n_jobs(jobs.script_clustering, data / name, count)
            for who, found in (
                ("script", script),
                ("topokern", measure(jobs.our_clustering, data / name, count, repeats=3)),
                (
                    "topokern, choosing K",
                    measure(jobs.our_clustering, data / name, "auto", repeats=3),
                ),
            ):
                persistence, kernels, ari = found.value
                times = (persistence, kernels, found.seconds - persistence - kernels, found.seconds)
                ratio = f"{script.seconds / found.seconds:.1f}×"
                yield [
                    name,
                    who,
                    *(f"{t:.2f} s" for t in times),
                    ratio,
                    f"{found.peak_mb:.0f} MB",
                    f"{ari:.2f}",
                ]

    table(
        ["data", "job", "persistence", "distances", "the rest", "total", "ratio", "peak", "ARI"],
        rows(),
    )


def rips(data):
    def row(shape, points, degree):
        ours, peer = (
            measure(job, shape, points, degree, repeats=2)
            for job in (jobs.our_rips, jobs.ripser_rips)
        )
        times = (f"{each.seconds:.3f} s, {each.added_mb:.0f} MB" for each in (ours, peer))
        return [shape, f"{points:,}", f"H{degree}", *times, f"{peer.seconds / ours.seconds:.1f}×"]

    cases = [(shape, 300, 2) for shape in ("cube", "torus", "noisy sphere", "exact sphere")]
    cases += [("torus", 300, 1), ("torus", 1000, 1)]
    table(
        ["cloud", "points", "up to", "topokern", "ripser", "ratio"], (row(*case) for case in cases)
    )


def scale(data):
    def row(count, n_landmarks):
        found = measure(jobs.many_items, count, n_landmarks)
        path = "exact" if n_landmarks == "all" else "landmarks"
        return [
            f"{count:,}",
            path,
            f"{found.seconds:.1f} s",
            f"{found.peak_mb:,.0f} MB",
            f"{found.value:.3f}",
        ]

    cases = [(3000, "all"), (3000, 500), (10_000, "auto"), (100_000, "auto")]
    table(["items", "path", "time", "peak", "ARI"], (row(*case) for case in cases))


def million(data):
    def row(count):
        with tempfile.TemporaryDirectory() as folder:
            found = measure(jobs.mapped_items, count, Path(folder))
        ari, peak = found.value
        return [f"{count:,}", f"{found.seconds:.0f} s", f"{peak:,.0f} MB", f"{ari:.3f}"]

    table(["items", "time", "private peak", "ARI"], map(row, (100_000, 1_000_000)))


def startup(data):
    def best(*command):
        return min(
            timeit.repeat(
                lambda: subprocess.run(command, capture_output=True, check=True),
                number=1,
                repeat=15,
            )
        )

    ours, numpy = (
        best(Path(sys.executable).with_name("topokern"), "--help"),
        best(sys.executable, "-c", "import numpy"),
    )
    table(
        ["`topokern --help`", "`import numpy`", "ratio"],
        [[f"{ours:.3f} s", f"{numpy:.3f} s", f"{ours / numpy:.2f}"]],
    )


def interrupt(data):
    def row(stage, name, array, *flags):
        path = Path(folder) / f"{name}.npy"
        np.save(path, array)
        command = [sys.executable, "-m", "topokern", "cluster", path, "--no-cache", *flags]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as run:
            time.sleep(5)
            os.killpg(run.pid, signal.SIGINT)
            seconds = timeit.timeit(run.wait, number=1)
        return [stage, f"{seconds:.2f} s", run.returncode]

    spheres = [jobs.cloud_of("exact sphere", 300)] * 20
    cases = [
        ("GUDHI, in threads", "a", spheres, "--filtration", "rips"),
        ("ripser, in processes", "b", spheres, "--filtration", "rips:engine=ripser"),
        ("distances", "c", jobs.diagrams_of(1000, 2000), "--kind", "diagrams"),
    ]
    # A shell ignores Ctrl-C on behalf of its background jobs, and children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        table(["Ctrl-C during", "stops after", "exit code"], (row(*case) for case in cases))


def reading(data):
    ply = "ply\nformat ascii 1.0\nelement vertex {}\n" + "".join(
        f"property float {a}\n" for a in "xyz"
    )
    layouts = {
        "obj": ("", "v %f %f %f"),
        "off": ("OFF\n{} 0 0", "%f %f %f"),
        "ply": (ply + "end_header", "%f %f %f"),
        "xyz": ("", "%f %f %f"),
        "csv": ("x,y,z", "%f,%f,%f"),
    }

    def row(folder, extension):
        header, line = layouts[extension]
        found = []
        for count in (4, 40_000, 400_000):
            path = folder / f"{count}.{extension}"
            np.savetxt(
                path, jobs.cloud_of("cube", count), line, header=header.format(count), comments=""
            )
            found += [measure(jobs.reading, path, repeats=2)] if count > 4 else []
        small, large = found
        sizes = (f"{each.seconds:.2f} s, {each.added_mb:.0f} MB" for each in found)
        return [
            extension,
            *sizes,
            f"{large.seconds / small.seconds:.1f}",
            f"{large.added_mb / small.added_mb:.1f}",
        ]

    with tempfile.TemporaryDirectory() as folder:
        header = ["format", "40,000 vertices", "400,000 vertices", "time ratio", "memory ratio"]
        table(header, (row(Path(folder), extension) for extension in layouts))


if __name__ == "__main__":
    sections = [distances, binned, engines.alpha, engines.cubical, rips, engines.frechet]
    sections += [clustering, scale, million, startup, interrupt, reading, next_questions]
    main(
        {section.__name__: section for section in sections} | sections_of("SPEED"),
        __doc__,
        {"commands": commands},
    )

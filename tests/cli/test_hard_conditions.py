import os
import subprocess
import sys
import threading

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import topokern as tk
from tests.support import classed_diagrams
from topokern.common.files import write_csv, write_output
from topokern.execution.runtime import Runtime

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/full and ulimit")
PLUGIN = """
from topokern.plugin import DiagramFilter

class Stretch(DiagramFilter):
    name = "top_kk"

    def apply(self, diagrams):
        return [{} * bars for bars in diagrams]
"""


def shell(line, *arguments, **environment):
    command = ["bash", "-c", line, "-", sys.executable, "-m", "topokern", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@on_linux
def test_results_are_saved_when_standard_output_is_full(clouds, tmp_path):
    done = shell('"$@" > /dev/full', "cluster", clouds, "-k", 2, "--out", tmp_path / "out")
    assert done.stderr.endswith("standard output: cannot be written: No space left on device\n")
    assert len(tk.load_model(tmp_path / "out" / "model.tkm").labels_) > 2


@on_linux
def test_too_little_memory_is_said_plainly(clouds):
    done = shell('ulimit -v 500000; "$@"', "cluster", clouds, "-k", 2, "--no-cache")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "out of memory" in done.stderr


@on_linux
def test_a_disabled_compiler_is_named(clouds):
    done = shell('"$@"', "cluster", clouds, "--no-cache", NUMBA_DISABLE_JIT="1")
    assert "unset NUMBA_DISABLE_JIT" in done.stderr


@on_linux
def test_what_a_killed_run_left_is_removed_and_a_running_ones_is_not(tmp_path):
    script = (
        "import os, sys, pathlib; from topokern.common.files import written_together\n"
        "with written_together(pathlib.Path(sys.argv[1])):\n"
        "    print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        write_output(tmp_path / "a", "")
        assert len(list(tmp_path.glob(".*.partial"))) == 1
        other.kill()
    write_output(tmp_path / "a", "")
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


def test_a_negative_number_stays_one_in_a_table(tmp_path):
    write_csv(tmp_path / "t.csv", ["a"], [["-1"], ["-2.5e3"], ["-1+A1"]])
    assert (tmp_path / "t.csv").read_text().split() == ["a", "-1", "-2.5e3", "'-1+A1"]


def test_overlapping_runs_leave_the_native_threads_as_they_were():
    inside, done = threading.Event(), threading.Event()

    def second():
        with Runtime(1):
            inside.set()
            done.wait()

    with Runtime(1):
        pass
    with threadpool_limits(2):
        before = [each["num_threads"] for each in threadpool_info()]
        with Runtime(1):
            (thread := threading.Thread(target=second)).start()
            inside.wait()
        done.set()
        thread.join()
        assert [each["num_threads"] for each in threadpool_info()] == before


def test_all_cores_means_those_that_joblib_allows():
    with joblib.parallel_config(n_jobs=1):
        assert (Runtime(-1).workers, Runtime(2).workers) == (1, 2)
    inner = joblib.Parallel(2, backend="threading")([joblib.delayed(Runtime)(-1)] * 2)
    assert [runtime.workers for runtime in inner] == [1, 1]


def test_numpys_global_seed_decides_an_unseeded_fit(rng):
    items, seeds = classed_diagrams(rng, (4, 4))[0], []
    for seed in (0, 0, 1):
        np.random.seed(seed)  # noqa: NPY002
        seeds.append(tk.TopologicalKMeans(2).fit(items).result_.settings["random_state"])
    assert seeds[0] == seeds[1] != seeds[2]


def test_a_models_plugin_is_missed_without_a_guess_and_an_edit_is_noticed(write, rng, tmp_path):
    from topokern.components.registry import registry

    tk.register(path := write("stretch.py", PLUGIN.format(1)))
    model = tk.TopologicalKMeans(2, diagram_filter="top_kk").fit(classed_diagrams(rng, (4, 4))[0])
    model.save(tmp_path / "m.tkm")
    tk.register(write(path.name, PLUGIN.format(50)))
    with pytest.warns(tk.TopokernWarning, match="stretch.py has been edited since"):
        tk.load_model(tmp_path / "m.tkm")
    registry()._direct.clear()
    with pytest.raises(tk.InputError, match="'top_kk', from a plugin that is absent") as caught:
        tk.load_model(tmp_path / "m.tkm")
    assert "Did you mean" not in str(caught.value)


def test_a_triangulation_too_large_for_memory_is_refused(monkeypatch):
    line = np.linspace(-1, 1, 500)[:, None]
    skew = np.vstack([line * [1, 0, 0], line * [0, 1, 0] + [0, 0, 1]])
    monkeypatch.setenv("TOPOKERN_MAX_MEMORY", "2e7")
    with pytest.raises(tk.InputError, match="bytes of memory is above the limit"):
        tk.persistence([skew])


def test_dask_clients_that_cannot_serve(rng):
    import asyncio

    from distributed import Client, LocalCluster

    items = [rng.random((20, 2)) for _ in range(3)]
    expected, options = tk.persistence(items), {"processes": False, "dashboard_address": None}

    async def beside_an_asynchronous_client():
        async with Client(asynchronous=True, n_workers=0, **options):
            return tk.persistence(items, n_jobs=1)

    np.testing.assert_equal(asyncio.run(beside_an_asynchronous_client()), expected)
    cluster = LocalCluster(n_workers=0, **options)
    with Client(cluster.scheduler_address, timeout=1):
        threading.Timer(0.5, cluster.close).start()
        with pytest.raises(tk.WorkerError, match=r"connection to the Dask scheduler .* was lost"):
            tk.persistence(items)

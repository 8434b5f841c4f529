import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import topokern as tk
from tests.support import circle, rings_and_discs

PLUGIN = """
import os, pathlib, time
import numpy as np
from topokern.plugin import DistanceKernel, Filtration

class Longest(DistanceKernel):
    name = "longest"
    block_size = 4
    kill_once: str = ""

    def distances(self, left, right):
        if self.kill_once:
            try:
                pathlib.Path(self.kill_once).unlink()
                os._exit(1)
            except FileNotFoundError:
                pass
        first, second = ([np.diff(b).max(initial=0) for b in side] for side in (left, right))
        return np.abs(np.subtract.outer(first, second))

class Fragile(Filtration):
    name = "fragile"

    def diagrams(self, item, kind, max_degree):
        if len(item) == 13:
            os._exit(1)
        return [np.empty((0, 2))] * (max_degree + 1)

class Endless(Filtration):
    name = "endless"
    started: str
    threads: bool

    def runs_in_threads(self):
        return self.threads

    def diagrams(self, item, kind, max_degree):
        pathlib.Path(self.started).touch()
        time.sleep(600)
"""


@pytest.fixture
def plugin(write):
    path = write("plugin.py", PLUGIN)
    tk.register(path)
    return path


@pytest.mark.usefixtures("plugin")
def test_a_crash_names_the_item_and_the_next_run_works():
    with pytest.raises(tk.WorkerError, match="item 3: the worker process died"):
        tk.persistence([circle(n) for n in range(10, 18)], filtration="fragile", n_jobs=2)
    assert len(tk.persistence([circle(5), circle(6)], filtration="fragile", n_jobs=2)) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize("threads", ["true", "false"])
def test_ctrl_c_does_not_wait_for_running_work(threads, plugin, clouds, tmp_path):
    started = tmp_path / "started"
    filtration = f"endless:started={started},threads={threads}"
    command = ["cluster", clouds, "--plugin", plugin, "--filtration", filtration, "-j", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "topokern", *command],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert "Stopped." in process.communicate(timeout=120)[1]
    assert process.returncode == 130


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as local:
        yield local


@pytest.mark.usefixtures("plugin")
def test_dask_gives_the_local_result_though_a_worker_is_killed(cluster, write, rng):
    items, trigger = rings_and_discs(rng)[0], write("trigger", "")
    kernels = ["sliced_wasserstein", {"name": "longest", "kill_once": str(trigger)}]
    model = tk.TopologicalKMeans(2, kernels=kernels, selector="equal", random_state=0)
    with cluster.get_client():
        remote, remote_distances = model.fit(items).result_, model.transform(items)
    assert not trigger.exists()
    assert model.set_params(n_jobs=1).fit(items).result_ == remote
    assert np.array_equal(model.transform(items), remote_distances)


def test_the_scheduler_flag_spreads_trials(cluster, plugin, write, cli):
    spec = write(
        "spec.yaml",
        f"""
plugins: [{plugin.name}]
data: {{generator: {{name: planted, n_per_class: 4, n_points: 30}}}}
n_clusters: 2
kernels: [sliced_wasserstein, longest]
trials: 3
""",
    )
    before = cluster.scheduler.n_tasks
    remote = cli("run", spec, "--scheduler", cluster.scheduler_address, "--json").json()
    assert cluster.scheduler.n_tasks == before + 3
    assert remote == cli("run", spec, "-j", 1, "--no-cache", "--json").json()


def test_the_command_survives_a_crash_even_on_one_core(plugin, clouds, cli):
    np.save(clouds / "ring" / "unlucky.npy", circle(13))
    done = cli("cluster", clouds, "--plugin", plugin, "--filtration", "fragile", "-j", 1)
    assert done.code == 1
    assert "ring/unlucky.npy: the worker process died" in done.err

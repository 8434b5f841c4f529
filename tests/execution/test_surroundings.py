"""Runs outside the main process, and with code that changes under it."""

import importlib
import sys
import threading
import warnings

import pytest

import topokern as tk
from tests.support import python
from topokern.execution import backends
from topokern.execution.runtime import Runtime, Task

ELSEWHERE = """
import multiprocessing, os
from topokern.execution.runtime import Runtime, Task

def where(_=None):
    with Runtime(-1, isolate=True) as runtime:
        (pid,) = runtime.map(os.getpid, [Task("a", ())], activity="", total=1, threads=False)
    return "here" if pid == os.getpid() else "worker"

if __name__ == "__main__":
    print(where(), flush=True)
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: print(where(), flush=True))
    child.start()
    child.join(100)
    child.kill()
    with fork.Pool(1) as pool:
        print(child.exitcode, *pool.map(where, [0]), where())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_a_forked_child_gets_its_own_workers_and_a_daemon_needs_none(write):
    done = python(write("script.py", ELSEWHERE))
    assert done.stdout.split() == ["worker", "worker", "0", "here", "worker"], done.stderr


FLAT = """
import numpy as np
from topokern.plugin import DistanceKernel

class Flat(DistanceKernel):
    name = "flat"

    def distances(self, left, right):
        return np.full((len(left), len(right)), value())

def value():
    return {}
"""


@pytest.fixture
def editable(write, tmp_path, monkeypatch):
    write("edited_plugin.py", FLAT.format(1))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    # Workers that an earlier test started have another search path.
    monkeypatch.setattr(backends, "_pools", {})
    yield importlib.import_module("edited_plugin")
    del sys.modules["edited_plugin"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_reloaded_plugin_is_computed_again(n_jobs, editable, write, tmp_path):
    def distance():
        tk.register(editable.Flat)
        return tk.distances([[]], [[]], kernel="flat", cache=tmp_path / "c", n_jobs=n_jobs)[0, 0]

    assert distance() == 1
    write("edited_plugin.py", FLAT.format(2))
    importlib.reload(editable)
    assert distance() == 2


def test_an_edit_before_the_first_run_is_not_taken_for_the_running_code(editable, write, tmp_path):
    write("edited_plugin.py", FLAT.format(2))
    for expected in (1, 2):
        found = tk.distances([[]], [[]], kernel=editable.Flat(), cache=tmp_path / "c", n_jobs=1)
        assert found[0, 0] == expected
        importlib.reload(editable)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=0,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        cluster.get_client() as connected,
    ):
        yield connected


def test_a_scheduler_with_no_workers_says_so_and_goes_on_once_one_comes(client, monkeypatch):
    monkeypatch.setattr(backends, "_PATIENCE_SECONDS", 0.05)
    said = []

    def start_a_worker(message, category, *_, **__):
        if category is tk.TopokernWarning:
            said.append(str(message))
            client.cluster.scale(1)

    with warnings.catch_warnings(), Runtime() as runtime:
        warnings.simplefilter("always", tk.TopokernWarning)
        warnings.showwarning = start_a_worker
        found = list(runtime.map(abs, [Task("a", (-3,))], activity="", total=1, threads=False))
    assert found == [3]
    assert len(said) == 1
    assert "has no workers" in said[0]


def test_a_run_inside_a_dask_worker_stays_in_it(client):
    def stays():
        with Runtime(2) as runtime:
            tasks = [Task("a", ())]
            found = runtime.map(threading.get_ident, tasks, activity="", total=1, threads=False)
            return list(found) == [threading.get_ident()]

    client.cluster.scale(1)
    assert client.submit(stays).result()


def test_a_cache_that_cannot_be_written_warns_once(write):
    folder = write("file", "") / "cache"
    with pytest.warns(tk.TopokernWarning, match="cannot be written") as said:
        found = [tk.distances([[[0, k]], []], kernel="bottleneck", cache=folder) for k in (1, 2)]
    assert len(said) == 1
    assert found[1][0, 1] == 1

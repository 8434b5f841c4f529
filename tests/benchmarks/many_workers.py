"""A million items from files through Dask, with one of two workers killed on the way."""

import os
import signal
import tempfile
import threading
import time
from pathlib import Path
from unittest import mock

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, table
from topokern.loading import scan

ITEMS = int(os.environ.get("ITEMS", 1_000_000))
PER_FILE, BARS = 1000, 10


def write_items(folder, count):
    """Diagrams of two classes, a thousand to a file."""
    rng = np.random.default_rng(0)
    for start in range(0, count, PER_FILE):
        bars = rng.random((PER_FILE, BARS, 2))
        bars[..., 1] = bars[..., 0] + bars[..., 1] * rng.choice([1, 3], (PER_FILE, 1))
        np.save(folder / f"{start:08}.npy", bars)


def dask(data):
    from distributed import Client, LocalCluster

    def labels(items):
        return tk.TopologicalKMeans(2, n_landmarks=100, random_state=0).fit(items).labels_

    # As in a set too large for memory, no item is kept once it is checked.
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(scan, "KEPT_BYTES", 0):
        write_items(Path(folder), ITEMS)
        start = time.process_time()
        items = tk.load(folder, kind="diagrams")
        loading = time.process_time() - start
        local, sent, submit = labels(items), [], Client.submit
        options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        with LocalCluster(**options) as cluster, Client(cluster) as client:
            victim, killed = next(iter(client.run(os.getpid).values())), threading.Event()

            def counted(self, function, *payloads, **keywords):
                sent.append(sum(len(each) for each in payloads if isinstance(each, bytes)))
                if len(sent) == 20 + ITEMS // 10_000:
                    os.kill(victim, signal.SIGKILL)
                    killed.set()
                return submit(self, function, *payloads, **keywords)

            with mock.patch.object(Client, "submit", counted):
                start, wall = time.thread_time(), time.perf_counter()
                remote = labels(items)
                own, wall = time.thread_time() - start, time.perf_counter() - wall
    rows = {
        "items": f"{ITEMS:,}",
        "a worker was killed": killed.is_set(),
        "labels equal to the local run's": np.array_equal(local, remote),
        "time": f"{wall:.0f} s",
        "tasks": f"{len(sent):,}",
        "bytes sent for an item": f"{sum(sent) / ITEMS:.0f}",
        "the client's time for an item, loading": f"{loading / ITEMS * 1e6:.0f} µs",
        "the client's time for an item, fitting": f"{own / ITEMS * 1e6:.0f} µs",
    }
    table(["through Dask", ""], rows.items())


SPEED = {"dask": dask}

if __name__ == "__main__":
    main(SPEED, __doc__)

"""The places where a batch of tasks can run."""

import contextvars
import multiprocessing.util
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

import cloudpickle

from topokern.common.code_digests import Imports
from topokern.errors import InputError, TopokernError, TopokernWarning, WorkerError

_IDLE_SECONDS = 20
_PATIENCE_SECONDS = 3.0
_SENT_ONCE_FROM = 50_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# By process and size. A forked child inherits its parent's pools, and must leave them alone.
_pools: dict[tuple[int, int], Any] = {}
_imports = Imports()


class Backend(Protocol):
    workers: int
    crashes: tuple[type[Exception], ...]
    """What a future raises when its worker died."""

    def submit(self, function: Callable[[Any], Any], batch: Any) -> Any:
        """Start ``function(batch)`` and return its future. The function is the same each time."""

    def abort(self) -> None:
        """Stop whatever is running, as far as that is possible. Later jobs still run."""


class Inline:
    workers = 1
    crashes: tuple[type[Exception], ...] = ()

    def submit(self, function: Callable[[Any], Any], batch: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(batch))
        return future

    def abort(self) -> None:
        pass


class Threads:
    """Used for one worker too: the main thread then only waits, and sees Ctrl-C at once."""

    crashes: tuple[type[Exception], ...] = ()

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers, "topokern")

    def submit(self, function: Callable[[Any], Any], batch: Any) -> Future[Any]:
        return self._pool.submit(contextvars.copy_context().run, function, batch)

    def abort(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = ThreadPoolExecutor(self.workers, "topokern")


class Processes:
    crashes: tuple[type[Exception], ...] = (BrokenExecutor,)

    def __init__(self, workers: int) -> None:
        self.workers, self._function = workers, b""
        if _imports.reloaded():
            # Waiting workers still hold the old code. They end once their pool is forgotten.
            for key in [key for key in _pools if key[0] == os.getpid()]:
                del _pools[key]

    def submit(self, function: Callable[[Any], Any], batch: Any) -> Future[Any]:
        self._function = self._function or cloudpickle.dumps(function)
        payloads = self._function, cloudpickle.dumps(batch)
        try:
            future: Future[Any] = _process_pool(self.workers).submit(_run_pickled, *payloads)
        except BrokenExecutor as crash:
            future = Future()
            future.set_exception(crash)
        return future

    def abort(self) -> None:
        _stop_pool(self.workers)


class Dask:
    def __init__(self, client: Any) -> None:
        from distributed import KilledWorker

        self.crashes: tuple[type[Exception], ...] = (KilledWorker,)
        self._client, self._address = client, getattr(client.scheduler, "address", "its address")
        with self._connected():
            self.workers = max(1, sum(client.nthreads().values()))
        self._is_deserted = False
        self._function: Any = None

    def submit(self, function: Callable[[Any], Any], batch: Any) -> Any:
        payload = cloudpickle.dumps(batch)
        with self._connected():
            if self._function is None:
                self._function = cloudpickle.dumps(function)
                if len(self._function) > _SENT_ONCE_FROM:
                    # As a task's result, unlike scattered data, it outlives any worker.
                    self._function = self._client.submit(bytes, self._function, pure=False)
            future = self._client.submit(_run_pickled, self._function, payload, pure=False)
        return _Watched(future, self._look_for_workers, self._connected)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, (TopokernError, *self.crashes)):
                raise
            is_lost = isinstance(error, OSError | CancelledError)
            if not is_lost and self._client.status == "running":
                raise
            raise WorkerError(
                f"the connection to the Dask scheduler at {self._address} was lost. Start it "
                "again and rerun; with the cache on, finished work is not repeated"
            ) from error

    def _look_for_workers(self) -> None:
        threads = sum(self._client.nthreads().values())
        if not threads and not self._is_deserted:
            address = self._address
            warnings.warn(
                f"the Dask scheduler at {address} has no workers, so the run waits for one. "
                f"Start one with: dask worker {address}",
                TopokernWarning,
                stacklevel=2,
            )
        self.workers, self._is_deserted = max(1, threads), not threads

    def abort(self) -> None:
        """The scheduler drops a task once its future is gone."""


class _Watched:
    """A Dask future that calls ``look`` now and then while it is waited for."""

    def __init__(self, future: Any, look: Callable[[], None], guard: Callable[[], Any]) -> None:
        self._future, self._look, self._guard = future, look, guard

    def result(self) -> Any:
        with self._guard():
            while not self._future.done():
                try:
                    self._future.exception(timeout=_PATIENCE_SECONDS)
                except TimeoutError:
                    self._look()
            return self._future.result()


def active_client() -> Any:
    """The Dask client that the caller opened, if any. Never the one inside a worker.

    An asynchronous client can only be awaited, which a fit cannot do.
    """
    client = None if _from_dask("get_worker") else _from_dask("default_client")
    return None if client is None or client.asynchronous or client._asynchronous else client


def may_start_processes() -> bool:
    """A pool's worker may have no children, and a Dask worker has only its share of the cores."""
    return not multiprocessing.current_process().daemon and not _from_dask("get_worker")


def _from_dask(getter: str) -> Any:
    distributed = sys.modules.get("distributed")
    try:
        return distributed and getattr(distributed, getter)()
    except ValueError:
        return None


def connect(address: str) -> Any:
    """Open a Dask client, which becomes the active one."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install topokern's 'dask' extra") from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _process_pool(workers: int) -> Any:
    # Kept between runs because workers take a second to start, and apart from joblib's own
    # pool because stopping a run kills them.
    from joblib.externals.loky import ProcessPoolExecutor

    key = os.getpid(), workers
    if key not in _pools:
        _pools[key] = ProcessPoolExecutor(
            workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_leave_ctrl_c_to_parent
        )
        if multiprocessing.parent_process():
            # A child waits for its own children before it ends, even for idle ones.
            multiprocessing.util.Finalize(None, _stop_pool, (workers,), exitpriority=100)
    return _pools[key]


def _stop_pool(workers: int) -> None:
    if pool := _pools.pop((os.getpid(), workers), None):
        pool.shutdown(wait=True, kill_workers=True)


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_pickled(function: bytes, batch: bytes) -> Any:
    # Jobs travel as cloudpickle's bytes, so that classes from a notebook or a local file arrive.
    return pickle.loads(function)(pickle.loads(batch))

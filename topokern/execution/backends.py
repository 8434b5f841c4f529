"""The places where a batch of tasks can run."""

import contextvars
import functools
import pickle
import signal
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any, Protocol

import cloudpickle

from topokern.errors import InputError

_IDLE_SECONDS = 20
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Backend(Protocol):
    workers: int
    crashes: tuple[type[Exception], ...]
    """What a future raises when its worker died."""

    def submit(self, job: Callable[[], Any]) -> Any:
        """Start a job and return its future."""

    def abort(self) -> None:
        """Stop whatever is running, as far as that is possible. Later jobs still run."""


class Inline:
    workers = 1
    crashes: tuple[type[Exception], ...] = ()

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(job())
        return future

    def abort(self) -> None:
        pass


class Threads:
    """Used for one worker too: the main thread then only waits, and sees Ctrl-C at once."""

    crashes: tuple[type[Exception], ...] = ()

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers, "topokern")

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        return self._pool.submit(contextvars.copy_context().run, job)

    def abort(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = ThreadPoolExecutor(self.workers, "topokern")


class Processes:
    crashes: tuple[type[Exception], ...] = (BrokenExecutor,)

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        payload = cloudpickle.dumps(job)
        try:
            future: Future[Any] = _process_pool(self.workers).submit(_run_pickled, payload)
        except BrokenExecutor as crash:
            future = Future()
            future.set_exception(crash)
        return future

    def abort(self) -> None:
        _process_pool(self.workers).shutdown(wait=True, kill_workers=True)
        _process_pool.cache_clear()


class Dask:
    def __init__(self, client: Any) -> None:
        from distributed import KilledWorker

        self.crashes: tuple[type[Exception], ...] = (KilledWorker,)
        self.workers = max(1, sum(client.nthreads().values()))
        self._client = client

    def submit(self, job: Callable[[], Any]) -> Any:
        return self._client.submit(_run_pickled, cloudpickle.dumps(job), pure=False)

    def abort(self) -> None:
        """The scheduler drops a task once its future is gone."""


def active_client() -> Any:
    """The Dask client that the caller opened, if any. Never the one inside a worker."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    try:
        distributed.get_worker()
    except ValueError:
        try:
            return distributed.default_client()
        except ValueError:
            pass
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


@functools.cache
def _process_pool(workers: int) -> Any:
    # Kept between runs because workers take a second to start, and apart from joblib's own
    # pool because stopping a run kills them.
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_leave_ctrl_c_to_parent
    )


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_pickled(payload: bytes) -> Any:
    # Jobs travel as cloudpickle's bytes, so that classes from a notebook or a local file arrive.
    return pickle.loads(payload)()

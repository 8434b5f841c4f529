"""How a run executes: its workers, its cache and its progress. None of this changes a result."""

import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self, TypeAlias, TypeVar

from topokern.errors import InputError, TopokernError, WorkerError
from topokern.execution import backends, cores
from topokern.execution.cache import NoStore, Store
from topokern.execution.threads import shared_pool

R = TypeVar("R")

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called with an activity's name, the units done, and their total where it is known."""


@dataclass(frozen=True)
class Task:
    """One call. ``label`` names what it works on in an error; with a ``key`` it is cached."""

    label: str
    arguments: tuple[Any, ...]
    key: str | None = None


class Runtime:
    """A context in which ``map`` spreads tasks over the workers."""

    def __init__(
        self,
        n_jobs: int | None = -1,
        store: Store | None = None,
        progress: Progress | None = None,
        *,
        isolate: bool = False,
    ) -> None:
        """With one worker, code that needs a process runs in this one, unless ``isolate``."""
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise InputError(f"n_jobs must be a count, or -1 for all cores; got {n_jobs!r}")
        self.workers: int = cores.allowed(n_jobs)
        self._isolate = isolate or self.workers > 1
        self.store = store or NoStore()
        self.progress: Progress = progress or (lambda activity, done, total: None)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        pool = ThreadPoolExecutor(self.workers, "topokern-part") if self.workers > 1 else None
        if pool:
            self._cleanup.callback(pool.shutdown, wait=False, cancel_futures=True)
        self._cleanup.callback(shared_pool.reset, shared_pool.set(pool))
        self._cleanup.enter_context(cores.one_native_thread())
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def variant(self, *, store: Store | None = None, quiet: bool = False) -> "Runtime":
        """The same workers, with another store or with no progress."""
        progress = None if quiet else self.progress
        return Runtime(self.workers, store or self.store, progress, isolate=self._isolate)

    def map(
        self,
        function: Callable[..., R],
        tasks: Iterable[Task],
        *,
        activity: str,
        total: int | None,
        threads: bool,
        batch_size: int = 1,
    ) -> Iterator[R]:
        """Yield each task's result, in order, drawing tasks only a little ahead of the workers."""
        backend = self._backend(threads)
        self.progress(activity, 0, total)
        waiting: deque[_Batch] = deque()
        remaining, done = iter(tasks), 0
        try:
            while True:
                while len(waiting) < 4 * backend.workers - 3 and (
                    chunk := list(itertools.islice(remaining, batch_size))
                ):
                    waiting.append(_Batch(function, chunk, self.store, backend))
                if not waiting:
                    break
                results = _collect(waiting, backend)
                done += len(results)
                self.progress(activity, done, total)
                yield from results
        finally:
            if waiting:
                backend.abort()

    def _backend(self, threads: bool) -> backends.Backend:
        if client := backends.active_client():
            return backends.Dask(client)
        if threads:
            return backends.Threads(self.workers)
        if self._isolate and backends.may_start_processes():
            return backends.Processes(self.workers)
        return backends.Inline()


class _Batch:
    """Tasks sent to a worker together, less those that the store already holds."""

    def __init__(
        self,
        function: Callable[..., Any],
        tasks: list[Task],
        store: Store,
        backend: backends.Backend,
    ) -> None:
        self._function, self._store, self._backend = function, store, backend
        self._results = [store.get(task.key) if task.key else None for task in tasks]
        self._missing = {i: task for i, task in enumerate(tasks) if self._results[i] is None}
        self._future = self._submit(list(self._missing.values())) if self._missing else None

    def _submit(self, tasks: list[Task]) -> Any:
        return self._backend.submit(functools.partial(_run, self._function), tasks)

    def _keep(self, position: int, result: Any) -> None:
        self._results[position] = result
        if key := self._missing.pop(position).key:
            self._store.put(key, result)

    def results(self) -> list[Any]:
        if self._missing and self._future is not None:
            for position, result in zip(list(self._missing), self._future.result(), strict=True):
                self._keep(position, result)
        return self._results

    def rerun_one_by_one(self) -> None:
        for position, task in list(self._missing.items()):
            try:
                self._keep(position, self._submit([task]).result()[0])
            except self._backend.crashes:
                raise WorkerError(
                    f"{task.label}: the worker process died, from a crash in compiled code or "
                    "for lack of memory"
                ) from None


def _collect(waiting: deque[_Batch], backend: backends.Backend) -> list[Any]:
    try:
        waiting[0].results()
    except backend.crashes:
        # A dead process fails every task in flight. Running each alone finds the culprit.
        backend.abort()
        for batch in waiting:
            batch.rerun_one_by_one()
    return waiting.popleft().results()


def _run(function: Callable[..., R], tasks: list[Task]) -> list[R]:
    results = []
    for task in tasks:
        with blaming(task.label):
            results.append(function(*task.arguments))
    return results


@contextmanager
def blaming(label: str) -> Iterator[None]:
    """Put ``label`` in front of any error from a component's code."""
    try:
        yield
    except TopokernError as error:
        raise type(error)(f"{label}: {error}") from error.__cause__
    except MemoryError as error:
        raise WorkerError(f"{label}: out of memory. {error}".strip()) from error
    except Exception as error:
        raise WorkerError(f"{label}: {type(error).__name__}: {error}") from error

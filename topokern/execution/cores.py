"""How many cores a run may use, and the native libraries' share of them."""

import functools
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_runs: list[Any] = []
"""An entry for each open run. The first holds the limits to restore."""


def allowed(n_jobs: int | None) -> int:
    """``n_jobs`` as a count. -1 is all the cores that the surroundings leave to this process."""
    if n_jobs is not None and n_jobs > 0:
        return int(n_jobs)
    import joblib

    if n_jobs != -1:
        return int(joblib.effective_n_jobs(n_jobs))
    backend, configured = joblib.parallel.get_active_backend()
    most = _all_cores()
    if isinstance(configured, int) and configured > 0:
        most = min(most, configured)
    if backend.nesting_level:
        # joblib tells a worker process its share in this variable, and a thread has none.
        share = os.environ.get("OMP_NUM_THREADS", "")
        is_process = threading.current_thread() is threading.main_thread()
        most = min(most, int(share) if is_process and share.isdecimal() else 1)
    return max(1, most)


@contextmanager
def one_native_thread() -> Iterator[None]:
    """BLAS rounds differently on more threads, and its idle threads spin on our cores.

    Its limit is the whole process's, so it is lifted when the last of overlapping runs ends.
    OpenMP's is the calling thread's own.
    """
    with _lock:
        found = [(library, library.num_threads) for library in _native_libraries()]
        own = [pair for pair in found if pair[0].user_api == "openmp"]
        _runs.append([] if _runs else [pair for pair in found if pair not in own])
        for library, _ in found:
            _set_threads(library, 1)
    try:
        yield
    finally:
        with _lock:
            for library, count in (*own, *_runs.pop()):
                _set_threads(library, count)


@functools.cache
def _all_cores() -> int:
    import joblib

    return int(joblib.cpu_count())


def _set_threads(library: Any, count: int) -> None:
    # threadpoolctl 3.8 obeys one thread at a time, and ignores the others in silence.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


def _native_libraries() -> Any:
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import scipy.linalg  # noqa: F401  The controller sees only libraries that are loaded.
    return _controller("scipy.linalg" in sys.modules).lib_controllers


@functools.cache
def _controller(has_scipy: bool) -> Any:
    return ThreadpoolController()

"""Lets one call of a component use the run's cores."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

shared_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("shared_pool", default=None)


def thread_map(function: Callable[[T], R], values: Iterable[T]) -> Iterator[R]:
    """Like ``map``, for code that releases the GIL.

    All calls share ``n_jobs`` threads. In a worker process, which has one core, and outside a
    run, this is plain ``map``.
    """
    pool = shared_pool.get()
    return map(function, values) if pool is None else pool.map(function, values)

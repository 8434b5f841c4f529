"""Compiles inner loops with numba, when they are first called and no sooner.

A command whose work is all in the cache then never imports numba.
"""

import contextlib
import functools
import mmap
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

from topokern.errors import TopokernError

F = TypeVar("F", bound=Callable[..., Any])

on_first_miss: Callable[[bool], None] | None = None
"""Set by the command line, which also announces a wait where standard error is no terminal."""

# About what numba and LLVM map. Short of it, they abort the process with no exception.
_ADDRESS_SPACE = 400_000_000
_lock = threading.RLock()


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(*, allocates: bool = False, **options: Any) -> Callable[[F], F]: ...
def compiled(function: Any = None, /, *, allocates: bool = False, **options: Any) -> Any:
    """``numba.njit`` for a loop that releases the GIL, and whose machine code is kept on disk.

    Unless ``allocates``, it may not make or return arrays, which spares it reference counts and
    much compiling. A division by zero gives infinity or NaN. ``options`` are numba's, or
    ``intrinsic=True`` for what ``numba.extending.intrinsic`` takes.
    """
    if function is None:
        return functools.partial(compiled, allocates=allocates, **options)
    own = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}
    return _Deferred(function, own | options)


class _Deferred:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options = function, options
        self._made: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._made or self.made())(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Deferred, (self.py_func, self._options)

    @property
    def _numba_type_(self) -> Any:
        """Where numba looks when compiled code calls this."""
        from numba.core.registry import cpu_target

        made = self.made()
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(made)

    def made(self) -> Any:
        with _lock:
            self._made = self._made or _make(self.py_func, self._options)
        return self._made


def _make(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if "numba" not in sys.modules and sys.platform == "linux":
        try:
            mmap.mmap(-1, _ADDRESS_SPACE, mmap.MAP_PRIVATE, prot=0).close()
        except OSError:
            raise MemoryError("there is no room for the compiler") from None
    import numba
    from numba import extending

    if cast(Any, numba.config).DISABLE_JIT:
        raise TopokernError("topokern's loops must be compiled: unset NUMBA_DISABLE_JIT")
    if options.get("intrinsic"):
        return extending.intrinsic(function)
    try:
        from topokern.common.machine_code import keep_on_disk

        dispatcher = numba.njit(**options)(function)
        keep_on_disk(dispatcher, _announce)
    except (ImportError, AttributeError, TypeError):
        # This numba lacks a private name that our cache builds on.
        dispatcher = numba.njit(**options)(function)
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
    return dispatcher


@functools.cache
def _announce(is_kept: bool) -> None:
    import multiprocessing

    is_heard = sys.stderr and (on_first_miss or sys.stderr.isatty())
    if is_heard and multiprocessing.parent_process() is None:
        rest = "Later runs skip this." if is_kept else "Set NUMBA_CACHE_DIR to keep the result."
        print(f"Compiling for this machine. {rest}", file=sys.stderr, flush=True)
        if on_first_miss:
            on_first_miss(is_kept)

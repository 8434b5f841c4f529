"""Makes numba's ``cache=True`` safe for topokern and its plugins, and for no other package.

numba refuses to define a function that it has nowhere to cache, and keeps a caller's machine code
after a function in another file was edited. Here the one is compiled in memory, the other anew.
"""

import contextlib
import functools
import importlib.util
import multiprocessing
import pickle
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from topokern.common.code_digests import of_code

_DISPATCHER = "numba.core.dispatcher"
_DISK_FAULTS = (OSError, EOFError, pickle.UnpicklingError)


def adapt_numba() -> None:
    """Take effect once numba is imported, which is too slow to do for every command."""
    if _DISPATCHER in sys.modules:
        _adapt(sys.modules[_DISPATCHER])
    else:
        sys.meta_path.insert(0, _OnImport())


class _OnImport:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _DISPATCHER:
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        run = spec.loader.exec_module

        def run_and_adapt(module: ModuleType) -> None:
            run(module)
            if module.__name__ == _DISPATCHER:
                _adapt(module)

        spec.loader.exec_module = run_and_adapt
        return spec  # type: ignore[no-any-return]


def _adapt(numba: Any) -> None:
    usual = numba.Dispatcher.enable_caching

    class OnDisk(_Forgiving, numba.FunctionCache):  # type: ignore[misc]
        def _index_key(self, *arguments: Any) -> Any:
            return super()._index_key(*arguments), of_code(self._py_func)

    class InMemory(_Forgiving, numba.NullCache):  # type: ignore[misc]
        pass

    def enable_caching(dispatcher: Any) -> None:
        if not str(dispatcher.py_func.__module__).startswith("topokern"):
            usual(dispatcher)
            return
        try:
            dispatcher._cache = OnDisk(dispatcher.py_func)
        except (RuntimeError, OSError):
            dispatcher._cache = InMemory()

    numba.Dispatcher.enable_caching = enable_caching


class _Forgiving:
    """A full or damaged disk is a miss, and a miss is announced."""

    cache_path: str | None

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(*_DISK_FAULTS):
            if (compiled := super().load_overload(*arguments)) is not None:  # type: ignore[misc]
                return compiled
        _announce(kept=self.cache_path is not None)
        return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(*_DISK_FAULTS):
            super().save_overload(*arguments)  # type: ignore[misc]


@functools.cache
def _announce(kept: bool) -> None:
    if sys.stderr and sys.stderr.isatty() and multiprocessing.parent_process() is None:
        rest = "Later runs skip this." if kept else "Set NUMBA_CACHE_DIR to keep the result."
        print(f"Compiling for this machine. {rest}", file=sys.stderr, flush=True)

"""Keeps one compiled function's machine code on disk, where numba's own cache would go wrong.

That one refuses a function that it has nowhere to keep, trusts a caller's code after a function in
another file was edited, and never mends a damaged index.
"""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from topokern.common.code_digests import of_code

_DISK_FAULTS = (OSError, EOFError, ValueError, pickle.UnpicklingError)


def keep_on_disk(dispatcher: Any, on_miss: Callable[[bool], None]) -> None:
    """``on_miss`` is told whether the code that is about to be compiled will be kept."""
    # Each of these raises AttributeError now if numba has renamed it.
    _ = FunctionCache._index_key, FunctionCache._load_overload, dispatcher._cache, rtsys.initialize
    try:
        dispatcher._cache = _OnDisk(dispatcher.py_func)
    except (RuntimeError, OSError):
        dispatcher._cache = _InMemory()
    dispatcher._cache.on_miss = on_miss


class _InMemory(NullCache):  # type: ignore[misc]
    on_miss: Callable[[bool], None]

    def load_overload(self, sig: Any, target_context: Any) -> None:
        self.on_miss(False)


class _OnDisk(FunctionCache):  # type: ignore[misc]
    on_miss: Callable[[bool], None]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it needs to compile, which takes half a second.
        rtsys.initialize(target_context)
        with contextlib.suppress(*_DISK_FAULTS):
            if (found := self._load_overload(sig, target_context)) is not None:
                return found
        self.on_miss(True)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _DISK_FAULTS:
            with contextlib.suppress(*_DISK_FAULTS):
                self.flush()
                super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), of_code(self._py_func)

"""Identifies code as it is in memory, together with all that it calls in its own package."""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (int, float, complex, str, bytes, type(None), np.generic)
# How numba's dispatchers and intrinsics, methods, properties and decorators hold a function.
_HOLDERS = ("py_func", "_defn", "__func__", "fget", "__wrapped__")


def of_code(start: FunctionType | type) -> str:
    """A digest of a function or class, and of the functions and constants that it names."""
    walk = _Walk(start.__module__.partition(".")[0])
    return hashlib.sha256("\n".join(walk.facts(start)).encode(errors="replace")).hexdigest()


class Imports:
    """Notices that modules were reloaded, since each reload gives a module a new spec."""

    def __init__(self) -> None:
        self._specs: dict[str, object] = {}

    def reloaded(self) -> bool:
        """Whether any module was run again since the last call."""
        before = self._specs
        modules = list(sys.modules.items())
        self._specs = {name: _spec(module) for name, module in modules}
        return any(before.get(name, spec) is not spec for name, spec in self._specs.items())


def _spec(module: object) -> object:
    # A plain attribute lookup would wake a module that loads lazily.
    is_module = issubclass(type(module), ModuleType)
    return object.__getattribute__(module, "__dict__").get("__spec__") if is_module else None


class _Walk:
    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[int] = set()

    def facts(self, value: Any) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, frozenset):
            yield from sorted(fact for member in value for fact in self.facts(member))
        elif isinstance(value, tuple):
            for member in value:
                yield from self.facts(member)
        elif isinstance(value, CodeType):
            yield value.co_code.hex()
            yield from self.facts((value.co_names, value.co_consts))
        elif id(value) not in self._seen:
            self._seen.add(id(value))
            for part in self._parts(value):
                yield from self.facts(part)

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, type):
            members = vars(value).values() if self._is_own(value.__module__) else ()
            return [m for m in members if isinstance(m, FunctionType) or _held(m)]
        if isinstance(value, FunctionType) and self._is_own(value.__globals__.get("__name__")):
            cells = [cell.cell_contents for cell in value.__closure__ or () if _is_filled(cell)]
            return [value.__code__, value.__defaults__, *cells, *self._named(value)]
        return _held(value)

    def _named(self, function: FunctionType) -> list[Any]:
        names = list(_names(function.__code__))
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        modules = [m for m in found if isinstance(m, ModuleType) and self._is_own(m.__name__)]
        return found + [vars(m)[name] for m in modules for name in names if name in vars(m)]

    def _is_own(self, module: object) -> bool:
        return str(module).partition(".")[0] == self._package


def _names(code: CodeType) -> Iterator[str]:
    yield from (name for name in code.co_names if not name.startswith("__"))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _held(value: Any) -> list[Any]:
    if not (callable(value) or isinstance(value, classmethod | property)):
        return []
    held = (getattr(value, name, None) for name in _HOLDERS)
    return [function for function in held if isinstance(function, FunctionType)][:1]


def _is_filled(cell: Any) -> bool:
    try:
        _ = cell.cell_contents
    except ValueError:
        return False
    return True

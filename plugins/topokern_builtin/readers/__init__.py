"""File formats. Every named reader that a module of this folder defines is offered."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator

from topokern.plugin import Reader


def _defined_readers() -> Iterator[type[Reader]]:
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        for _, member in inspect.getmembers(module, inspect.isclass):
            is_named_here = member.__module__ == module.__name__ and "name" in vars(member)
            if is_named_here and issubclass(member, Reader) and not inspect.isabstract(member):
                yield member


COMPONENTS = tuple(sorted(set(_defined_readers()), key=lambda reader: reader.__name__))


def __getattr__(name: str) -> type[Reader]:
    """Let each reader be imported from here by the name of its class."""
    for reader in COMPONENTS:
        if reader.__name__ == name:
            return reader
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

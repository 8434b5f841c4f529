"""Tells one version of a component from another, by its parameters and its code."""

import functools
import hashlib
import json
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from types import ModuleType

from topokern.common.code_digests import Imports, of_code
from topokern.common.fingerprints import UNSHARED, key
from topokern.components.registry import registry
from topokern.stages.component import Component

SOURCE_DIGEST = "__topokern_digest__"
_ENGINES = ("gudhi", "ripser")
_IMPORTS = Imports()


def of_component(component: Component, ignoring: Iterable[str] = ()) -> str:
    if _IMPORTS.reloaded():
        _of_code.cache_clear()
        _of_source.cache_clear()
    spec = component.spec()
    for parameter in ignoring:
        del spec[parameter]
    entry = registry().entry_of(component)
    version = entry.version if entry else ""
    return key(_of_code(type(component)), version, json.dumps(spec, sort_keys=True))


def of_source(component: Component) -> str | None:
    """A digest of the file or package that defines it, if it has one."""
    return _of_source(sys.modules.get(type(component).__module__.partition(".")[0]))


@functools.cache
def _of_code(cls: type) -> str:
    """A plugin is edited far more often than its version is raised, so its source counts too."""
    packages = {
        base.__module__.partition(".")[0] for base in cls.__mro__ if issubclass(base, Component)
    }
    sources = [_of_source(sys.modules.get(package)) for package in sorted(packages)]
    if None in sources or "<locals>" in cls.__qualname__:
        return f"{UNSHARED}{id(cls)}"
    # The file may be newer than the code that runs.
    running = of_code(cls)
    return repr((cls.__module__, cls.__qualname__, sources, running, _engine_versions()))


@functools.cache
def _engine_versions() -> list[str | None]:
    return [version_of(package) for package in _ENGINES]


@functools.cache
def _of_source(module: ModuleType | None) -> str | None:
    # A local file may have been edited since it was loaded.
    if digest := getattr(module, SOURCE_DIGEST, None):
        return str(digest)
    path = Path(getattr(module, "__file__", None) or "")
    if not path.is_file():
        return None
    files = sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def version_of(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None

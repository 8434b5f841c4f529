"""Cache keys, from content, parameters and the version of the code."""

import functools
import hashlib
import json
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from topokern import __version__
from topokern.cache import UNSHARED
from topokern.registry import registry
from topokern.stages.component import Component
from topokern.types import Array


def of_arrays(arrays: Iterable[Array]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(str(array.shape).encode())
        digest.update(np.ascontiguousarray(array, dtype=np.float64).data)
    return digest.hexdigest()


def of_component(component: Component, ignoring: Iterable[str] = ()) -> str:
    spec = component.spec()
    for parameter in ignoring:
        del spec[parameter]
    entry = registry().entry_of(component)
    version = entry.version if entry else ""
    return key(_of_code(type(component)), version, json.dumps(spec, sort_keys=True))


def key(*parts: object) -> str:
    text = repr((__version__, *parts))
    prefix = UNSHARED if UNSHARED in text else ""
    return prefix + hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def _of_code(cls: type) -> str:
    # A plugin is edited far more often than its version is raised, so its source counts too.
    path = getattr(sys.modules.get(cls.__module__), "__file__", None)
    if path is None or not Path(path).is_file():
        return f"{UNSHARED}{id(cls)}"
    return cls.__qualname__ + hashlib.sha256(Path(path).read_bytes()).hexdigest()

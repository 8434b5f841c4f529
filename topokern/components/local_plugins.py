"""Registers components that come in no package: a class, or one Python file."""

import hashlib
import importlib.machinery
import importlib.util
import inspect
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from topokern.components.function_lenses import is_function, lens_class
from topokern.components.registry import registry
from topokern.components.versions import SOURCE_DIGEST
from topokern.errors import ComponentError
from topokern.stages.component import Component


def register(
    source: type[Component] | Callable[[Any], Any] | str | os.PathLike[str],
) -> list[type[Component]]:
    """Make a component class, each named one in a Python file, or a lens function usable by name.

    The file is run, as an import would run it. Returns the classes.
    """
    if not isinstance(source, str | os.PathLike):
        cls: Any = lens_class(source) if is_function(source) else source
        registry().add_component(cls, getattr(source, "__module__", "?"))
        return [cls]
    path = Path(source).expanduser().resolve()
    module = _import_file(path)
    classes = [
        cls
        for _, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, Component) and cls.__module__ == module.__name__ and "name" in vars(cls)
    ]
    if not classes:
        raise ComponentError(
            f"{source}: defines no component. Subclass a stage, such as DistanceKernel from "
            'topokern.plugin, and set name = "my_name" in the class, with no annotation'
        )
    for cls in classes:
        registry().add_component(cls, path.name)
    return classes


def _import_file(path: Path) -> ModuleType:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ComponentError(f"{path}: cannot be read: {error.strerror}") from None
    name = "topokern_local_" + re.sub(r"\W", "_", path.stem)
    digest = hashlib.sha256(content).hexdigest()
    if getattr(sys.modules.get(name), SOURCE_DIGEST, None) == digest:
        return sys.modules[name]
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path)
    setattr(module, SOURCE_DIGEST, digest)
    sys.modules[name] = module
    try:
        exec(compile(content, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise ComponentError(f"{path}: failed to load: {type(error).__name__}: {error}") from error
    # Workers cannot import the file, so they are sent its code.
    cloudpickle.register_pickle_by_value(module)
    return module

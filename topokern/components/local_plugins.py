"""Registers components that come in no package: a class, or a Python file."""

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

    The file is run, as an import would run it. It may import modules that lie beside it, and name
    their components in its ``__all__``. Returns the classes.
    """
    if not isinstance(source, str | os.PathLike):
        cls: Any = lens_class(source) if is_function(source) else source
        registry().add_component(cls, getattr(source, "__module__", "?"))
        return [cls]
    path = Path(source).expanduser().resolve()
    module = _import_file(path)
    classes = [
        cls
        for name, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, Component) and "name" in vars(cls)
        if cls.__module__ == module.__name__ or name in getattr(module, "__all__", ())
    ]
    if not classes:
        raise ComponentError(
            f"{source}: defines no component. Subclass a stage, such as DistanceKernel from "
            'topokern.plugin, and set name = "my_name" in the class, with no annotation'
        )
    for cls in classes:
        registry().add_component(cls, path.name)
    # Workers cannot import the file or what lies beside it, so they are sent the code.
    for each in (module, *_imported_from_beside(module, path)):
        cloudpickle.register_pickle_by_value(each)
    return classes


def _imported_from_beside(module: ModuleType, path: Path) -> list[ModuleType]:
    homes = {
        each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", None)
        for each in vars(module).values()
    }
    names = {home.partition(".")[0] for home in homes if isinstance(home, str)}
    return [
        sys.modules[name]
        for name in names - {"topokern", "topokern_builtin"}
        if _file_of(sys.modules.get(name))
        in (path.parent / f"{name}.py", path.parent / name / "__init__.py")
    ]


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None


def _import_file(path: Path) -> ModuleType:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ComponentError(f"{path}: cannot be read: {error.strerror}") from None
    name = "topokern_local_" + re.sub(r"\W", "_", path.stem)
    digest = hashlib.sha256(content).hexdigest()
    imported = sys.modules.get(path.stem)
    if imported and _file_of(imported) == path:
        # One that was imported in the usual way has no digest yet.
        vars(imported).setdefault(SOURCE_DIGEST, digest)
    for known in (imported, sys.modules.get(name)):
        if known and getattr(known, SOURCE_DIGEST, None) == digest:
            return known
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path)
    setattr(module, SOURCE_DIGEST, digest)
    sys.modules[name] = module
    sys.path.append(folder := str(path.parent))
    try:
        exec(compile(content, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise ComponentError(f"{path}: failed to load: {type(error).__name__}: {error}") from error
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]
    if _answers_to_its_stem(path):
        sys.modules[path.stem] = module
    return module


def _answers_to_its_stem(path: Path) -> bool:
    """Whether a later import by the file's name should get these classes, and not make others."""
    if not path.stem.isidentifier():
        return False
    if path.stem in sys.modules:
        return hasattr(sys.modules[path.stem], SOURCE_DIGEST)
    spec = importlib.util.find_spec(path.stem)
    return spec is None or Path(spec.origin or "").resolve() == path

"""Makes a lens of a plain function that gives a value for each vertex of an item."""

import functools
import inspect
import re
from collections.abc import Callable, Hashable
from numbers import Number
from typing import Any

from topokern.components.registry import registry
from topokern.errors import ComponentError
from topokern.stages.lenses import PLAIN


def lens_class(function: Callable[[Any], Any]) -> Any:
    """The lens ``vertex_values``, under the function's name and with its values."""
    return (_known_class if isinstance(function, Hashable) else _new_class)(function)


def _new_class(function: Callable[[Any], Any]) -> Any:
    base: Any = registry().find("lens", "vertex_values")
    title, words = _title(function), inspect.getdoc(_unwrapped(function))

    class FunctionLens(base):  # type: ignore[misc]
        name = title
        phrase = (words or f"the function {title}").splitlines()[0].rstrip(".")
        ignores = ()

        def values(self, item: Any, kind: str) -> Any:
            return function(item)

        def runs_in_threads(self) -> bool:
            return False

        def __reduce__(self) -> tuple[Any, ...]:
            return lens_of_function, (function, dict(self))

    return FunctionLens


_known_class = functools.cache(_new_class)


def _unwrapped(function: Any) -> Any:
    return _unwrapped(function.func) if isinstance(function, functools.partial) else function


def _title(function: Any) -> str:
    """A partial's simple arguments are part of its name, so that several can be listed."""
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        given = [*function.args, *function.keywords.values()]
        simple = [str(value) for value in given if isinstance(value, str | Number)]
        return re.sub(r"\W", "_", "_".join([_title(function.func), *simple]))
    title = re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))
    if title == PLAIN:
        raise ComponentError(f"a function named {PLAIN!r} cannot be a lens; rename it")
    return title


def lens_of_function(function: Callable[[Any], Any], parameters: dict[str, Any]) -> Any:
    return lens_class(function)(**parameters)


def is_function(value: object) -> bool:
    return callable(value) and not isinstance(value, type)

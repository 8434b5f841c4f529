"""Makes a lens of a plain function that gives a value for each vertex of an item."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

from topokern.components.registry import registry


@functools.cache
def lens_class(function: Callable[[Any], Any]) -> Any:
    """The lens ``vertex_values``, under the function's name and with its values."""
    base: Any = registry().find("lens", "vertex_values")
    title = re.sub(r"\W", "", getattr(function, "__name__", "function"))

    class FunctionLens(base):  # type: ignore[misc]
        name = title
        phrase = (inspect.getdoc(function) or f"the function {title}").splitlines()[0].rstrip(".")

        def values(self, item: Any, kind: str) -> Any:
            return function(item)

        def runs_in_threads(self) -> bool:
            return False

        def __reduce__(self) -> tuple[Any, ...]:
            return lens_of_function, (function, dict(self))

    return FunctionLens


def lens_of_function(function: Callable[[Any], Any], parameters: dict[str, Any]) -> Any:
    return lens_class(function)(**parameters)


def is_function(value: object) -> bool:
    return callable(value) and not isinstance(value, type)

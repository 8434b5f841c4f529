"""What every component has in common."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from pydantic import ValidationError

from topokern.common.validation import StrictModel
from topokern.errors import ComponentError


class Component(StrictModel):
    """A named, frozen set of parameters with the methods of one stage.

    Whatever a component learns from the training items, it returns as a copy with more parameters
    filled in. Its parameters are therefore all that a saved model or a remote worker needs.
    """

    name: ClassVar[str]
    stage: ClassVar[str]

    def runs_in_threads(self) -> bool:
        """True for code that releases the GIL and cannot crash. Other code gets processes."""
        return False

    def spec(self) -> dict[str, Any]:
        """The JSON-ready mapping that resolves to this component again."""
        return {"name": self.name, **self.model_dump(mode="json")}


C = TypeVar("C", bound=Component)


def learned(stage: type[C], learn: Callable[..., C], *arguments: Any) -> C:
    """Call a method such as ``calibrate``, which must return a copy and change nothing."""
    advice = f"{learn.__name__} must return self.replace(parameter=value)"
    try:
        found = learn(*arguments)
    except ValidationError as error:
        if error.errors()[0]["type"] != "frozen_instance":
            raise
        raise ComponentError(f"a component cannot be changed: {advice}") from None
    if not isinstance(found, stage):
        raise ComponentError(f"{advice}; got {found!r}")
    return found

"""What every component has in common."""

from typing import Any, ClassVar

from topokern.common.validation import StrictModel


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

"""What every component has in common."""

from typing import Any, ClassVar, Literal

from topokern.validation import StrictModel

Concurrency = Literal["processes", "threads", "own"]


class Component(StrictModel):
    """A named, frozen set of parameters with the methods of one stage.

    Whatever a component learns from the training items, it returns as a copy with more parameters
    filled in. Its parameters are therefore all that a saved model or a remote worker needs.
    """

    name: ClassVar[str]
    stage: ClassVar[str]

    concurrency: ClassVar[Concurrency] = "processes"
    """How calls run side by side: "threads" suits code that releases the GIL and cannot crash, and
    "own" code that spreads each call over the cores itself, with ``thread_map``."""

    def spec(self) -> dict[str, Any]:
        """The JSON-ready mapping that resolves to this component again."""
        return {"name": self.name, **self.model_dump(mode="json")}

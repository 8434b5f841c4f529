"""A set of items with their names, as loaded or generated."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from topokern.common.types import Item, Kind, Shape


class Wording(Protocol):
    def describe(self, count: int, shapes: Sequence[Shape]) -> str: ...


class Origin(Protocol):
    def read_again(self, data: "Dataset", decided: dict[str, Any]) -> "Dataset": ...


@dataclass(frozen=True)
class Dataset:
    """Checked items of one kind."""

    items: Sequence[Item] = field(repr=False)
    """A list, or for a set too large for memory a sequence that reads each item on demand."""

    names: list[str] = field(repr=False)
    labels: list[str] | None = field(default=None, repr=False)
    """The true classes, where there are any."""

    kind: Kind = "cloud"
    shapes: list[Shape] | None = field(default=None, repr=False)
    """Each item's shape, where the items are already checked and need no second pass."""

    notes: list[str] = field(default_factory=list)
    """What a person should know about the reading: ignored files, dropped columns."""

    skipped: dict[str, str] = field(default_factory=dict)
    """Each bad file that ``skip_bad`` left out, with the cause."""

    reading: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the numbers mean, which new files need too: options, and under "decided" the guesses."""

    wording: Wording | None = field(default=None, repr=False, compare=False)
    """The items' kind itself, once they are checked."""

    origin: Origin | None = field(default=None, repr=False, compare=False)
    """The files that the items came from, if they did."""

    def __len__(self) -> int:
        return len(self.names)

    def read_as(self, reading: dict[str, Any]) -> "Dataset":
        """These items under the decisions of another set's ``reading``, such as a model's."""
        ours, theirs = self.reading.get("decided", {}), reading.get("decided", {})
        if self.origin is None or all(theirs.get(key, ours[key]) == ours[key] for key in ours):
            return self
        return self.origin.read_again(self, theirs)

    def remarks(self) -> list[str]:
        """The notes, and a line for each bad file that was left out."""
        return [*self.notes, *(f"Left out {name}: {why}" for name, why in self.skipped.items())]

    def describe(self) -> str:
        """One line on how many items there are, and how large."""
        words = self.wording
        text = words.describe(len(self), self.shapes or []) if words else _counted(self)
        if self.labels:
            classes = len(set(self.labels))
            text += f", labelled with {classes} class{'es' * (classes != 1)}"
        return text


def _counted(data: Dataset) -> str:
    plural = len(data) != 1 and not data.kind.endswith("s")
    return f"{len(data):,} {data.kind}{'s' * plural}"


Dataset.__module__ = "topokern"

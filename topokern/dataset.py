"""A set of items with their names, as loaded or generated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from topokern.types import Item, Kind, Shape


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

    def __len__(self) -> int:
        return len(self.names)

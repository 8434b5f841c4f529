"""A set of items with their names, as loaded or generated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from topokern.common.types import Item, Kind, Shape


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
    """The options that decided what the numbers mean, which new files need too."""

    def __len__(self) -> int:
        return len(self.names)

    def remarks(self) -> list[str]:
        """The notes, and a line for each bad file that was left out."""
        return [*self.notes, *(f"Left out {name}: {why}" for name, why in self.skipped.items())]

    def describe(self) -> str:
        """One line on how many items there are, and how large."""
        shapes = self.shapes or []
        singular, plural = _NOUNS[self.kind]
        text = f"{len(self):,} {singular if len(self) == 1 else plural}"
        if shapes and self.kind == "diagrams":
            text += f" with {_span(map(sum, shapes))} bars up to H{max(map(len, shapes)) - 1}"
        elif shapes and self.kind == "image":
            text += f" of {' × '.join(map(_span, zip(*shapes, strict=True)))} pixels"
        elif shapes:
            unit = "samples" if self.kind == "series" else "points"
            text += f" of {_span(shape[0] for shape in shapes)} {unit}"
            if self.kind != "distances":
                width, noun = shapes[0][1], "channel" if self.kind == "series" else "dimension"
                text += f" in {width} {noun}{'s' * (width != 1)}"
        if self.labels:
            classes = len(set(self.labels))
            text += f", labelled with {classes} class{'es' * (classes != 1)}"
        return text


_NOUNS = {
    "cloud": ("cloud", "clouds"),
    "series": ("series", "series"),
    "distances": ("distance matrix", "distance matrices"),
    "diagrams": ("set of diagrams", "sets of diagrams"),
    "image": ("image", "images"),
}


def _span(counts: Iterable[int]) -> str:
    ordered = sorted(counts)
    return " to ".join(f"{count:,}" for count in dict.fromkeys([ordered[0], ordered[-1]]))

"""Finds the items that do not fit their set, and words the faults of many items as one message."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from topokern.common.types import Item, Shape
from topokern.errors import InputError, TopokernError
from topokern.stages.kinds import ItemKind


def odd_widths(shapes: Sequence[Shape], kind: ItemKind) -> dict[int, str]:
    """The position of each item that differs in dimension from most others, with the cause."""
    widths = [kind.width(shape) for shape in shapes]
    usual, count = Counter(widths).most_common(1)[0]
    others = "1 other item has" if count == 1 else f"{count} other items have"
    return {
        position: f"mixed dimensions: it has {width} {kind.width_noun} where {others} {usual}"
        for position, width in enumerate(widths)
        if width != usual
    }


def describe_all(causes: Mapping[str, str], total: int, noun: str = "items") -> str:
    """One message for every bad item."""
    lines = [f"{name}: {cause}" for name, cause in causes.items()]
    if len(lines) == 1:
        return lines[0]
    return "\n  ".join([f"{len(lines)} of {total} {noun} cannot be used:", *lines])


def describe_notes(notes: Mapping[str, list[str]]) -> list[str]:
    """A line for each note and its files. Many that differ only in their numbers make one."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(re.sub(r"[-+\d][-+\d.,:e ]*", "0", note), []).append(note)
    lines = []
    for first, *rest in alike.values():
        lines += [f"{some(notes[note])}: {note}" for note in [first, *rest * (len(rest) < 4)]]
        if len(rest) >= 4:
            lines[-1] += f" (and {len(rest):,} more such notes)"
    return lines


def checked(kind: ItemKind, value: Any) -> tuple[Item, Shape]:
    """The item and its shape, or an ``InputError`` even where a plugin trips over the value."""
    try:
        item = kind.check(value)
        return item, kind.shape(item)
    except (TopokernError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"kind {kind.name!r} failed: {type(error).__name__}: {error}") from error


def some(names: Sequence[str], most: int = 1) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more

"""What files leave open is decided once for a set, from the guesses of all its files."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Settle: TypeAlias = Callable[[list[Any]], Any]

WIDTH = "width"
"""The topic under which any model of clouds or series gives its number of columns."""

AS_RELEASED = {"facts and types": "data"}
"""How a spec before format 3 reads: constant columns and numbered types are coordinates."""


class Guess(NamedTuple):
    topic: str
    value: Any
    settle: Settle


def most_common(guesses: list[Any]) -> Any:
    """The first of the most frequent guesses."""
    keys = list(map(repr, guesses))
    return guesses[keys.index(Counter(keys).most_common(1)[0][0])]


def as_stored(value: Any) -> Any:
    """The value as it comes back from a saved model."""
    return json.loads(json.dumps(value))


def in_words(value: Any) -> str:
    if isinstance(value, list):
        more = f" and {len(value) - 12:,} more" * (len(value) > 12)
        return ", ".join(map(in_words, value[:12])) + more or "none"
    if isinstance(value, dict):
        return "; ".join(f"{key} {in_words(each)}" for key, each in value.items() if each != [])
    return f"{value:g}" if isinstance(value, float) else str(value)

"""Decides once for a set of Python objects what their kind leaves open, as is done for files."""

import contextlib
import warnings
from dataclasses import replace
from typing import Any

from topokern.common.lazy import LazyItems
from topokern.data.dataset import Dataset
from topokern.data.files.decisions import Guess, Settle, as_stored, most_common
from topokern.errors import InputError, TopokernWarning
from topokern.loading.faults import some
from topokern.stages.kinds import ItemKind


def arranged(data: Dataset, kind: ItemKind, decided: dict[str, Any]) -> Dataset:
    """``decided`` holds the answers that are known already, and gets the others."""
    values = data.items
    while True:
        guesses, noted = _look(data, kind, decided)
        unsettled = [guess for guess in guesses if guess.topic not in decided]
        if not unsettled:
            break
        topic, _, settle = unsettled[0]
        decided[topic] = as_stored(settle([g.value for g in unsettled if g.topic == topic]))
    if not guesses and not noted:
        return data

    def answer(topic: str, guess: Any, settle: Settle = most_common) -> Any:
        return decided.get(topic, guess)

    notes = [f"{some(names)}: {note}" for note, names in noted.items()]
    for note in notes:
        warnings.warn(note, TopokernWarning, stacklevel=5)
    return replace(
        data,
        items=LazyItems(len(data), lambda k: kind.arranged(values[k], answer, lambda note: None)),
        notes=[*data.notes, *notes],
        reading=data.reading
        | {"decided": {guess.topic: decided[guess.topic] for guess in guesses}},
    )


def _look(
    data: Dataset, kind: ItemKind, decided: dict[str, Any]
) -> tuple[list[Guess], dict[str, list[str]]]:
    """All guesses, and for each note the items that it is about."""
    guesses: list[Guess] = []
    noted: dict[str, list[str]] = {}

    def decide(topic: str, guess: Any, settle: Settle = most_common) -> Any:
        if guess is not None:
            guesses.append(Guess(topic, guess, settle))
        return decided.get(topic, guess)

    for name, value in zip(data.names, data.items, strict=False):
        notes: list[str] = []
        # A bad item is reported when it is checked.
        with contextlib.suppress(InputError):
            kind.arranged(value, decide, notes.append)
        for note in notes:
            noted.setdefault(note, []).append(name)
    return guesses, noted

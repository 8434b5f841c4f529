"""Gives each column of a table its role, in agreement with the other files of its set."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from topokern.plugin import InputError, Kind, Source
from topokern_builtin.readers.columns.axes import guess_axes, is_box, note_guessed_axes
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns, keys_of, listed


def value_columns(
    source: Source,
    columns: list[Column],
    kind: Kind,
    items: Groups,
    taken: list[Column],
    times: list[Column],
    types: Column | None,
) -> list[Column]:
    """The coordinates or channels."""
    wanted, keys = source.options.columns, keys_of(columns)
    if wanted:
        chosen = given_columns(source, columns, "--columns")
        source.decide("columns", _roles(keys, chosen), _settle)
        return chosen
    own = guess_axes(columns, kind, items, [*taken, *filter(None, [types])], times)
    plain = [c for c in columns if c.is_numeric and not (c.name.role or c.is_unnamed or c in taken)]
    is_evident = kind == "cloud" and (is_box(own) or [c.name.bare for c in own[:2]] == ["x", "y"])
    if (
        own
        and not is_evident
        and "columns" not in source.trained
        and not set(plain) <= {*own, *times}
    ):
        with_facts = partial(guess_axes, columns, kind, items, taken, times, with_facts=True)
        own = _as_stored_work_had_them(source, own, lambda: [with_facts(), plain])
    decided = source.decide("columns", _roles(keys, own) if own else None, _settle)
    return _as_decided(source, dict(zip(keys, columns, strict=True)), own, decided, kind)


def _as_stored_work_had_them(
    source: Source, own: list[Column], others: Callable[[], list[list[Column]]]
) -> list[Column]:
    """A model that kept no columns' names goes by their number, and an old spec by its rules."""
    width = source.decide("width", len(own))
    if source.decide("facts and types", None) == "data":
        return others()[0]
    return own if width == len(own) else next((x for x in others() if len(x) == width), own)


def noted(
    source: Source,
    columns: list[Column],
    chosen: list[Column],
    kind: Kind,
    items: Groups,
    taken: list[Column],
) -> list[Column]:
    """The chosen columns. Every other, unless it is ``taken``, gets a note."""
    table = columns[0].table
    if not chosen and len(table) == 1 and not table.names:
        raise InputError("has a header but no rows of numbers")
    if not chosen:
        raise InputError(
            "has no column of coordinates. Name them with --columns, or if it is a table of "
            "labels, pass it with --labels"
        )
    note_guessed_axes(source, chosen, kind, items)
    used = {*chosen, *taken}
    # An index says nothing, so nothing is lost with it.
    if unused := [c for c in columns if c not in used and not (c.is_unnamed and c.is_whole)]:
        hint = "see --columns and --id-column"
        if kind == "cloud" and len(chosen) > 1 and any(c.name.hint == "time" for c in unused):
            hint += ", or --kind series to follow time"
        elif kind == "cloud" and any(not c.is_numeric and c.repeats for c in unused):
            hint += ", or --type-column for the points' types"
        source.note(f"left out {listed(unused)} and used {listed(chosen)}; {hint}")
    return chosen


def _roles(keys: list[int | str], chosen: list[Column]) -> dict[str, list[int | str]]:
    used = {column.position for column in chosen}
    left_out = [key for position, key in enumerate(keys) if position not in used]
    return {"used": [keys[column.position] for column in chosen], "left out": left_out}


def _settle(guesses: list[Any]) -> Any:
    """The columns that most files use, in the order of the first of them."""
    sets = [frozenset(guess["used"]) for guess in guesses]
    counts = Counter(sets)
    return guesses[sets.index(max(counts, key=lambda used: (counts[used], len(used))))]


def _as_decided(
    source: Source, by_key: dict[int | str, Column], own: list[Column], decided: Any, kind: Kind
) -> list[Column]:
    """The set's columns, found by name. A file that has other names keeps its own choice."""
    if decided is None:
        return own
    used, known = decided["used"], {*decided["used"], *decided["left out"]}
    key_of = {column: key for key, column in by_key.items()}
    own_keys = [key_of[column] for column in own]
    if own_keys == used:
        return own
    by_name = all(isinstance(key, str) for key in used)
    if set(used) <= set(by_key) and (by_name or known == set(by_key)):
        # One more named axis makes a cloud of another dimension, which is no match.
        if kind != "cloud" or not any(
            c.name.axis or c.name.number for c in own if key_of[c] not in known
        ):
            if set(own_keys) == set(used):
                source.note(
                    f"its columns were matched by name to the order {', '.join(map(str, used))}"
                )
            return [by_key[key] for key in used]
    elif by_name and len(own) == len(used) > 1 and all(column.title for column in own):
        theirs = ", ".join(used)
        shared = [k for k, key in enumerate(own_keys) if key in used]
        if shared and (kind == "series" or any(own_keys[k] != used[k] for k in shared)):
            raise InputError(
                f"has {listed(own)} where the set has {theirs}; to match them by place, "
                "number them in --columns"
            )
        source.note(
            f"its columns have other names than the set's {theirs}, and were matched by place"
        )
    return own

"""Finds the field that says what each point is, and checks the names that users give for types."""

import difflib
from collections.abc import Collection, Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator

from topokern.plugin import InputError

_LISTED = 30


def _as_name(value: Any) -> Any:
    """Types are often numbered, and a flag or a spec then gives a number."""
    return str(value) if isinstance(value, int | float) else value


Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda v: [v] if isinstance(v, str | int | float) else v)
]
"""A parameter that takes one name or a list of them."""


def field_of_types(
    fields: Collection[str], asked: str | None = None, numbers: Collection[str] = ()
) -> str | None:
    """Among the fields of names: the one asked for, "type", "element", or the only one."""
    if asked is None:
        usual = [name for name in ("type", "element") if name in fields]
        return next(iter(usual or (fields if len(fields) == 1 else ())), None)
    if asked in numbers:
        raise InputError(
            f"the field {asked!r} holds numbers. To read them as types, set --type-column "
            "(type_column=)"
        )
    if asked not in fields:
        raise InputError(f"no item has names under {asked!r}. {_choices(asked, fields)}")
    return asked


def check_names(asked: Iterable[str], known: Collection[str], who: str) -> None:
    for name in asked:
        if name and name not in known:
            raise InputError(f"{who}: no item has the type {name!r}. {_choices(name, known)}")


def _choices(name: str, known: Collection[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    listed = ", ".join([*known][:_LISTED]) + ", …" * (len(known) > _LISTED)
    guess = f"Did you mean {by_lower[near[0]]!r}? " if near else ""
    return f"{guess}Choices: {listed or 'none'}"

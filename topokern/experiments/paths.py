"""Dotted paths into a spec, such as ``preprocess.uniform_noise.level``."""

from collections.abc import Mapping
from typing import Any

from topokern.errors import InputError
from topokern.settings import LISTS, listed_kernels
from topokern.validation import suggest


def with_value(table: Mapping[str, Any], path: str, value: Any) -> dict[str, Any]:
    """A copy of ``table`` with ``value`` at ``path``.

    A step into a list is a position from 0 or a component's name. A component given by its name
    alone takes parameters like any other.
    """
    key, _, rest = path.partition(".")
    inner = table.get(key)
    if not rest:
        return {**table, key: value}
    if key in LISTS:
        steps = listed_kernels(inner) if key == "kernels" else inner or []
        inner = _in_list(key, steps if isinstance(steps, list) else [steps], rest, value)
    else:
        inner = with_value(_as_table(key, inner), rest, value)
    return {**table, key: inner}


def _in_list(key: str, steps: list[Any], path: str, value: Any) -> list[Any]:
    tables = [_as_table(key, step) for step in steps]
    names = [str(table.get("name")) for table in tables]
    step, _, rest = path.partition(".")
    chosen = [k for k, name in enumerate(names) if step in (name, str(k))]
    if not chosen:
        raise InputError(f"{key} has no step {step!r}. {suggest(step, names)}")
    return [
        table if k not in chosen else with_value(table, rest, value) if rest else value
        for k, table in enumerate(tables)
    ]


def _as_table(key: str, value: Any) -> Mapping[str, Any]:
    if isinstance(value, str):
        return {"name": value}
    if hasattr(value, "spec"):
        return dict(value.spec())
    if value is None or isinstance(value, Mapping):
        return value or {}
    raise InputError(f"{key} has no parameters")


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Undo the nesting that TOML makes of an unquoted dotted key. A component stays whole."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and not isinstance(value.get("name"), str):
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat

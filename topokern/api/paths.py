"""Dotted paths into settings, such as ``preprocess.uniform_noise.level``."""

from collections.abc import Mapping
from typing import Any

from topokern.common.validation import suggest
from topokern.components.resolver import resolve
from topokern.errors import InputError
from topokern.method.presets import DEFAULT_METHOD, PLAIN_METHOD
from topokern.method.settings import KIND_LENSES, LISTS, defaults_for, lenses_of, listed_kernels
from topokern.stages.clustering import Clustering, Selector
from topokern.stages.component import Component
from topokern.stages.lenses import PLAIN


def with_setting(settings: Mapping[str, Any], path: str, value: Any) -> dict[str, Any]:
    """As ``with_value``, where a path may also lead into a default component."""
    key, _, rest = path.partition(".")
    if rest and key == "lenses":
        settings = {**settings, key: _reaching(lenses_of(settings), rest)}
    elif rest and not settings.get(key):
        if only_default_has(path) and lenses_of(settings) == [KIND_LENSES]:
            settings = {**settings, "lenses": KIND_LENSES}
        # Reaching into a setting counts as setting it, which can decide the default.
        defaults = defaults_for({**settings, key: path})
        settings = {**settings, key: defaults.get(key)}
    return with_value(settings, path, value)


def only_default_has(path: str) -> bool:
    """Whether it leads to a parameter of the default method that the plain method lacks."""
    key, _, parameter = path.partition(".")
    if (stage := {"selector": Selector, "clustering": Clustering}.get(key)) is None:
        return False
    plain, default = (resolve(stage, x.defaults[key]) for x in (PLAIN_METHOD, DEFAULT_METHOD))
    return parameter in type(default).model_fields.keys() - type(plain).model_fields.keys()


def _reaching(lenses: list[Any], path: str) -> list[Any]:
    """The lenses, with the one that ``path`` names listed if it would be among the defaults."""
    wanted, _, parameter = path.partition(".")
    names = [_name(lens) for lens in lenses]
    if not wanted.isdecimal():
        return [*lenses, wanted] if KIND_LENSES in names and wanted not in names else lenses
    if parameter and names[int(wanted) : int(wanted) + 1] in ([KIND_LENSES], [PLAIN]):
        raise InputError(
            f"lenses: {names[int(wanted)]!r} has no parameters; name the lens that has "
            f"{parameter!r}, as in lenses__NAME__{parameter}"
        )
    return lenses


def _name(step: Any) -> str:
    return str(step.get("name") if isinstance(step, Mapping) else getattr(step, "name", step))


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
        inner = _in_list(key, [*steps] if isinstance(steps, list | tuple) else [steps], rest, value)
    else:
        inner = _with_parameter(key, inner, rest, value)
    return {**table, key: inner}


def _in_list(key: str, steps: list[Any], path: str, value: Any) -> list[Any]:
    names = [_name(step) for step in steps]
    wanted, _, rest = path.partition(".")
    chosen = [k for k, name in enumerate(names) if wanted in (name, str(k))]
    if not chosen:
        raise InputError(f"{key} has no step {wanted!r}. {suggest(wanted, names)}")
    return [
        step if k not in chosen else _with_parameter(key, step, rest, value) if rest else value
        for k, step in enumerate(steps)
    ]


def _with_parameter(key: str, owner: Any, path: str, value: Any) -> Any:
    if isinstance(owner, Component):
        return type(owner).of(**with_value(dict(owner), path, value))
    if isinstance(owner, str):
        return with_value({"name": owner}, path, value)
    if owner is None or isinstance(owner, Mapping):
        return with_value(owner or {}, path, value)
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

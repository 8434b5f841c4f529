"""Strict pydantic models whose errors give a path and the nearest valid name."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from topokern.errors import InputError


def suggest(name: object, choices: Iterable[str]) -> str:
    """Say which of ``choices`` is nearest to a wrong name, and list them all."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(str(name), known, n=1, cutoff=0.5)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choices: {', '.join(known) or 'none'}"


class StrictModel(BaseModel):
    """A frozen model that refuses unknown keys and suggests the right one."""

    # Most components are never made in a run, and building all their validators is slow.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(value)
        except ValidationError as error:
            details = [cls._reworded(detail) for detail in error.errors()]
            raise ValidationError.from_exception_data(cls.__name__, details) from None

    @classmethod
    def _reworded(cls, detail: ErrorDetails) -> InitErrorDetails:
        kind, message = detail["type"], detail["msg"]
        if kind == "extra_forbidden":
            kind = "unknown_key"
            message = f"unknown key. {suggest(detail['loc'][-1], cls.model_fields)}"
        return {
            "type": PydanticCustomError(kind, "{message}", {"message": message}),
            "loc": detail["loc"],
            "input": detail["input"],
        }

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Validate keyword arguments, raising one ``InputError`` that lists every problem."""
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
        try:
            return cls.model_validate(plain)
        except ValidationError as error:
            raise InputError("\n".join(problems(error))) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(with_defaults(type(self), state))

    def replace(self, **changes: Any) -> Self:
        """Return a copy with other values, validated, which ``model_copy`` would skip."""
        return type(self).model_validate({**dict(iter(self)), **changes})


def with_defaults(cls: type[BaseModel], state: dict[Any, Any]) -> dict[Any, Any]:
    """A pickled model's state, with the fields that its class has gained since."""
    gained = {
        name: field.get_default(call_default_factory=True)
        for name, field in cls.model_fields.items()
        if name not in state["__dict__"]
    }
    return state | {"__dict__": state["__dict__"] | gained}


def problems(error: ValidationError) -> list[str]:
    """One ``path: cause`` line for each wrong value."""
    causes: dict[str, list[str]] = {}
    given: dict[str, str] = {}
    for detail in error.errors():
        path = _path(detail["loc"])
        causes.setdefault(path, []).append(detail["msg"].removeprefix("Value error, "))
        quotes_value = detail["type"] not in ("value_error", "unknown_key", "missing")
        if quotes_value and not isinstance(detail["input"], Mapping):
            given[path] = f" (got {detail['input']!r:.60})"
    return [
        (f"{path}: " if path else "") + "; or ".join(dict.fromkeys(texts)) + given.get(path, "")
        for path, texts in causes.items()
    ]


def _path(location: tuple[int | str, ...]) -> str:
    parts = (
        f"[{part}]" if isinstance(part, int) else f".{part}"
        for part in location
        if not _is_union_branch(part)
    )
    return "".join(parts).removeprefix(".")


def _is_union_branch(part: int | str) -> bool:
    # pydantic names the branch of a union in the path, as in "bandwidth.constrained-float".
    return isinstance(part, str) and (
        "[" in part or part.startswith("constrained-") or part in ("int", "float", "str", "bool")
    )

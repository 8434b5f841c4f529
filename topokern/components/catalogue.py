"""Describes the installed components, for ``topokern plugins`` and the manual's reference."""

import inspect
import json

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from topokern.components.hookspecs import HOOKS
from topokern.components.registry import Entry, registry


class Parameter(BaseModel):
    name: str
    default: str
    description: str


class Description(BaseModel):
    stage: str
    name: str
    package: str
    description: str
    extensions: list[str]
    parameters: list[Parameter]


def catalogue() -> list[Description]:
    return [_describe(entry) for base in HOOKS.values() for entry in registry().entries(base.stage)]


def _describe(entry: Entry) -> Description:
    cls = entry.component
    return Description(
        stage=cls.stage,
        name=cls.name,
        package=entry.package,
        description="\n\n".join(map(_reflowed, inspect.cleandoc(cls.__doc__ or "").split("\n\n"))),
        extensions=list(getattr(cls, "extensions", ())),
        parameters=[_parameter(name, field) for name, field in cls.model_fields.items()],
    )


def _reflowed(paragraph: str) -> str:
    return " ".join(paragraph.split())


def _parameter(name: str, field: FieldInfo) -> Parameter:
    default = field.get_default(call_default_factory=True)
    shown = "required" if field.is_required() else json.dumps(default, default=str).strip('"')
    return Parameter(name=name, default=shown, description=field.description or "")

"""Turns a name, a mapping or an instance into a component, for specs, the CLI and the estimator."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationError
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from topokern.common.types import Kind
from topokern.common.validation import problems
from topokern.components.registry import registry
from topokern.errors import ComponentError
from topokern.stages.component import Component
from topokern.stages.kinds import ItemKind

C = TypeVar("C", bound=Component)
ComponentLike: TypeAlias = str | Mapping[str, Any] | Component


def resolve(stage: type[C], value: object) -> C:
    """Return the component of ``stage`` that ``value`` describes, or raise ``ComponentError``."""
    try:
        return _build(stage, value)
    except ValidationError as error:
        name = value.get("name") if isinstance(value, Mapping) else value
        raise ComponentError(f"{stage.stage} {name!r}: {'; '.join(problems(error))}") from None


def _build(stage: type[C], value: object, keywords: tuple[str, ...] = ()) -> C:
    if isinstance(value, stage):
        return value
    if isinstance(value, type) and issubclass(value, stage):
        return value()
    if isinstance(value, str):
        value = {"name": value}
    if not (isinstance(value, Mapping) and isinstance(value.get("name"), str)):
        raise ComponentError(
            f"a {stage.stage.replace('_', ' ')} is a name, a mapping with a 'name' key, or an "
            f"instance of {stage.__name__}; got {value!r:.80}"
        )
    parameters = {key: item for key, item in value.items() if key != "name"}
    if value["name"] in keywords:
        raise ComponentError(f"{value['name']!r} is a word, with no parameters")
    found = registry().find(stage.stage, value["name"], keywords)
    return cast(C, found.model_validate(parameters))


@dataclass(frozen=True)
class Resolved:
    """Marks a pydantic field as a component: ``Annotated[Kernel, Resolved()]``.

    The field then takes what ``resolve`` takes, and dumps with its subclass's parameters.
    """

    keywords: tuple[str, ...] = ()
    """Strings that stand for themselves."""

    def __get_pydantic_core_schema__(
        self, stage: type[Component], handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda v: (
                v if isinstance(v, str) and v in self.keywords else _build(stage, v, self.keywords)
            ),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda v: v if isinstance(v, str) else v.spec()
            ),
            metadata={"stage": stage.stage},
        )

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        classes = [entry.component for entry in registry().entries(schema["metadata"]["stage"])]
        names = [*self.keywords, *(cls.name for cls in classes)]
        return {"anyOf": [{"enum": names}, *map(_mapping_schema, classes)]}


def _mapping_schema(cls: type[Component]) -> JsonSchemaValue:
    schema = cls.model_json_schema()
    schema["properties"] = {"name": {"const": cls.name}, **schema.get("properties", {})}
    schema["required"] = ["name", *schema.get("required", [])]
    return schema


def kind_named(name: Kind) -> ItemKind:
    return resolve(ItemKind, name)

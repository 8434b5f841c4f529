"""The options that settle what a file leaves open."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from topokern.common.types import Kind
from topokern.common.validation import StrictModel

Columns = int | str | list[int | str] | None

_CONSULTED: ContextVar[set[str] | None] = ContextVar("consulted", default=None)


@contextmanager
def noticing(consulted: set[str]) -> Iterator[None]:
    """Collect the options that are looked at, so that no reader need declare those it uses."""
    token = _CONSULTED.set(consulted)
    try:
        yield
    finally:
        _CONSULTED.reset(token)


class ReadOptions(StrictModel):
    """Each is a keyword of ``load``, a flag of the commands, and a key of a spec's data."""

    kind: Kind | None = Field(default=None, description="Default: what the format implies.")
    format: str | None = Field(default=None, description="A reader's name. Default: by extension.")
    columns: tuple[PositiveInt | str, ...] | None = Field(
        default=None, min_length=1, description="The coordinates, by name or by number from 1."
    )
    id_column: tuple[PositiveInt | str, ...] | None = Field(
        default=None, min_length=1, description="The columns that split one long table into items."
    )
    label_column: PositiveInt | str | None = Field(
        default=None, description="The column of true labels, in a long table or a label file."
    )
    type_column: PositiveInt | str | None = Field(
        default=None, description="The column of the points' types, or none to leave them out."
    )
    time_column: tuple[PositiveInt | str, ...] | None = Field(
        default=None,
        min_length=1,
        description="The columns that order a series' rows, or none for the file's order.",
    )
    layout: Literal["channels", "rows", "columns", "ucr", "slices"] | None = Field(
        default=None,
        description="channels: a file is one item. rows: each row, or each slice of an array, is "
        "an item. columns: each column is a series. ucr: rows that start with a label. slices: a "
        "picture's planes are slices of a volume, not colours.",
    )
    variable: str | None = Field(
        default=None, description="The variable, sheet or attribute to read, of several."
    )
    stride: PositiveInt | None = Field(
        default=None, description="Read every n-th frame of a trajectory."
    )
    objects: str | None = Field(
        default=None,
        description="Of a label map: the labels to keep, as in 1,4; each, for an item of each; "
        "all or none, to say that the values are labels or are not.",
    )
    header: NonNegativeInt | None = Field(
        default=None, description="The line that holds the column names, or 0 for none."
    )
    delimiter: str | None = Field(
        default=None, min_length=1, max_length=1, description="One character, or tab or space."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="A text encoding, such as cp1251.")
    triangle: Literal["lower", "upper"] | None = Field(
        default=None, description="The half of a matrix that a flat list of distances fills."
    )
    correlation: bool = Field(
        default=False, description="A triangle with no diagonal holds correlations."
    )

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            if (consulted := _CONSULTED.get()) is not None:
                consulted.add(name)
            return object.__getattribute__(self, name)

    @field_validator("kind", mode="before")
    @classmethod
    def _auto_is_open(cls, value: Any) -> Any:
        return None if value == "auto" else value

    @field_validator(
        "columns", "id_column", "time_column", mode="before", json_schema_input_type=Columns
    )
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [part.strip() for part in value.split(",")]
        return [value] if isinstance(value, int) else value

    @field_validator("objects", mode="before", json_schema_input_type=Columns)
    @classmethod
    def _joined_by_commas(cls, value: Any) -> Any:
        parts = value if isinstance(value, list | tuple) else [value]
        return None if value is None else ",".join(map(str, parts))

    @field_validator("delimiter", mode="before", json_schema_input_type=str | None)
    @classmethod
    def _named_delimiters(cls, value: Any) -> Any:
        if value in ('"', "\n", "\r"):
            raise ValueError("a quote or a line end cannot separate columns")
        return "\t" if value in ("tab", "\\t") else " " if value == "space" else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode(value or "utf-8")
        except LookupError:
            raise ValueError(f"unknown text encoding {value!r}") from None
        return value

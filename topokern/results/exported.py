"""The numbers that an export holds, before they are files."""

from dataclasses import dataclass

from topokern.common.types import Array, Labels
from topokern.data.facts import Fact
from topokern.results.answers import Answer
from topokern.results.measures import MeasureTable


class ExportRecord(Answer):
    question: str = "export"
    axes: list[float]
    """The share of the variance along each of the coordinates."""

    files: dict[str, str] = {}
    """What each holds."""


@dataclass(frozen=True)
class Exported:
    record: ExportRecord
    names: list[str]
    facts: list[Fact]
    coordinates: Array
    table: MeasureTable
    references: Labels
    distances: Array
    """Among the references."""

"""The answers that users hold: each is a record, with the ways to show it."""

import os
from typing import Any, Self, cast

from topokern.data.dataset import Dataset
from topokern.reports.answers import classification, comparison, document, neighbours
from topokern.results.answers import Answer
from topokern.results.classification import ClassificationRecord
from topokern.results.comparison import ComparisonRecord
from topokern.results.neighbourhoods import NeighboursRecord


class Shown(Answer):
    # A slot is no part of the value: it is neither compared nor stored.
    __slots__ = ("_sets",)

    @classmethod
    def of(cls, record: Answer, *sets: Dataset | None) -> Self:
        """``sets`` give the page its pictures of items."""
        answer = cls.model_construct(**dict(record))
        object.__setattr__(answer, "_sets", sets)
        return cast(Self, answer)

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one HTML page that needs no network."""
        document.write_report(self._outline(*getattr(self, "_sets", ())), path)

    def _outline(self, *sets: Any) -> document.Document:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.model_dump(),)

    def __str__(self) -> str:
        from topokern.reports.terminal import as_text

        return as_text(document.for_terminal(self._outline()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.sentence}>"

    def _repr_html_(self) -> str:
        return document.for_notebook(self._outline(*getattr(self, "_sets", ())))


class Comparison(Shown, ComparisonRecord):
    """Whether groups differ, and in what. docs/questions.md describes each field."""

    question: str = "compare"

    def figure(self) -> Any:
        """A matplotlib figure of the units, and of the measures that differ most."""
        from topokern.reports.answers import figures

        return figures.comparison(self)

    def _outline(self, *sets: Any) -> document.Document:
        return comparison.outline(self, *sets)


class Classification(Shown, ClassificationRecord):
    """Each item's class, and how far to trust it. docs/questions.md describes each field."""

    question: str = "classify"

    def _outline(self, *sets: Any) -> document.Document:
        return classification.outline(self, *sets)


class Neighbours(Shown, NeighboursRecord):
    """The items most like some others. docs/questions.md describes each field."""

    question: str = "similar"

    def _outline(self, *sets: Any) -> document.Document:
        return neighbours.outline(self, *sets)


BY_QUESTION: dict[str, type[Shown]] = {
    "compare": Comparison,
    "classify": Classification,
    "similar": Neighbours,
}


def _restored(stored: dict[str, Any]) -> Shown:
    return BY_QUESTION[stored["question"]].model_validate(stored)

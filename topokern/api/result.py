"""The result that users hold: the record, and the ways to show it."""

from typing import Any

from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord


class Result(ResultRecord):
    """A clustering with its evidence. docs/results.md describes each field."""

    # A slot is no part of the value: it is neither compared nor stored.
    __slots__ = ("_pictured",)

    @classmethod
    def of(cls, record: ResultRecord, pictured: ExplainedModel | None = None) -> "Result":
        """``pictured`` gives a notebook its pictures."""
        result = cls.model_construct(**dict(record))
        object.__setattr__(result, "_pictured", pictured)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).model_validate, (self.model_dump(),)

    def __str__(self) -> str:
        from topokern.reports.terminal import as_text, cluster_report

        return as_text(cluster_report(self))

    def __repr__(self) -> str:
        return f"<Result: {len(self.names)} items, {self.n_clusters} clusters, {self.weights}>"

    def _repr_html_(self) -> str:
        from topokern.reports.page import for_notebook

        return for_notebook(self, getattr(self, "_pictured", None))


Result.__module__ = "topokern"

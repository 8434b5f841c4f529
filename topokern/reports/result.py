"""The result that users hold: the record, and the ways to show it."""

from typing import Any

from topokern.results.record import ResultRecord


class Result(ResultRecord):
    """A clustering with its evidence. docs/python.md describes each field."""

    @classmethod
    def of(cls, record: ResultRecord) -> "Result":
        return cls.model_construct(**dict(record))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).model_validate, (self.model_dump(),)

    def __str__(self) -> str:
        from topokern.reports.terminal import as_text, cluster_report

        return as_text(cluster_report(self))

    def __repr__(self) -> str:
        return f"<Result: {len(self.names)} items, {self.n_clusters} clusters, {self.weights}>"

    def _repr_html_(self) -> str:
        from topokern.reports.html import summary

        return summary(self)


Result.__module__ = "topokern"

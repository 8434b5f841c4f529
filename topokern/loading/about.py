"""Gives a loaded set its true labels and its facts, from whichever source has them."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from topokern.data.dataset import LABEL, Dataset
from topokern.data.files.adapters import is_frame
from topokern.data.files.numbers import MISSING
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source
from topokern.errors import InputError
from topokern.loading.faults import some
from topokern.loading.folder_labels import folder_labels
from topokern.loading.labels import lookalike_labels, read_facts, read_labels, typed_fact
from topokern.loading.scan import Entry


@dataclass(frozen=True)
class About:
    labels: Source | None
    facts: Source | None
    label_column: int | str | None
    """The option, if it names a column of one of those two tables and not of the items' own."""

    partial: bool
    skip_bad: bool

    @classmethod
    def of(cls, labels: Any, facts: Any, options: ReadOptions, partial: bool, skip: bool) -> Self:
        labels, facts = _source(labels, options), _source(facts, options)
        is_apart = labels or (facts and _has_column(facts, options.label_column))
        return cls(labels, facts, options.label_column if is_apart else None, partial, skip)

    @property
    def paths(self) -> list[Path]:
        return [table.path for table in (self.labels, self.facts) if table]

    def added_to(self, data: Dataset, entries: list[Entry]) -> Dataset:
        notes, lenient = list(data.notes), self.partial or self.skip_bad
        facts = read_facts(self.facts, data.names, notes, lenient) if self.facts else {}
        title = str(self.label_column or LABEL).lower()
        labels = next((cells for name, cells in facts.items() if name.lower() == title), None)
        has_gaps = self.partial or (self.skip_bad and labels and not self.labels)
        if self.labels or not labels:
            labels = self._labels(data.names, entries, notes)
        if labels and has_gaps:
            labels = ["" if label.lower() in MISSING else label for label in labels]
        meta = {**data.meta, **{name: typed_fact(cells) for name, cells in facts.items()}}
        return replace(data, labels=labels, meta=meta, notes=notes + lookalike_labels(labels or []))

    def _labels(self, names: list[str], entries: list[Entry], notes: list[str]) -> list[str] | None:
        if self.labels:
            labels = read_labels(self.labels, names, self.label_column, notes)
        elif (any if self.partial else all)(entry.label is not None for entry in entries):
            labels = [entry.label or "" for entry in entries]
        else:
            found, remarks = folder_labels([entry.file.name for entry in entries], self.partial)
            notes += remarks
            return found
        if "" in labels and not self.partial:
            missing = [name for name, label in zip(names, labels, strict=True) if not label]
            raise InputError(
                f"{self.labels.path if self.labels else entries[0].file.name}: has no label for "
                f"{len(missing)} of the items: {some(missing, 5)}. For a few labels, use classify"
            )
        return labels


def _source(given: Any, options: ReadOptions) -> Source | None:
    options = ReadOptions(encoding=options.encoding)
    if is_frame(given):
        return Source(Path("the table of names"), options, value=given)
    if not isinstance(given, str | os.PathLike | None):
        raise InputError(f"labels and metadata are files or data frames; got {given!r:.60}")
    return None if given is None else Source(Path(given).expanduser(), options)


def _has_column(table: Source, name: int | str | None) -> bool:
    with suppress(InputError):
        top = table.rows().rows[:5] if name else []
        return any(str(name).lower() in map(str.lower, row.cells) for row in top)
    return False

"""True labels and other facts, from a table of the items' names."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from topokern.data.files.column_names import LABEL_NAMES, column_role
from topokern.data.files.numbers import MISSING, decimal_mark, parse_numbers
from topokern.data.files.source import Source
from topokern.errors import InputError
from topokern.loading.faults import some
from topokern.loading.joining import Join, join

# 007 and a number too long for a float are names.
_NAME_OF_DIGITS = re.compile(r"0\d+|\d{16,}|\d+[dD]\d+")
_GAPS = MISSING - {"none", "?"}


@contextmanager
def _blaming(source: Source, notes: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError("; ".join([f"{source.path}: {error}", *source.notes])) from None
    notes += [f"{source.path.name}: {note}" for note in source.notes]


def read_labels(source: Source, names: list[str], wanted: Any, notes: list[str]) -> list[str]:
    """An item that the table gives no label has ""."""
    with _blaming(source, notes):
        joined, labels = join(source, names), dict[int, str]()
        column = _label_column(joined, wanted)
        for item, row in joined.rows:
            label = "".join(row.cells[column : column + 1])
            if labels.setdefault(item, label) != label:
                both = f"{labels[item]!r} and {label!r}"
                raise InputError(f"line {row.line}: {names[item]} is labelled both {both}")
        if joined.spare:
            source.note(f"{len(joined.spare)} of its rows name no item")
    return [labels.get(item, "") for item in range(len(names))]


def _label_column(joined: Join, wanted: int | str | None) -> int:
    width = max(len(row.cells) for _, row in joined.rows)
    if str(wanted).isdecimal():
        return int(str(wanted)) - 1
    for name in LABEL_NAMES if wanted is None else [str(wanted).lower()]:
        for header in ([cell.lower() for cell in cells] for cells in joined.headers):
            if name in header and header.index(name) != joined.name_column and len(header) > 1:
                return header.index(name)
    if wanted is not None:
        raise InputError(f"has no column {wanted!r}, which --label-column names")
    others = set(range(width)) - {joined.name_column} - (joined.indices if width > 2 else set())
    if len(others) != 1:
        raise InputError(
            f"line {joined.rows[0][1].line}: has {width} columns, and none is named label; set "
            "--label-column"
        )
    return others.pop()


def read_facts(
    source: Source, names: list[str], notes: list[str], lenient: bool
) -> dict[str, list[str]]:
    """Each column's cells, in the items' order."""
    with _blaming(source, notes):
        joined, cells = join(source, names), dict[int, list[str]]()
        for item, row in joined.rows:
            if cells.setdefault(item, row.cells) is not row.cells:
                raise InputError(f"line {row.line}: names {names[item]} a second time")
        missing = [name for item, name in enumerate(names) if item not in cells]
        faults = [f"has no row for {some(missing, 5)}"] * bool(missing)
        faults += [f"no item is named {some(joined.spare, 5)}"] * bool(joined.spare)
        # A few spare rows mean lost files or slips. Many are the rest of a larger study.
        is_slip = 0 < len(joined.spare) <= max(1, len(names) // 10)
        if (missing or is_slip) and not lenient:
            raise InputError(f"{', and '.join(faults)}. Mend it, or go on with --skip-bad")
        source.notes += faults
        header = joined.headers[0] if joined.headers else []
        if len(header) < max(2, *map(len, cells.values())):
            raise InputError("needs a header that names each of its columns, and a column of facts")
        columns = {
            k: name for k, name in enumerate(header) if name and column_role(name) != "index"
        }
        columns.pop(joined.name_column, None)
        if len(set(columns.values())) < len(columns):
            raise InputError(f"has two columns of one name among {some(header, 12)}")
    rows = [cells.get(item, []) for item in range(len(names))]
    return {name: ["".join(row[k : k + 1]) for row in rows] for k, name in columns.items()}


def typed_fact(cells: Sequence[str]) -> Any:
    """Numbers if every cell is one, with NaN for a gap. Otherwise text, with "" for a gap."""
    texts = ["" if cell.lower() in _GAPS else cell for cell in cells]
    if any(texts) and not any(_NAME_OF_DIGITS.fullmatch(x) or x.lower() == "none" for x in texts):
        with suppress(InputError):
            values = parse_numbers(texts, decimal_mark(enumerate(texts)), str, finite=False)
            is_whole = all(re.fullmatch(r"-?\d{1,15}", text) for text in texts)
            return values.astype(np.int64) if is_whole else values
    return np.array(texts, dtype=str)


def lookalike_labels(labels: list[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        spellings.setdefault(key, []).append(label)
    return [
        f"The labels {' and '.join(map(repr, alike))} look alike, but count as different classes"
        for alike in spellings.values()
        if len(alike) > 1
    ]

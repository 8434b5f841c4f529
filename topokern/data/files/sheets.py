"""Turns workbooks and Parquet files into CSV, so that one set of rules reads every table."""

import csv
import importlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from topokern.common import limits
from topokern.errors import InputError

_TOO_LARGE = "Split the table"
_BYTES_OF_A_CELL = 100
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


def holds_sheets(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PAR1")) and (
        content.endswith(b"PAR1") or b"xl/workbook" in content
    )


def sheets_of(content: bytes) -> dict[str, bytes]:
    """Each sheet by name. A row's number is its line. A Parquet file is one sheet, with no name."""
    is_parquet = content.startswith(b"PAR1")
    try:
        with warnings.catch_warnings(action="ignore"):
            return {"": _parquet(content)} if is_parquet else _workbook(content)
    except InputError:
        raise
    except Exception as error:  # Both libraries raise many kinds on damaged files.
        what = "a Parquet file" if is_parquet else "an .xlsx workbook"
        raise InputError(f"is damaged, or is not {what}: {error}") from None


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"needs {package}; run pip install 'topokern[formats]'") from None


def _workbook(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
    book = _library("openpyxl").load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    sheets, room = {}, 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # Some programs declare a wrong size.
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in _unmerged(sheet.iter_rows(values_only=True), _merged_runs(content, sheet)):
            room += _BYTES_OF_A_CELL * (len(row) + 1)
            limits.MEMORY.check(room + 10 * text.tell(), _TOO_LARGE)
            writer.writerow(_on_one_line(row))
        if text.getvalue().strip(',\n "'):
            sheets[sheet.title] = text.getvalue().encode()
    # A table may start anywhere on its sheet.
    return {name: _without_margin(lines) for name, lines in sheets.items()}


def _merged_runs(content: bytes, sheet: Any) -> dict[int, dict[int, int]]:
    """The cells that are merged downwards: by first row and by column, the last row."""
    # When it streams a sheet, openpyxl does not tell which cells are merged.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        markup = archive.read(sheet._worksheet_path)
    number_of = _library("openpyxl.utils").column_index_from_string
    runs: dict[int, dict[int, int]] = {}
    for letters, first, last in _MERGED.findall(markup):
        runs.setdefault(int(first), {})[number_of(letters.decode()) - 1] = int(last)
    return runs


def _unmerged(rows: Iterable[Any], runs: dict[int, dict[int, int]]) -> Iterator[list[Any]]:
    """A merged cell, as pandas writes for an outer index, holds for each of its rows."""
    running: dict[int, tuple[int, Any]] = {}
    for number, row in enumerate(rows, 1):
        cells = list(row)
        running = {column: run for column, run in running.items() if run[0] >= number}
        for column, last in runs.get(number, {}).items():
            running[column] = (last, cells[column] if column < len(cells) else None)
        for column, (_, value) in running.items():
            if column < len(cells):
                cells[column] = value
        yield cells


def _on_one_line(cells: Iterable[Any]) -> list[Any]:
    return [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in cells]


def _without_margin(content: bytes) -> bytes:
    lines = [b"" if line == b'""' else line for line in content.split(b"\n")]
    margin = min(len(line) - len(line.lstrip(b",")) for line in lines if line.strip(b","))
    return b"\n".join(line[margin:] for line in lines)


def _parquet(content: bytes) -> bytes:
    arrow, writer = _library("pyarrow"), _library("pyarrow.csv")
    file = _library("pyarrow.parquet").ParquetFile(arrow.BufferReader(content))
    facts, schema = file.metadata, file.schema_arrow
    limits.MEMORY.check(_BYTES_OF_A_CELL * facts.num_rows * facts.num_columns, _TOO_LARGE)
    size = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
    limits.FILE_BYTES.check(size, "Unpacked, it is too large: split it")
    for column in schema:
        if arrow.types.is_nested(column.type):
            raise InputError(
                f"column {column.name!r} holds lists or records; give each value its own row, as "
                "pandas's explode does, or pass the lists as items"
            )
    # pandas stores its index last, and writes it first in CSV.
    index = [
        name
        for name in (schema.pandas_metadata or {}).get("index_columns", ())
        if name in schema.names
    ]
    order = sorted(range(len(schema)), key=lambda k: schema.names[k] not in index)
    names = [schema.names[k] for k in order]
    header, body = io.StringIO(), io.BytesIO()
    csv.writer(header, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(
        _on_one_line("" if name.startswith("__index_level_") else name for name in names)
    )
    for batch in file.iter_batches(4096, use_threads=False):
        columns = [batch.column(k) for k in order]
        exact = [c.cast("float64") if arrow.types.is_floating(c.type) else c for c in columns]
        options = writer.WriteOptions(include_header=False)
        writer.write_csv(arrow.record_batch(exact, names), body, options)
        limits.FILE_BYTES.check(body.tell(), "Unpacked, it is too large: split it")
    return header.getvalue().encode() + body.getvalue()

"""The sheets of an Excel workbook, as rows among which the header is still to be found."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from topokern.common import limits
from topokern.common.validation import suggest
from topokern.data.files.adapters import library
from topokern.data.files.rows import Row, Rows, trimmed
from topokern.errors import InputError

_BYTES_OF_A_CELL = 100
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_UNSAVED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(content: bytes, wanted: str | None) -> dict[str, Rows]:
    """The sheet that is wanted, or else each that is shown and holds something."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
    book = library("openpyxl").load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    if wanted not in (None, *book.sheetnames):
        raise InputError(f"has no sheet {wanted!r}. {suggest(wanted, book.sheetnames)}")
    sheets, room = {}, 0
    for sheet in book.worksheets:
        if sheet.title != wanted and (wanted or sheet.sheet_state != "visible"):
            continue
        rows = []
        for line, cells in _rows(sheet, archive.read(sheet._worksheet_path)):
            room += _BYTES_OF_A_CELL * (len(cells) + 1)
            limits.MEMORY.check(room, "Split the table")
            # A float's str is exact.
            texts = trimmed(["" if cell is None else " ".join(str(cell).split()) for cell in cells])
            rows += [Row(line, texts)] * bool(texts)
        # A table may start anywhere on its sheet.
        margin = min((next(k for k, x in enumerate(row.cells) if x) for row in rows), default=0)
        rows = [Row(line, cells[margin:]) for line, cells in rows]
        if rows := [row for row in rows if row.cells[1:] or not row.cells[0].startswith("# ")]:
            sheets[sheet.title] = Rows(rows, [], ",")
    return sheets


def _rows(sheet: Any, markup: bytes) -> Iterator[tuple[int, list[Any]]]:
    """A cell that is merged downwards, as pandas writes an outer index, holds for each row."""
    # When it streams a sheet, openpyxl tells neither of merged cells nor of formulas.
    if unsaved := _UNSAVED.search(markup):
        raise InputError(
            f"sheet {sheet.title!r}, cell {unsaved[1].decode()}: the formulas have no saved "
            "values; open the workbook in a spreadsheet program and save it"
        )
    number_of = library("openpyxl.utils").column_index_from_string
    runs: dict[int, dict[int, int]] = {}
    for letters, first, last in _MERGED.findall(markup):
        runs.setdefault(int(first), {})[number_of(letters.decode()) - 1] = int(last)
    sheet.reset_dimensions()  # Some programs declare a wrong size.
    running: dict[int, tuple[int, Any]] = {}
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        running = {column: run for column, run in running.items() if run[0] >= line}
        running |= {k: (last, row[k]) for k, last in runs.get(line, {}).items() if k < len(row)}
        yield line, [running[k][1] if k in running else cell for k, cell in enumerate(row)]

"""Tables: one item in a file or sheet, or many in one long or wide table."""

from dataclasses import replace

from topokern.plugin import Found, InputError, Reader, Source, Table
from topokern_builtin.pictures.rasters import found_in_array
from topokern_builtin.readers.columns import wide_table
from topokern_builtin.readers.columns.facts import columns_of
from topokern_builtin.readers.columns.grid import pixels_of
from topokern_builtin.readers.columns.layouts import layout_of
from topokern_builtin.readers.columns.long_table import LongTable
from topokern_builtin.readers.diagrams import bars_of, holds_bars
from topokern_builtin.readers.matrices import matrix_of
from topokern_builtin.readers.xyz import Xyz as Xyz

# Space Ranger wrote no header before its second version.
_VISIUM = "barcode in_tissue array_row array_col pxl_row_in_fullres pxl_col_in_fullres"
_AS_THE_SET = "its first row was left out, as the set has headers; if it is data, set --header 0"


class Delimited(Reader):
    """CSV and its relatives, holding clouds, series, a matrix, diagrams or an image."""

    name = "table"
    extensions = (".csv", ".tsv", ".txt", ".dat")

    def read(self, source: Source) -> list[Found]:
        return _in_sheets(source) if source.sheets else _in_table(source)


class Sheets(Reader):
    """Excel workbooks and Parquet files, by the rules of CSV. Each sheet counts as a file."""

    name = "sheets"
    extensions = (".xlsx", ".xlsm", ".parquet", ".pq")
    often_aside = True

    def read(self, source: Source) -> list[Found]:
        if not source.sheets:
            raise InputError(
                f"is damaged, or is no {source.extension} file; if it is text, set --format table"
            )
        return _in_sheets(source)


def _in_sheets(source: Source) -> list[Found]:
    sheets = source.sheets
    if len(sheets) > 1:
        sheets = {name: sheet for name, sheet in sheets.items() if _holds_numbers(sheet)}
        source.notes.clear()
        if not sheets and source.alone:
            raise InputError("none of its sheets holds a table of numbers")
        for name in (name for name in source.sheets if name not in sheets):
            source.note(f"left out the sheet {name!r}, which holds no table of numbers")
    if len(sheets) == 1:
        return _in_table(*sheets.values())
    found = []
    for name, sheet in sheets.items():
        try:
            sheet.alone = False
            items = _in_table(sheet)
        except InputError as error:
            raise InputError(f"sheet {name!r}: {error}") from None
        found += [
            each._replace(name=f"{name}:{each.name}" if each.name else name) for each in items
        ]
    return found


def _holds_numbers(sheet: Source) -> bool:
    try:
        return not _is_prose(sheet.table())
    except InputError:
        return True  # Its fault is reported when it is read.


def _in_table(source: Source) -> list[Found]:
    kind = source.options.kind
    if kind == "distances":
        return [Found(matrix_of(source), "distances")]
    table = _table_of(source)
    if source.extension == ".txt" and not source.alone and _is_prose(table):
        source.notes.clear()
        return []
    if source.path.name.startswith("tissue_positions") and not table.names and table.width == 6:
        table = replace(table, names=_VISIUM.split())
    if source.extension not in Sheets.extensions[2:]:
        table = _with_the_sets_header(source, table)
    columns = columns_of(table)
    if kind == "image":
        return found_in_array(source, pixels_of(source, columns))
    if kind == "diagrams" or (kind is None and holds_bars(table)):
        long = LongTable(source, columns, by_values=False)
        texts = [c for c in columns if not c.is_numeric and c.name.role != "degree"]
        long.keep_facts([column for column in texts if column not in (*long.ids, long.label)])
        return long.split(bars_of(source, table, [c.position for c in long.ids]), "diagrams")
    layout = layout_of(source, columns)
    if layout == "columns":
        return wide_table.series_in_columns(source, columns)
    if layout != "channels":
        return wide_table.series_in_rows(source, columns, layout == "ucr")
    return LongTable(source, columns).points()


def _is_prose(table: Table) -> bool:
    mostly_words = 2 * len(table.numeric) < table.width
    return not table.numeric or (mostly_words and len(table) < table.width)


def _table_of(source: Source) -> Table:
    try:
        return source.table()
    except InputError:
        # One file cannot tell the point (0, 1) from pandas's header, but a set can.
        top = source.rows().rows[:2]
        if len(top) < 2 or top[0].cells != ["0", "1"] or source.options.header is not None:
            raise
        if source.decide("header", "likely", _settle_header) != "yes":
            raise
    source.note(_AS_THE_SET)
    return source.table(header=top[0].line)


def _with_the_sets_header(source: Source, table: Table) -> Table:
    """Settle a doubtful first row by the other files."""
    cells, is_doubtful = table.first_row.cells, table.verdict == "perhaps"
    numbering = [str(k) for k in range(len(cells) if is_doubtful and len(cells) > 1 else 0)]
    doubt = "likely" if cells == numbering and len(cells) > 2 else "perhaps"
    answer = source.decide(
        "header", "yes" if table.names else doubt if is_doubtful else "no", _settle_header
    )
    is_header = answer == "yes" and not table.names and set(cells) == set(numbering)
    if is_header or (answer == "no" and is_doubtful and not source.trained):
        source.notes.remove(table.notes[-1])
    if is_header:
        source.note(_AS_THE_SET)
    return source.table(header=table.line(0)) if is_header else table


def _settle_header(guesses: list[str]) -> str:
    yes, no, likely = map(guesses.count, ("yes", "no", "likely"))
    if 2 * no > len(guesses):
        return "no"
    return "yes" if yes > no or likely == len(guesses) > 2 else "perhaps"

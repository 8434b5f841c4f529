"""Persistence diagrams that other tools wrote as tables."""

import contextlib
import re
from typing import Any, NamedTuple

from topokern.plugin import Found, InputError, Reader, Source, Table, bar_columns, column_role
from topokern_builtin.kinds import bar_orders
from topokern_builtin.kinds.diagram_layouts import CRIPSER_WIDTHS, is_cripser, looks_like_diagrams
from topokern_builtin.readers import columns
from topokern_builtin.readers.lines import starts_like_number, table_without_numbering

_ENDLESS = re.compile(rb"(?i)inf|e\+?3[08]")
_MARKS = b" \t;|,\xa0"
# Keeps the line ends and the separators, which all become commas.
_SEPARATORS = bytes.maketrans(_MARKS, b"," * 6), bytes(set(range(256)) - set(_MARKS + b"\r\n"))
_LENGTH = re.compile(r"pers(istence)?|life\w*|length|duration")
_DEGREE_NAME = re.compile(r"[Hh]\d")


class _Columns(NamedTuple):
    degree: int | None
    birth: int
    death: int
    is_length: bool = False
    """Whether ``death`` holds the time since the birth."""


class Pers(Reader):
    """GUDHI's .pers: lines of [[field] degree] birth death. With no degree, bars count as H0."""

    name = "pers"
    extensions = (".pers", ".dgm")

    def read(self, source: Source) -> list[Found]:
        rows = source.rows()
        if not rows.rows and rows.comments:
            return [Found([], "diagrams")]
        table = table_without_numbering(source)
        chosen = _stated(source, table) or _last_columns(table, list(range(table.width)))
        return [Found(_bars(source, table, chosen), "diagrams")]


class Cripser(Reader):
    """Cubical Ripser's rows of degree, birth, death and two pixels, known by the endless H0 bar."""

    name = "cripser"
    extensions = ()

    def claims(self, source: Source) -> bool:
        if source.options.kind or source.extension not in (".csv", ".tsv", ".txt", ".dat"):
            return False
        # Its rows have eight separators or more, and few other tables hold an infinity.
        if b"," * (min(CRIPSER_WIDTHS) - 1) not in source.content[:4096].translate(*_SEPARATORS):
            return False
        if source.options.columns or not _ENDLESS.search(source.content.replace(b"\0", b"")):
            return False
        with contextlib.suppress(InputError):
            table = source.table()
            free = [column for column in range(table.width) if not _is_index(table, column)]
            return looks_like_diagrams(table.numbers(free, finite=False))
        return False

    def read(self, source: Source) -> list[Found]:
        return [Found(bars_of(source, source.table(), []), "diagrams")]


def holds_bars(table: Table) -> bool:
    return bar_columns(table.names or table.first_row.cells) is not None


def bars_of(source: Source, table: Table, ids: list[int]) -> Any:
    """A record of birth, death and degree for each row."""
    taken = [*ids, columns.label_column(source, table) if ids else None]
    chosen = _stated(source, table, taken) or _guessed(source, table, taken)
    return _bars(source, table, chosen)


def _stated(source: Source, table: Table, taken: Any = ()) -> _Columns | None:
    """The columns that the user or a header names."""
    asked = source.options.columns
    if asked and not (bar_columns(asked) and holds_bars(table)):
        if len(asked) not in (2, 3):
            raise InputError("for diagrams, --columns names [degree,] birth and death")
        return _last_columns(table, [table.find(name, "--columns") for name in asked])
    named = bar_columns(table.names or table.first_row.cells)
    if named is None and source.options.kind == "diagrams":
        return _by_words(source, table, taken)
    if named and named[0] is None:
        named = (_degree_column(table, taken), *named[1:])
    if named:
        hint = "see --id-column" if named[0] is not None else "with no column 'degree', all is H0"
        columns.note_unused(source, table, [*named, *taken], hint)
    return _Columns(*named) if named else None


def _by_words(source: Source, table: Table, taken: Any) -> _Columns | None:
    """Names such as ``BirthTime``, or a birth and a lifetime."""
    names = columns.bare_names(table)
    births, deaths = ([c for c, n in enumerate(names) if word in n] for word in ("birth", "death"))
    ends = deaths or [c for c, name in enumerate(names) if _LENGTH.fullmatch(name)]
    if not (len(births) == len(ends) == 1 and births != ends):
        return None
    degree = _degree_column(table, taken)
    free = [c for c in table.numeric if c not in (*births, *ends, *taken)]
    if degree is None and deaths and any(not _is_index(table, c) for c in free):
        return None
    if not deaths:
        source.note(f"each death is the birth plus {table.describe(ends[0])}")
    hint = "see --columns" if degree is not None else "with no column 'degree', all is H0"
    columns.note_unused(source, table, [degree, *births, *ends, *taken], hint)
    return _Columns(degree, births[0], ends[0], not deaths)


def _degree_column(table: Table, taken: Any) -> int | None:
    """One that is named so, or that holds H0, H1, ... under any name."""
    for column, name in enumerate(table.names or ()):
        is_text = column not in table.numeric and column not in taken
        if column_role(name) == "degree" or (
            is_text and all(map(_DEGREE_NAME.fullmatch, table.cells(column)))
        ):
            return column
    return None


def _guessed(source: Source, table: Table, taken: list[int | None]) -> _Columns:
    free = [c for c in range(table.width) if c not in taken and not _is_index(table, c)]
    degrees = [c for c in free if table.names and column_role(table.names[c]) == "degree"]
    if len(free) in CRIPSER_WIDTHS and is_cripser(table.numbers(free, finite=False)):
        return _Columns(free[0], free[1], free[2])
    if len(free) == 3 and degrees:
        free.sort(key=lambda column: column != degrees[0])
    elif len(free) in (3, 4) and set(free[-3:]) <= set(table.numeric):
        first, middle, last = free[-3:]
        rows = table.numbers(free[-3:], finite=False)
        order = bar_orders.order_of(rows, source.decide, source.note)
        free = [last, first, middle] if order == bar_orders.DEGREE_LAST else [first, middle, last]
        free = free[order == bar_orders.NUMBERED :]
    elif len(free) == 3 and free[-1] not in table.numeric:
        free = [free[2], *free[:2]]
    chosen = _last_columns(table, free)
    if table.names and not starts_like_number(table.names[chosen.death] or "0"):
        birth, death = table.describe(chosen.birth), table.describe(chosen.death)
        source.note(f"{birth} was taken for the birth and {death} for the death; see --columns")
    columns.note_unused(source, table, [*chosen[:3], *taken], "see --columns")
    return chosen


def _is_index(table: Table, column: int) -> bool:
    """Whether the header marks a column of a table of bars as the rows' numbers."""
    names = table.names or [""]
    is_unnamed = column == 0 and not names[0] and any(names)
    return table.width > 2 and any(names) and (is_unnamed or column_role(names[column]) == "index")


def _last_columns(table: Table, free: list[int]) -> _Columns:
    if not 2 <= len(free) <= 4:
        raise InputError(
            f"line {table.line(0)}: a bar is [degree] birth death; got {len(free)} columns. "
            "Choose among them with --columns"
        )
    return _Columns(free[-3] if len(free) > 2 else None, free[-2], free[-1])


def _bars(source: Source, table: Table, chosen: _Columns) -> Any:
    if len(table) == 1 and bar_columns(table.first_row.cells):
        return bar_orders.named_rows([], [])
    births = table.numbers([chosen.birth])[:, 0]
    deaths = table.numbers([chosen.death], finite=False)[:, 0]
    deaths = deaths + births if chosen.is_length else deaths
    wrong = ~(deaths >= births)
    if wrong.any():
        raise InputError(
            f"line {table.line(int(wrong.argmax()))}: the death is missing or before the "
            f"birth. {_advice(table, chosen, bool((deaths <= births).all()))}"
        )
    if (deaths == births).all():
        source.note(f"every bar has length 0. {_advice(table, chosen, False)}")
    if chosen.degree is not None:
        return bar_orders.named_rows(births, deaths, _degrees(table, chosen.degree))
    if table.line(len(table) - 1) - table.line(0) >= len(table):
        source.note(
            "comments or empty rows part its bars, but all count as H0; add a degree column"
        )
    return bar_orders.named_rows(births, deaths)


def _advice(table: Table, chosen: _Columns, all_reversed: bool) -> str:
    if all_reversed:
        swapped = (chosen.degree, chosen.death, chosen.birth)
        numbers = ",".join(str(column + 1) for column in swapped if column is not None)
        return (
            "Every bar runs downwards, as those of superlevel sets do. To read each from its lower "
            f"end to its upper, set --columns {numbers}"
        )
    birth, death = table.describe(chosen.birth), table.describe(chosen.death)
    return f"The birth is {birth} and the death {death}; see --columns"


def _degrees(table: Table, column: int) -> list[int]:
    degrees = []
    for row, cell in enumerate(table.cells(column)):
        try:
            value = float(cell.lower().removeprefix("h").replace(",", "."))
        except ValueError:
            value = -1.0
        if not (value.is_integer() and 0 <= value < 1000):
            raise InputError(
                f"line {table.line(row)}: the degree {cell!r:.40} is not a whole number"
            )
        degrees.append(int(value))
    return degrees

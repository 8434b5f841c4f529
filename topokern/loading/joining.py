"""Joins the rows of a table, such as one of labels or facts, to the items that they name."""

from pathlib import PurePosixPath
from typing import NamedTuple

from topokern.data.files.column_names import column_role
from topokern.data.files.rows import Row
from topokern.data.files.source import Source
from topokern.data.files.text import clean_name
from topokern.errors import InputError
from topokern.loading.faults import some


class Join(NamedTuple):
    rows: list[tuple[int, Row]]
    """Each row that names an item, after that item's position."""

    headers: list[list[str]]
    """The rows above those, which may name the columns, the likeliest first."""

    name_column: int
    indices: set[int]
    """The columns that only number the rows."""

    spare: list[str]
    """The names in the table that are no item's."""


def join(source: Source, names: list[str]) -> Join:
    """Items are named by path or by file name, with or without the extension."""
    split = source.rows()
    rows = [Row(row.line, [clean_name(cell) for cell in row.cells]) for row in split.rows]
    owners = _items_by_alias(names)
    column, indices = _name_column(source, rows, owners, names[0])
    named = [(row, "".join(row.cells[column : column + 1])) for row in rows]
    joined = []
    for row, name in named:
        if len(items := _named(name, owners)) > 1:
            raise InputError(
                f"line {row.line}: {name!r} names {some([names[k] for k in items], 3)} alike; "
                "write the whole name"
            )
        joined += [(item, row) for item in items]
    first, width = joined[0][1].line, max(len(row.cells) for _, row in joined)
    above = [row for row in (*split.comments, *rows) if row.line < first]
    # R leaves the name of its row names out.
    is_short = [len(row.cells) == width - 1 and 0 in {*indices, column} for row in above]
    above = [Row(x.line, [""] * short + x.cells) for short, x in zip(is_short, above, strict=True)]
    # Titles, groups of columns and units all name fewer columns than the header does.
    above.sort(key=lambda row: -len({*row.cells[:column], *row.cells[column + 1 :]} - {""}))
    top = above[0].line if above else 0
    spare = [name for row, name in named if row.line > top and name and not _named(name, owners)]
    return Join(joined, [row.cells for row in above], column, indices, spare)


def _name_column(
    source: Source, rows: list[Row], owners: dict[str, list[int]], example: str
) -> tuple[int, set[int]]:
    """The column that names the most items, and any others that only number the rows."""
    named: dict[int, set[int]] = {}
    for row in rows:
        for column, cell in enumerate(row.cells):
            if items := _named(cell, owners):
                named.setdefault(column, set()).add(items[0])
    if not named:
        raise InputError(f"no column holds the items' names, such as {example!r}")
    width = len(rows[-1].cells)
    top = rows[0].cells
    has_header = not any(_named(cell, owners) for cell in top)
    header = [""] * (len(top) == width - 1) + top if has_header else []
    roles = dict(enumerate(column_role(name) if name else "index" for name in header))
    indices = {column for column, role in roles.items() if role == "index"}
    if not header and width > 2 and _counts([row.cells[0] for row in rows]):
        indices.add(0)

    def merit(column: int) -> tuple[int, bool, bool]:
        is_plain = column not in indices and roles.get(column) != "label"
        return len(named[column]), is_plain, roles.get(column) == "id"

    best, *rivals = sorted(named, key=merit, reverse=True)
    if width > 2 and rivals and merit(rivals[0]) == merit(best):
        cells = [row.cells for row in rows if len(row.cells) > max(best, rivals[0])]
        if any(_named(each[best], owners) != _named(each[rivals[0]], owners) for each in cells):
            source.note(
                f"column {best + 1} was taken for the items' names, though {rivals[0] + 1} fits too"
            )
    return best, indices - {best}


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(k) for k in range(first, first + len(cells))] for first in (0, 1))


def _items_by_alias(names: list[str]) -> dict[str, list[int]]:
    owners: dict[str, list[int]] = {}
    for item, name in enumerate(names):
        path = PurePosixPath(_key(name))
        bare = PurePosixPath(str(path).removesuffix(".gz"))
        for alias in {path.name, bare.name, bare.stem, str(bare.parent / bare.stem)} - {""}:
            owners.setdefault(alias, []).append(item)
    return owners | {_key(name): [item] for item, name in enumerate(names)}


def _named(cell: str, owners: dict[str, list[int]]) -> list[int]:
    """The items that a cell names. Its path may start above the folder that was read."""
    name = _key(cell)
    while name not in owners and "/" in name:
        name = name.partition("/")[2]
    return owners.get(name, [])


def _key(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./")

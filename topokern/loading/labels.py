"""True labels from a table of names and labels."""

import unicodedata
from pathlib import Path, PurePosixPath

from topokern.data.files.column_names import LABEL_NAMES, column_role
from topokern.data.files.options import ReadOptions
from topokern.data.files.rows import Row
from topokern.data.files.source import Source
from topokern.data.files.text import clean_name
from topokern.errors import InputError


def read_labels(path: Path, names: list[str], options: ReadOptions) -> tuple[list[str], list[str]]:
    """Each item's label, and notes. Items are named by path or file name, extension optional."""
    source = Source(path, ReadOptions(encoding=options.encoding))
    try:
        return _match(source, names, options.label_column), source.notes
    except InputError as error:
        raise InputError("; ".join([f"{path}: {error}", *source.notes])) from None


def _match(source: Source, names: list[str], wanted: int | str | None) -> list[str]:
    split = source.rows()
    rows = [Row(row.line, [clean_name(cell) for cell in row.cells]) for row in split.rows]
    items = _items_by_alias(names)
    name_column, indices = _name_column(source, rows, items, names[0])
    body = [r for r in rows if name_column < len(r.cells) and _key(r.cells[name_column]) in items]
    above = [row for row in (*split.comments, *rows) if row.line < body[0].line]
    column = _label_column(above, body, name_column, indices, wanted)
    labels: dict[int, str] = {}
    for row in body:
        item = items[_key(row.cells[name_column])]
        label = row.cells[column] if column < len(row.cells) else ""
        if not label:
            raise InputError(f"line {row.line}: {names[item]} has an empty label")
        if labels.setdefault(item, label) != label:
            raise InputError(
                f"line {row.line}: {names[item]} is labelled both {labels[item]!r} and {label!r}"
            )
    missing = [name for item, name in enumerate(names) if item not in labels]
    if missing:
        raise InputError(f"has no label for {len(missing)} of the items: {', '.join(missing[:5])}")
    if unused := sum(row.line > body[0].line for row in rows) + 1 - len(body):
        source.note(f"{unused} of its rows name no item")
    return [labels[item] for item in range(len(names))]


def _name_column(
    source: Source, rows: list[Row], items: dict[str, int], example: str
) -> tuple[int, set[int]]:
    """The column that names the most items, and any others that only number the rows."""
    named: dict[int, set[int]] = {}
    for row in rows:
        for column, cell in enumerate(row.cells):
            if _key(cell) in items:
                named.setdefault(column, set()).add(items[_key(cell)])
    if not named:
        raise InputError(f"no column holds the items' names, such as {example!r}")
    width = len(rows[-1].cells)
    top = rows[0].cells
    has_header = not any(_key(cell) in items for cell in top)
    header = [""] * (len(top) == width - 1) + top if has_header else []
    roles = dict(enumerate(column_role(name) if name else "index" for name in header))
    indices = {column for column, role in roles.items() if role == "index"}
    if not header and width > 2 and _counts([row.cells[0] for row in rows]):
        indices.add(0)

    def merit(column: int) -> tuple[int, bool, bool]:
        return (
            len(named[column]),
            column not in indices and roles.get(column) != "label",
            roles.get(column) == "id",
        )

    best, *rivals = sorted(named, key=merit, reverse=True)
    if width > 2 and rivals and merit(rivals[0]) == merit(best):
        cells = [row.cells for row in rows if len(row.cells) > max(best, rivals[0])]
        if any(items.get(_key(each[best])) != items.get(_key(each[rivals[0]])) for each in cells):
            source.note(
                f"column {best + 1} was taken for the items' names, though {rivals[0] + 1} fits too"
            )
    return best, indices - {best}


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(k) for k in range(first, first + len(cells))] for first in (0, 1))


def _label_column(
    above: list[Row], body: list[Row], name_column: int, indices: set[int], wanted: int | str | None
) -> int:
    width = max(len(row.cells) for row in body)
    if str(wanted).isdecimal():
        return int(str(wanted)) - 1
    for name in LABEL_NAMES if wanted is None else [str(wanted).lower()]:
        for row in above:
            # R leaves the name of its row names out.
            header = [""] * (0 in indices and len(row.cells) == width - 1)
            header += [cell.lower() for cell in row.cells]
            if name in header and header.index(name) != name_column and len(header) > 1:
                return header.index(name)
    if wanted is not None:
        raise InputError(f"has no column {wanted!r}, which --label-column names")
    others = set(range(width)) - {name_column} - (indices if width > 2 else set())
    if len(others) != 1:
        raise InputError(
            f"line {body[0].line}: has {width} columns, and none is named label; set --label-column"
        )
    return others.pop()


def _items_by_alias(names: list[str]) -> dict[str, int]:
    """Each way to name an item that names no other."""
    owners: dict[str, set[int]] = {}
    for item, name in enumerate(names):
        path = PurePosixPath(_key(name))
        bare = PurePosixPath(str(path).removesuffix(".gz"))
        for alias in (path.name, bare.name, bare.stem, str(bare.parent / bare.stem)):
            owners.setdefault(alias, set()).add(item)
    unique = {alias: min(items) for alias, items in owners.items() if len(items) == 1}
    return unique | {_key(name): item for item, name in enumerate(names)}


def _key(name: str) -> str:
    return name.replace("\\", "/").removeprefix("./")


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

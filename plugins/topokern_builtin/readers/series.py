"""Files of many series: the UCR and UEA archives' formats, and wide tables."""

import re

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, Table, column_role
from topokern_builtin.readers import columns

# More channels than this, and a table is more likely to hold a series in each row.
MOST_CHANNELS = 16


class Ts(Reader):
    """The .ts format of the UCR and UEA archives, with any number of channels and lengths."""

    name = "ts"
    extensions = (".ts",)

    def read(self, source: Source) -> list[Found]:
        tags: dict[str, list[str]] = {}
        found: list[Found] = []
        for number, line in enumerate(source.text().split("\n"), 1):
            line = line.strip()
            if line.startswith("@"):
                tag, *values = line.lower().split()
                tags[tag] = values
            elif line and not line.startswith(("#", "%")):
                if "@data" not in tags:
                    raise InputError(f"line {number}: data come before the @data line")
                found.append(_ts_series(source, line, number, tags, len(found)))
        if not found:
            raise InputError("has no series after an @data line")
        return found


def _ts_series(
    source: Source, line: str, number: int, tags: dict[str, list[str]], position: int
) -> Found:
    def is_set(tag: str) -> bool:
        return tags.get(tag, [])[:1] == ["true"]

    if is_set("@timestamps"):
        line = re.sub(r"\([^(),]*,([^(),]*)\)", r"\1", line)
    parts, label = line.split(":"), None
    if is_set("@classlabel") or is_set("@targetlabel"):
        last = parts.pop().strip()
        label = last if is_set("@classlabel") else None
        classes = tags.get("@classlabel", [])[1:]
        if not parts or (classes and last.lower() not in classes):
            raise InputError(f"line {number}: does not end in a declared label; is it cut short?")
    rows = [part.split(",") for part in parts]
    channels = [
        _unpadded(source.numbers(cells, [number], len(cells), finite=False)[0], f"line {number}")
        for cells in rows
    ]
    if len(set(map(len, channels))) > 1:
        raise InputError(f"line {number}: its channels differ in length")
    return Found(np.column_stack(channels), "series", f"series {position}", label)


def layout_of(source: Source, table: Table) -> str:
    """Whether the table is one item, or has a series in each row or column."""
    options = source.options
    if options.layout or options.kind == "cloud" or options.columns or options.id_column:
        return options.layout or "channels"
    is_wide = len(table.numeric) > MOST_CHANNELS
    if table.names is None and table.width > 2:
        whole = [re.fullmatch(r"-?\d+(\.0*)?(e\+?0+)?", cell) for cell in table.cells(0)]
        repeats = len(set(table.cells(0))) < len(table.rows)
        archive_name = re.search(r"_(train|test)\b", source.path.name, re.IGNORECASE)
        if all(whole) and is_wide and (archive_name or (source.extension == ".tsv" and repeats)):
            return "ucr"
        if len(table.rows) == 1 and (is_wide or options.kind == "series"):
            return "rows"
    if options.kind == "series" and is_wide and (source.alone or table.width > len(table.rows)):
        raise InputError(
            f"line {table.rows[0].line}: its {table.width} columns could be channels, or one "
            "series' samples; set --layout to channels, rows, columns or ucr"
        )
    return "channels"


def series_in_rows(source: Source, table: Table, label_first: bool) -> list[Found]:
    """Leading columns of text or bookkeeping give each row's name and label."""
    names, options = columns.bare_names(table), source.options
    label = 0 if label_first else columns.label_column(source, table)
    ids = table.find(options.id_column[0], "--id-column") if options.id_column else None
    start = 0
    while start < table.width - 1 and (
        start in (label, ids)
        or start not in table.numeric
        or column_role(names[start])
        or (table.names and not names[start])
    ):
        ids = start if ids is None and start != label else ids
        start += 1
    labels = None if label is None else table.cells(label)
    stop = label if label is not None and label >= start else None
    found = []
    for k, row in enumerate(table.rows):
        values = _unpadded(
            table.row_numbers(row._replace(cells=row.cells[:stop]), start), f"line {row.line}"
        )
        name = f"series {k}" if ids is None or ids >= len(row.cells) else row.cells[ids]
        found.append(
            Found(
                values,
                "series",
                name if len(table.rows) > 1 else None,
                (labels and labels[k]) or None,
            )
        )
    return found


def series_in_columns(source: Source, table: Table) -> list[Found]:
    times = columns.times_of(table)
    order = np.arange(len(table.rows)) if times is None else np.argsort(times, kind="stable")
    found: list[Found] = []
    for column in columns.coordinate_columns(source, table, "series", ()):
        values = table.numbers([column], finite=False)[order, 0]
        name = (table.names[column] if table.names else "") or f"series {len(found)}"
        found.append(Found(_unpadded(values, table.describe(column)), "series", name))
    return found


def _unpadded(values: Array, where: str) -> Array:
    """The archives pad shorter series with NaN."""
    values = values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]
    if not np.isfinite(values).all():
        sample = int(np.isfinite(values).argmin()) + 1
        raise InputError(f"{where}: sample {sample} is missing, NaN or infinite")
    return values

"""Decides which columns of a table are coordinates, ids, labels and times."""

import re
from collections.abc import Collection

import numpy as np

from topokern.plugin import LABEL_NAMES, Array, InputError, Kind, Source, Table, is_bookkeeping

_ID = re.compile(r"id|item|name|file(name)?|shape|cloud|series|sample|subject|object|.+[_ .]id")
_TIME = re.compile(r"t|time|timestamp|time[_ ]\w+|seconds|frame|step")
_ATTRIBUTE = re.compile(r"red|green|blue|alpha|n[xyz]|normal.*|intensity|colou?r")


def bare_names(table: Table) -> list[str]:
    """Names in lower case, with no comment mark or unit."""
    return [
        re.split(r"[(\[]", name.lower())[0].strip().lstrip("#/") or name
        for name in table.names or [""] * table.width
    ]


def id_column(source: Source, table: Table) -> int | None:
    """The column that splits a long table. It is looked for only where the file stands alone."""
    if source.options.id_column is not None:
        return table.find(source.options.id_column, "--id-column")
    if not source.alone:
        return None
    names = bare_names(table)
    repeating = [
        column
        for column, name in enumerate(names)
        if _ID.fullmatch(name) and 1 < len(set(table.cells(column))) < len(table.rows)
    ]
    plain = [column for column in repeating if names[column] == "id"] or repeating
    if len(plain) > 1:
        choices = " or ".join(table.describe(column) for column in plain)
        raise InputError(f"its items could be told apart by {choices}; set --id-column")
    return plain[0] if plain else None


def label_column(source: Source, table: Table) -> int | None:
    if source.options.label_column is not None:
        return table.find(source.options.label_column, "--label-column")
    names = bare_names(table)
    return next((names.index(name) for name in LABEL_NAMES if name in names), None)


def time_column(table: Table) -> int | None:
    names = bare_names(table)
    return next((column for column in table.numeric if _TIME.fullmatch(names[column])), None)


def coordinates(source: Source, table: Table, kind: Kind, taken: Collection[int | None]) -> Array:
    """The values of the coordinate columns. Every other column gets a note."""
    if source.options.columns:
        return table.numbers([table.find(name, "--columns") for name in source.options.columns])
    free = [column for column in range(table.width) if column not in taken]
    chosen = _named_axes(table, free, kind) or _unnamed_axes(source, table, free, kind)
    if not chosen and len(table.rows) == 1 and not table.names:
        raise InputError("has a header but no rows of numbers")
    if not chosen:
        raise InputError(
            "has no column of coordinates. Name them with --columns, or if it is a table of "
            "labels, pass it with --labels"
        )
    values = table.numbers(chosen)
    if left_out := [table.describe(column) for column in free if column not in chosen]:
        hint = "--columns chooses the coordinates"
        if kind == "cloud" and time_column(table) is not None:
            hint += ", and --kind series embeds them in time"
        source.note(f"left out {', '.join(left_out[:8])}; {hint}")
    return values


def _named_axes(table: Table, free: list[int], kind: Kind) -> list[int]:
    """x, y and z, or x1, x2, ..., in that order wherever they stand."""
    names = bare_names(table)
    free_names = [names[column] for column in free]
    if kind == "cloud" and "x" in free_names and "y" in free_names:
        for axis in "xyz":
            if free_names.count(axis) > 1:
                raise InputError(f"has two columns named {axis}; choose by number with --columns")
        axes = "xyzw" if "z" in free_names else "xy"
        return [free[free_names.index(axis)] for axis in axes if axis in free_names]
    numbered = {column: re.fullmatch(r"(\D*)(\d{1,9})", names[column]) for column in free}
    matches = {column: match for column, match in numbered.items() if match}
    if len(matches) > 1 and len({match[1] for match in matches.values()}) == 1:
        others = [c for c in table.numeric if c in free and c not in matches]
        if len(others) < len(matches):
            return sorted(matches, key=lambda column: int(matches[column][2]))
    return []


def _unnamed_axes(source: Source, table: Table, free: list[int], kind: Kind) -> list[int]:
    names = bare_names(table)
    colours = {"r", "g", "b"} if {"r", "g", "b"} <= set(names) else set()
    chosen = [
        column
        for column in table.numeric
        if column in free
        and not is_bookkeeping(names[column])
        and not (
            kind == "cloud" and (_ATTRIBUTE.fullmatch(names[column]) or names[column] in colours)
        )
        and not (column == 0 and table.names and not table.names[0])
    ]
    if len(chosen) < 2 or len(table.rows) < 3:
        return chosen
    values = table.numbers(chosen)
    steps = np.diff(values, axis=0)
    counts = np.asarray((steps == 1).all(axis=0) & np.isin(values[0], (0, 1)))
    keep = ~counts if not counts.all() else np.ones(len(chosen), dtype=bool)
    if keep[0] and time_column(table) is None and _is_clock(steps[:, 0], kind):
        if kind == "series":
            keep[0] = False
        else:
            source.note(
                f"{table.describe(chosen[0])} rises evenly, like a time, but was kept as a "
                "coordinate; see --columns and --kind series"
            )
    if kind == "cloud" and not table.names and len(chosen) >= 6 and _are_colours(values):
        keep[3:] = False
    return [column for column, kept in zip(chosen, keep, strict=True) if kept]


def _is_clock(steps: Array, kind: Kind) -> bool:
    # A sensor's clock jitters, and a cloud sorted along an axis is far more uneven.
    slack = 0.5 if kind == "series" and len(steps) >= 10 else 0.01
    usual = np.median(steps)
    return bool((steps > 0).all() and np.quantile(np.abs(steps - usual), 0.9) <= slack * usual)


def _are_colours(values: Array) -> bool:
    """Whether three neighbouring columns after fractional x, y and z hold bytes."""
    is_byte = np.asarray(np.isin(values, np.arange(256)).all(axis=0))
    runs = is_byte[3:-2] & is_byte[4:-1] & is_byte[5:]
    return bool(runs.any() and not is_byte[:3].any())

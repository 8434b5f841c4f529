"""Decides which columns of a table are coordinates, ids, labels and times."""

import contextlib
import re
from collections.abc import Collection
from datetime import UTC, datetime

import numpy as np

from topokern.plugin import Array, InputError, Kind, Source, Table, bare_name, column_role


def bare_names(table: Table) -> list[str]:
    return [bare_name(name) for name in table.names or [""] * table.width]


def with_role(table: Table, role: str) -> list[int]:
    return [column for column, name in enumerate(table.names or ()) if column_role(name) == role]


def id_columns(source: Source, table: Table) -> list[int]:
    """The columns that split a long table. They are looked for only where the file stands alone."""
    if source.options.id_column is not None:
        return [table.find(name, "--id-column") for name in source.options.id_column]
    if not source.alone:
        return []
    repeating = [
        c for c in with_role(table, "id") if 1 < len(set(table.cells(c))) < len(table.rows)
    ]
    # Columns that group the rows alike, such as an id and a name, leave no doubt.
    groups = len(set(zip(*map(table.cells, repeating), strict=True)))
    if any(len(set(table.cells(column))) != groups for column in repeating):
        choices = " or ".join(table.describe(column) for column in repeating)
        raise InputError(
            f"its items could be told apart by {choices}; set --id-column to one, or to several "
            "with commas"
        )
    return repeating[:1]


def label_column(source: Source, table: Table) -> int | None:
    if source.options.label_column is not None:
        return table.find(source.options.label_column, "--label-column")
    names = bare_names(table)
    return min(with_role(table, "label"), key=lambda c: names[c] != "label", default=None)


def times_of(table: Table) -> Array | None:
    """The first time column's values, if they are numbers or ISO dates."""
    for column in with_role(table, "time")[:1]:
        if column in table.numeric:
            return table.numbers([column])[:, 0]
        with contextlib.suppress(ValueError, OverflowError, OSError):
            moments = [datetime.fromisoformat(cell) for cell in table.cells(column)]
            return np.array([m.replace(tzinfo=m.tzinfo or UTC).timestamp() for m in moments])
    return None


def note_unused(source: Source, table: Table, used: Collection[int | None], hint: str) -> None:
    if unused := [table.describe(column) for column in range(table.width) if column not in used]:
        source.note(f"left out {', '.join(unused[:8])}; {hint}")


def coordinate_columns(
    source: Source, table: Table, kind: Kind, taken: Collection[int | None]
) -> list[int]:
    """Every other column, unless it is ``taken``, gets a note."""
    if source.options.columns:
        return [table.find(name, "--columns") for name in source.options.columns]
    free = [column for column in range(table.width) if column not in taken]
    chosen = _named_axes(table, free, kind) or _unnamed_axes(source, table, free, kind)
    if not chosen and len(table.rows) == 1 and not table.names:
        raise InputError("has a header but no rows of numbers")
    if not chosen:
        raise InputError(
            "has no column of coordinates. Name them with --columns, or if it is a table of "
            "labels, pass it with --labels"
        )
    hint = "see --columns and --id-column"
    if kind == "cloud" and with_role(table, "time"):
        hint += ", or --kind series to follow time"
    note_unused(source, table, [*chosen, *taken], hint)
    return chosen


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
    numbered = {column: re.fullmatch(r"(\D*?)[._ ]?(\d{1,9})", names[column]) for column in free}
    matches = {column: match for column, match in numbered.items() if match}
    if len(matches) > 1 and len({match[1] for match in matches.values()}) == 1:
        others = [c for c in table.numeric if c in free and c not in matches]
        # R names repeated columns X, X.1, X.2.
        is_r = any(names[c] == match[1] != "" for c in others for match in matches.values())
        if len(others) < len(matches) and not is_r:
            return sorted(matches, key=lambda column: int(matches[column][2]))
    return []


def _may_be_axis(names: list[str], column: int, kind: Kind) -> bool:
    name, role = names[column], column_role(names[column])
    if column == 0 and not name and any(names):
        return False  # pandas and R leave their index unnamed.
    if kind == "series":
        return role in (None, "attribute")
    is_rgb = name in ("r", "g", "b") and {"r", "g", "b"} <= set(names)
    return role is None and not is_rgb and not (name == "alpha" and "red" in names)


def _unnamed_axes(source: Source, table: Table, free: list[int], kind: Kind) -> list[int]:
    names = bare_names(table)
    chosen = [c for c in sorted(set(table.numeric) & set(free)) if _may_be_axis(names, c, kind)]
    if len(chosen) < 2 or len(table.rows) < 3:
        return chosen
    values = np.nan_to_num(table.numbers(chosen, finite=False))
    steps = np.diff(values, axis=0)
    counts = np.asarray((steps == 1).all(axis=0) & np.isin(values[0], (0, 1)))
    keep = ~counts if not counts.all() else np.ones(len(chosen), dtype=bool)
    if keep[0] and not with_role(table, "time") and _is_clock(steps[:, 0], kind):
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

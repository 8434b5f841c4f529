"""Chooses the columns that hold a cloud's coordinates or a series' channels."""

import numpy as np

from topokern.plugin import Array, InputError, Kind, Source
from topokern_builtin.readers.columns.facts import Column, Groups, listed
from topokern_builtin.readers.columns.names import is_place


def guess_axes(free: list[Column], kind: Kind, items: Groups, has_time: bool) -> list[Column]:
    """``free`` holds the columns that are not yet ids, labels or times."""
    if kind == "cloud" and (named := _xyz(free)):
        return named
    numeric = [column for column in free if column.is_numeric]
    values = [
        c for c in numeric if not _is_bookkeeping(c, kind, items) and not _is_colour(c, free, kind)
    ]
    # With nothing else to measure, "target" or "intensity" is the measurement.
    values = values or [
        c
        for c in numeric
        if c.name.role in ("label", "attribute", "degree")
        and len(free) < c.table.width + (c.name.role == "attribute")
        and len(c.table) > 2
        and c.groups.count > 2
    ]
    if kind == "cloud" and (family := _lettered(values)):
        return family
    values = _without_counters(values, kind, items, has_time)
    if kind == "cloud" and values and not values[0].table.names:
        return values[:3] if _has_colours_or_normals(values) else values
    return _numbered(values, kind)


def _xyz(free: list[Column]) -> list[Column]:
    names = [column.name.bare for column in free]
    if "x" not in names or "y" not in names:
        return []
    for axis in "xyz":
        if names.count(axis) > 1:
            raise InputError(f"has two columns named {axis}; choose by number with --columns")
    return [free[names.index(axis)] for axis in ("xyzw" if "z" in names else "xy") if axis in names]


def _is_bookkeeping(column: Column, kind: Kind, items: Groups) -> bool:
    """Whether the name gives it another role, and its values bear that out."""
    name = column.name
    if column.is_unnamed:
        return column.position in column.table.row_names
    if name.role == "time":
        # A series' times are taken already, so what remains is a measurement.
        return kind == "cloud" and not (
            name.has_other_unit or (column.title == "T" and not column.rises(items))
        )
    if name.role == "attribute":
        return kind == "cloud"
    if name.role:
        steps = items.steps(column.values)
        is_measured = column.has_fractions and (steps > 0).any() and (steps < 0).any()
        is_count = (
            name.role in ("label", "degree")
            and kind == "series"
            and column.groups.count > 10
            and np.mean(steps != 0) > 0.5
        )
        return not (is_measured or is_count)
    if name.hint == "id" and column.is_whole:
        return column.groups.in_blocks or column.rises(items) or name.words[-1] == "id"
    return False


def _is_colour(column: Column, free: list[Column], kind: Kind) -> bool:
    if kind != "cloud" or column.name.bare not in ("r", "g", "b", "alpha"):
        return False
    names = {other.name.bare for other in free}
    return "red" in names if column.name.bare == "alpha" else {"r", "g", "b"} <= names


def _lettered(values: list[Column]) -> list[Column]:
    """Columns whose names differ only in x, y and z. Of several such sets, a position."""
    families: dict[str, dict[str, Column]] = {}
    for column in values:
        if column.name.axis:
            families.setdefault(column.name.axis[0], {}).setdefault(column.name.axis[1], column)
    whole = {stem: family for stem, family in families.items() if {"x", "y"} <= set(family)}
    stems = [stem for stem in whole if is_place(stem)] or list(whole) * (len(whole) == 1)
    return [column for _, column in sorted(whole[stems[0]].items())] if stems else []


def _numbered(values: list[Column], kind: Kind) -> list[Column]:
    """x1, x2, ... in order of their numbers, wherever they stand."""
    families: dict[str, list[Column]] = {}
    for column in sorted((c for c in values if c.name.number), key=lambda c: c.name.number or ()):
        families.setdefault(column.name.number[0], []).append(column)  # type: ignore[index]
    places = [family for stem, family in families.items() if is_place(stem) and len(family) > 1]
    if kind == "cloud" and places:
        return places[0]
    if len(families) != 1:
        return values
    ((stem, family),) = families.items()
    members = set(family)
    others = [column for column in values if column not in members]
    # R names repeated columns X, X.1, X.2.
    if len(others) >= len(family) or any(column.name.bare == stem for column in others):
        return values
    is_signal = [kind == "series" and (c.has_fractions or c.groups.count > 10) for c in others]
    return family + [column for column, keep in zip(others, is_signal, strict=True) if keep]


def _without_counters(
    values: list[Column], kind: Kind, items: Groups, has_time: bool
) -> list[Column]:
    if len(values) < 2 or len(values[0].table) < 3:
        return values
    kept = [column for column in values if not _counts_rows(column, items)]
    if (
        len(kept) > 1
        and kept[0] is values[0]
        and _is_index(values[0], kept[1:], kind, items, has_time)
    ):
        return kept[1:]
    return kept or values


def _counts_rows(column: Column, items: Groups) -> bool:
    if not column.is_whole or column.values.min() not in (0, 1):
        return False
    if column.counts() or (items.count > 1 and column.counts(items)):
        return True
    # The index of a shuffled frame holds each row's number once.
    rows = len(column.values)
    return (
        column.position == 0
        and rows > 7
        and np.ptp(column.values) == rows - 1
        and column.groups.are_single
    )


def _is_index(first: Column, rest: list[Column], kind: Kind, items: Groups, has_time: bool) -> bool:
    """Whether the first column is what is left of a row index, or else a bare clock."""
    if not first.rises(items):
        return False
    steps = items.steps(first.values)
    if kind == "series" and not has_time and is_clock(steps, kind):
        return True
    is_lone_whole = (
        first.is_whole and first.values.min() >= 0 and all(c.has_fractions for c in rest)
    )
    is_dense = len(steps) > 3 and steps.min() == 1
    return (
        is_lone_whole
        and is_dense
        and not first.name.axis
        and len(rest) > (kind == "cloud")
        and not (first.title and kind == "series" and has_time)
    )


def is_clock(steps: Array, kind: Kind) -> bool:
    # A sensor's clock jitters, and a cloud sorted along an axis is far more uneven.
    slack = 0.5 if kind == "series" and len(steps) >= 10 else 0.01
    usual = np.median(steps)
    return bool(np.quantile(np.abs(steps - usual), 0.9) <= slack * usual)


def _has_colours_or_normals(values: list[Column]) -> bool:
    """Whether three neighbouring columns after x, y and z hold bytes, or vectors of length 1."""
    if not 6 <= len(values) <= 16:
        return False
    is_byte = [c.is_whole and c.values.min() >= 0 and c.values.max() < 256 for c in values]
    squares = [np.square(np.clip(column.values, -2, 2)) for column in values]
    is_unit = [np.abs(sum(squares[k : k + 3]) - 1).max() < 0.01 for k in range(len(values) - 2)]
    has_colours = any(all(is_byte[k : k + 3]) for k in range(3, len(values) - 2))
    return (has_colours and not any(is_byte[:3])) or (any(is_unit[3:]) and not is_unit[0])


def note_guessed_axes(source: Source, chosen: list[Column], kind: Kind, items: Groups) -> None:
    """Name the columns that were taken for want of a better sign."""
    if len(chosen) < 2 or len(chosen[0].table) < 3:
        return
    first, names = chosen[0], [column.name for column in chosen]
    for parts in ([name.axis for name in names], [name.number for name in names]):
        if len({part and part[0] for part in parts}) == 1 and parts[0]:
            return
    if kind == "cloud" and first.rises(items) and is_clock(items.steps(first.values), kind):
        source.note(
            f"{first} rises evenly, like a time, but was kept as a "
            "coordinate; see --columns and --kind series"
        )
    elif (
        first.is_whole
        and all(c.has_fractions for c in chosen[1:])
        and (first.groups.in_blocks or (first.groups.are_single and not first.title))
    ):
        source.note(
            f"{first} could be an id or an index, but was kept as data; "
            "see --columns and --id-column"
        )
    if kind != "cloud":
        return
    if any(name.bare in ("lat", "latitude") for name in names):
        source.note(
            f"{listed(chosen)} were taken as coordinates as they are, which mixes degrees with "
            "any other units; project them, or see --columns"
        )
    elif len(chosen) > 3 or any(len(name.bare) > 1 for name in names):
        source.note(f"{listed(chosen)} were all taken as coordinates, in one unit; see --columns")

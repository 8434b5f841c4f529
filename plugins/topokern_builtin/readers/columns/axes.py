"""Chooses the columns that hold a cloud's coordinates or a series' channels."""

import re

from topokern.plugin import InputError, Kind, Source
from topokern_builtin.readers.columns import bookkeeping
from topokern_builtin.readers.columns.doubts import doubt_on_columns
from topokern_builtin.readers.columns.facts import Column, Groups, listed
from topokern_builtin.readers.columns.names import is_place

_TRACK = re.compile(r"^(track|trajectory|particle)[_ .]?(id|n[or]|number)?$")
_CERTAINTY = re.compile(
    r"(.*[_ .])?(quality|confidence|likelihood|visibility)([_ .]?(score|flag))?"
)
_WHOLE_SLIDE = re.compile(r"global|fullres|imagerow")
_ROW_OR_COLUMN = re.compile(r"(|image|.*[_ .])(row|col|column)(|[_ .].*)")


def guess_axes(
    columns: list[Column],
    kind: Kind,
    items: Groups,
    taken: list[Column],
    times: list[Column],
    with_facts: bool = False,
) -> list[Column]:
    """Among the columns that are not yet ``taken`` or times."""
    free = [column for column in columns if column not in taken and column not in times]
    has_time = any(column.is_numeric or column.name.role for column in times)
    is_track = kind == "series" and any(_TRACK.search(c.name.bare) for c in columns)
    named = named_axes(free) if kind == "cloud" or is_track else []
    if named and (kind == "cloud" or not is_box(named)):
        return named
    numeric = [column for column in free if column.is_numeric]
    values = [c for c in numeric if not bookkeeping.is_bookkeeping(c, kind, items)]
    if items.count > 1 and not with_facts:
        # What is the same all through each item is a fact about it.
        values = [
            c for c in values if c.name.axis or c.name.number or not c.title or c.varies(items)
        ] or values
    if kind == "series":
        values = [c for c in values if not _CERTAINTY.fullmatch(c.name.bare)] or values
    if not values and (has_time or any(column.name.role == "time" for column in free)):
        # With nothing else to follow over time, "target" or "intensity" is the measurement.
        return [c for c in numeric if c.name.role in ("label", "attribute", "degree")]
    values = bookkeeping.without_counters(values, kind, items, has_time)
    if kind == "cloud":
        values = bookkeeping.without_colours(values, {column.name.bare for column in free})
    return _numbered(values, kind)


def _xyz(free: list[Column]) -> list[Column]:
    names = [column.name.bare for column in free]
    if names.count("x") > 1 and free[0].title == "X" and free[0].rises() and free[0].is_whole:
        # R's read.csv calls the row names X.
        names[0] = ""
    if "x" not in names or "y" not in names:
        return []
    for axis in "xyz":
        if names.count(axis) > 1:
            raise InputError(f"has two columns named {axis}; choose by number with --columns")
    return [free[names.index(axis)] for axis in ("xyzw" if "z" in names else "xy") if axis in names]


def named_axes(free: list[Column]) -> list[Column]:
    """Columns whose names differ only in x, y and z. Of several such sets, the best position."""
    families: dict[str, dict[str, Column]] = {}
    for column in free:
        if column.is_numeric and (axis := column.name.axis or _grid_axis(column)):
            families.setdefault(axis[0], {}).setdefault(axis[1], column)
        if column.is_numeric and column.name.bare in ("z", "slice", "plane"):
            families.setdefault("row", {}).setdefault("z", column)
    whole = {stem: family for stem, family in families.items() if {"x", "y"} <= set(family)}
    # Places within each field of view would pile the fields up.
    stems = [stem for stem in whole if _WHOLE_SLIDE.search(stem)]
    if not stems and (plain := _xyz(free)):
        return plain
    stems = stems or sorted(filter(is_place, whole), key=lambda stem: "local" in stem)
    stems = stems or list(whole) * (len(whole) == 1)
    axes = [column for stem in stems[:1] or whole for _, column in sorted(whole[stem].items())]
    corners = sorted(axes, key=lambda column: "max" in column.name.bare)
    return axes if stems else corners * is_box(corners)


def is_box(columns: list[Column]) -> bool:
    """Whether they are the two corners of each point's box: XMin, YMin, and then XMax, YMax."""
    letters = "xyz"[: max(2, len(columns) // 2)]
    return [c.name.axis for c in columns] == [(end, x) for end in ("min", "max") for x in letters]


def _grid_axis(column: Column) -> tuple[str, str] | None:
    found = _ROW_OR_COLUMN.fullmatch(column.name.bare)
    return found and (f"{found[1]}row{found[3]}", "x" if found[2] == "row" else "y")


def numbered_families(columns: list[Column]) -> dict[str, list[Column]]:
    """For each stem, columns such as x1, x2, ... in order of their numbers."""
    families: dict[str, list[Column]] = {}
    numbered = [(column.name.number, column) for column in columns if column.name.number]
    for (stem, _), column in sorted(numbered, key=lambda pair: pair[0][1]):
        families.setdefault(stem, []).append(column)
    return families


def _numbered(values: list[Column], kind: Kind) -> list[Column]:
    families = numbered_families(values)
    places = [family for stem, family in families.items() if is_place(stem) and len(family) > 1]
    if kind == "cloud" and places:
        return places[0]
    if len(families) != 1:
        return values
    ((stem, family),) = families.items()
    others = [column for column in values if not column.name.number]
    # R names repeated columns X, X.1, X.2.
    if len(others) >= len(family) or any(column.name.bare == stem for column in others):
        return values
    signals = (c for c in others if c.has_fractions or c.groups.count > bookkeeping.MOST_CODES)
    return [*family, *signals] if kind == "series" else family


def note_guessed_axes(source: Source, chosen: list[Column], kind: Kind, items: Groups) -> None:
    """Name the columns that were taken for want of a better sign."""
    names = [column.name for column in chosen]
    families = [name.axis for name in names], [name.number for name in names]
    if len(chosen) < 2 or is_box(chosen):
        return
    is_family = any(all(f) and len({p and p[0] for p in f}) == 1 for f in families)
    is_family = is_family or all(map(_grid_axis, chosen[:2]))
    if not is_family and (doubt := _doubt_on_first(chosen, kind, items)):
        source.note(f"{chosen[0]} {doubt}")
    elif doubt := doubt_on_columns(chosen, kind, items):
        source.note(doubt)
    if is_family:
        return
    if kind == "cloud" and any(name.bare in ("lat", "latitude") for name in names):
        source.note(
            f"{listed(chosen)} were taken as coordinates as they are, which mixes degrees with "
            "any other units; project them, or see --columns"
        )
    elif kind == "cloud" and (len(chosen) > 3 or any(len(name.bare) > 1 for name in names)):
        source.note(f"{listed(chosen)} were all taken as coordinates, in one unit; see --columns")


def _doubt_on_first(chosen: list[Column], kind: Kind, items: Groups) -> str | None:
    first, *rest = chosen
    if len(first.table) < 3:
        return None
    if (
        kind == "cloud"
        and first.rises(items)
        and bookkeeping.is_clock(items.steps(first.values), kind)
    ):
        return "rises evenly, like a time, but was kept as a coordinate; see --columns and --kind"
    is_apart = first.is_whole and any(column.has_fractions for column in rest)
    if is_apart and (first.groups.in_blocks or not first.title):
        return "could be an id or an index, but was kept as data; see --columns and --id-column"
    return None

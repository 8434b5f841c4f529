"""XYZ and PTS: a point in each line, alone or in blocks that each start with their count."""

import contextlib
import re
from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Found, InputError, Item, ItemRecord, Reader, Source, limits
from topokern_builtin.elements import SYMBOLS
from topokern_builtin.readers import columns, xyz_atoms
from topokern_builtin.readers.lines import (
    cells_of,
    opening,
    starts_like_number,
    table_without_numbering,
)

# Tinker puts a title after the count, and numbers its atoms.
_ATOM = r"\s+[A-Za-z]\S*(?:\s+[-+]?\.?\d\S*){3}"
_COUNT = re.compile(rf'[\s"]*([0-9]{{1,18}})(?:[\s",;]*(?:#.*)?|(?!{_ATOM})\s+[A-Za-z].*)')
_NUMBERED_ATOM = re.compile(rf"\s*\d+(?!\s+(?i:nan|inf)\b){_ATOM}")
_ONLY_THREE = "only the first 3 numbers of each line are coordinates; see --columns"
_LIGHT = SYMBOLS[1:10]


class _Block(NamedTuple):
    first_line: int
    rows: list[str]
    comment: str | None
    """A chemist's file has one, though it may be blank."""


class _Layout(NamedTuple):
    axes: list[int]
    species: int | None = None
    """The column that says what each point is."""


class Xyz(Reader):
    """XYZ and PTS. Each frame of a chemist's file is an item, with its elements and its cell."""

    name = "xyz"
    extensions = (".xyz", ".extxyz", ".pts", ".xyzrgb", ".xyzn")

    def read(self, source: Source) -> list[Found]:
        if source.options.header is not None or _first_count(opening(source).split("\n")) is None:
            return [Found(_plain_points(source), "cloud")]
        blocks = _blocks(source)
        filled = [block for block in blocks if block.rows]
        if not filled:
            raise InputError("holds no points")
        is_molecule = blocks[0].comment is not None or _has_numbered_atoms(blocks[0].rows)
        if len(filled) == 1:
            return [Found(_frame(source, filled[0]), "cloud")]
        if is_molecule:
            frames = list(enumerate(filled, 1))[:: source.options.stride]
            return [Found(_frame(source, block), "cloud", f"frame {k}") for k, block in frames]
        clouds = [_points(source, block, _layout(source, block).axes) for block in filled]
        if len({cloud.shape[1] for cloud in clouds}) > 1:
            raise InputError("its scans differ in their number of coordinates")
        source.note(f"its {len(clouds)} scans were joined into one cloud")
        return [Found(np.concatenate(clouds), "cloud")]


def _plain_points(source: Source) -> Array:
    table = table_without_numbering(source)
    if source.options.columns or {"x", "y"} <= set(columns.bare_names(table)):
        return table.numbers(columns.coordinate_columns(source, table, "cloud", ()))
    numeric = table.numeric[bool(table.names and not table.names[0]) :]
    if len(numeric) < 2:
        raise InputError(f"line {table.line(0)}: expected the numbers x, y and z")
    if len(numeric) > 3 and columns.is_row_index(table, numeric[0]):
        source.note(f"left out {table.describe(numeric[0])}, which counts the rows; see --columns")
        numeric = numeric[1:]
    if table.width > 3:
        source.note(_ONLY_THREE)
    return table.numbers(range(numeric[0], min(numeric[0] + 3, table.width)))


def _first_count(lines: list[str]) -> int | None:
    """The position of the count, if one comes before any other line of numbers."""
    for position, line in enumerate(lines):
        if _COUNT.fullmatch(line):
            # A plain list's title may start with a number too.
            is_bare = not _is_titled(line)
            atom = "".join(lines[position + 2 :][:1])
            if is_bare or _NUMBERED_ATOM.match(atom) or not starts_like_number(atom.strip()):
                return position
        if _is_row(line):
            break
    return None


def _is_titled(count: str) -> bool:
    return any(map(str.isalpha, count.partition("#")[0]))


def _is_row(line: str) -> bool:
    """Whether it could be a point, perhaps after an element's symbol."""
    if _NUMBERED_ATOM.match(line):
        return True
    cells = cells_of(line)
    numbers = cells[not starts_like_number(line.lstrip(' \t"')) :][:3]
    is_remark = line.lstrip().startswith(("#", "VEC"))
    return len(numbers) > 1 and all(map(starts_like_number, numbers)) and not is_remark


def _blocks(source: Source) -> list[_Block]:
    lines = source.text().rstrip().split("\n")
    at, blocks = _first_count(lines) or 0, list[_Block]()
    has_comment = _has_comment(source, lines, at)
    has_titles = _is_titled(lines[at])
    while at < len(lines):
        if (count := _COUNT.fullmatch(lines[at])) and (has_titles or not _is_titled(lines[at])):
            limits.POINTS.check(int(count[1]), "Thin the item out")
            start = at + 1 + has_comment
            rows = lines[start : start + int(count[1])]
            if len(rows) < int(count[1]):
                raise InputError(
                    f"line {at + 1}: counts {count[1]} points, but {len(rows)} lines follow; is "
                    "it cut short?"
                )
            comment = "".join(lines[at + 1 : start]) if has_comment else None
            blocks.append(_Block(start + 1, rows, comment))
            at = start + len(rows)
            continue
        if _is_row(lines[at]) and (not blocks or _is_alike(lines[at], blocks[-1])):
            raise InputError(f"line {at + 1}: is a point beyond the count above it")
        if lines[at].strip(" \t,;`") and not lines[at].lstrip().startswith("#"):
            source.note("the lines that follow the counted points were left out")
        at += 1
    return blocks


def _has_comment(source: Source, lines: list[str], at: int) -> bool:
    """Whether the line after a count is a comment. It may be any text, numbers included."""
    after, row = [*lines[at + 1 : at + 3], "", ""][:2]
    if not _is_row(after):
        return True
    count = _COUNT.fullmatch(lines[at])
    end = at + 1 + (int(count[1]) if count else 0)
    # With a comment the count runs out one point early, or else the file is cut short.
    is_one_more = end < len(lines) and _is_row(lines[end])
    if _has_numbered_atoms([row]):
        return not _has_numbered_atoms([after])
    is_odd = _form(after) != _form(row) and _is_row(row)
    is_atom = len(cells_of(row)) > 3 and _is_element(cells_of(row)[0])
    return source.extension != ".pts" and (is_odd or (is_one_more and is_atom))


def _has_numbered_atoms(rows: list[str]) -> bool:
    return bool(rows and _NUMBERED_ATOM.match(rows[0]))


def _form(line: str) -> tuple[int, bool]:
    cells = cells_of(line)
    return len(cells), bool(cells) and starts_like_number(cells[0])


def _is_alike(line: str, block: _Block) -> bool:
    return not block.rows or _form(line)[1] == _form(block.rows[-1])[1]


def _is_element(cell: str) -> bool:
    """A symbol, or an atomic number."""
    is_number = cell.isascii() and cell.isdigit() and len(cell) < 4 and int(cell) < len(SYMBOLS)
    return is_number or not starts_like_number(cell)


def _frame(source: Source, block: _Block) -> Item:
    axes, species = _layout(source, block)
    points = _points(source, block, axes)
    labels = None if species is None else _labels(block, species)
    # Chosen columns need not be the positions, to which the cell and the unit belong.
    header = None if source.options.columns else block.comment or ""
    item = xyz_atoms.described(source, points, labels, header, block.first_line)
    words = xyz_atoms.text_columns(header or "").items()
    others = {name: _labels(block, k) for name, k in words if k != species and name != "species"}
    if not others:
        return item
    record = ItemRecord.of(item)
    return ItemRecord(points, {**others, **record.fields}, record.geometry).item()


def _labels(block: _Block, column: int) -> list[str]:
    split = cells_of if re.search(r'[,;"]', block.rows[0]) else str.split
    return ["".join(split(row)[column : column + 1]) for row in block.rows]


def _layout(source: Source, block: _Block) -> _Layout:
    cells = cells_of(block.rows[0])
    names = [name.lower() for name in cells_of((block.comment or "").lstrip("#/ "))]
    names = names if len(names) == len(cells) else []
    declared = xyz_atoms.declared_columns(block.comment or "")
    is_numbered = _has_numbered_atoms(block.rows)
    species = 1 if is_numbered else None if starts_like_number("".join(cells[:1])) else 0
    species = next((declared[x] for x in ("species", "element") if x in declared), species)
    known = {name: k for k, name in enumerate(names)} | declared
    known |= {str(k + 1): k for k in range(len(cells))}
    if (typed := str(source.options.type_column or "none").lower()) != "none":
        if typed not in known:
            raise InputError(f"its --type-column is among {', '.join(known)}")
        species = known[typed]
    if asked := source.options.columns:
        if not all(str(column).lower() in known for column in asked):
            raise InputError(f"its --columns are among {', '.join(known)}")
        return _Layout([known[str(column).lower()] for column in asked], species)
    if positions := [declared[x] for x in ("pos", "position", "positions") if x in declared]:
        return _Layout([positions[0] + axis for axis in range(3)], species)
    if {"x", "y"} <= set(names):
        return _Layout([names.index(axis) for axis in "xyz" if axis in names], species)
    if is_numbered:
        first = 2
    elif len(cells) == 5 and _has_nuclear_charges(block.rows):
        source.note("the number after each element was taken for its charge; see --columns")
        first = 2
    elif first := int(_starts_with_elements(source, block)):
        species = species or 0
    if len(cells) > first + 3:
        source.note(_ONLY_THREE)
    return _Layout(list(range(first, first + (2 if len(cells) == first + 2 else 3))), species)


def _has_nuclear_charges(rows: list[str]) -> bool:
    """GAMESS follows each symbol with its atomic number."""
    light = [cells for cells in map(cells_of, rows) if len(cells) > 1 and cells[0] in _LIGHT]
    return bool(light) and all(
        re.fullmatch(rf"{_LIGHT.index(cells[0]) + 1}(\.0*)?", cells[1]) for cells in light
    )


def _starts_with_elements(source: Source, block: _Block) -> bool:
    cells = cells_of(block.rows[0])
    if cells and not starts_like_number(cells[0]):
        return True
    if block.comment is None or len(cells) < 4 or source.extension not in (".xyz", ".extxyz"):
        return False
    firsts = ("".join(cells_of(row)[:1]) for row in block.rows)
    if not all(map(_is_element, firsts)):
        return False
    source.note("the first number of each line was taken for its element; see --columns")
    return True


def _points(source: Source, block: _Block, axes: list[int]) -> Array:
    # Atoms may differ in what follows them, but a scan's row that lacks a number has shifted.
    is_scan = block.comment is None and not _has_numbered_atoms(block.rows)
    width = len(cells_of(block.rows[0])) if is_scan else None
    if source.options.decimal != "," and block.rows[0].strip():
        with contextlib.suppress(ValueError, IndexError):
            kept = None if width else axes
            points = np.loadtxt(block.rows, usecols=kept, ndmin=2, comments=None)
            points = points[:, axes] if width else points
            if len(points) == len(block.rows) and np.isfinite(points).all():
                return points
    return _careful_points(source, block, axes, width)


def _careful_points(source: Source, block: _Block, axes: list[int], width: int | None) -> Array:
    lines, found = range(block.first_line, block.first_line + len(block.rows)), []
    for number, row in zip(lines, block.rows, strict=True):
        # Mathematica writes 1e-5 as 1*^-5, and so does the QM9 set.
        cells = cells_of(row.replace("*^", "e"))
        if len(cells) <= max(axes) or len(cells) != (width or len(cells)):
            raise InputError(
                f"line {number}: has {len(cells)} values where a point has {width or max(axes) + 1}"
            )
        found += [cells[axis] for axis in axes]
    return source.numbers(found, lines, len(axes))

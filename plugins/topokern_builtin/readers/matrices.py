"""Distance and correlation matrices as text: full, or one triangle."""

import math
import re

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits
from topokern_builtin.kinds.matrix_layouts import is_diagonal

_Lines = list[tuple[int, list[str]]]


class RipserMatrix(Reader):
    """Ripser's full, lower and upper distance matrices."""

    name = "matrix"
    extensions = (".distance_matrix", ".lower_distance_matrix", ".upper_distance_matrix")

    def read(self, source: Source) -> list[Found]:
        return [Found(matrix_of(source), "distances")]


def matrix_of(source: Source) -> Array:
    rows, lines = _numeric_rows(source)
    lengths = [len(row) for row in rows]
    count = len(rows)
    if lengths == [count] * count and count > 1:
        return np.array(rows)
    values, rising = np.concatenate(rows), list(range(1, count + 1))
    half = source.options.triangle or {".l": "lower", ".u": "upper"}.get(source.extension[:2])
    if lengths in (rising, rising[::-1]):
        half = "lower" if lengths == rising else "upper"
        at = np.cumsum(lengths) - (1 if half == "lower" else np.array(lengths))
        may_correlate = "distance" not in source.extension
        if count > 1 and is_diagonal(
            values[at], np.delete(values, at), may_correlate=may_correlate
        ):
            return _filled(values, count, half, with_diagonal=True)
    elif half is None and (count == 1 or max(lengths) == 1):
        raise InputError("is a flat list of distances; set --triangle to lower or upper")
    side = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if half is None or side * (side - 1) // 2 != len(values):
        odd = next((k for k in range(count) if lengths[k] != max(lengths[0], k + 1)), count - 1)
        raise InputError(
            f"line {lines[odd]}: has {lengths[odd]} values, so its {count} rows make neither a "
            "square nor a triangle"
        )
    matrix = _filled(values, side, half, with_diagonal=False)
    np.fill_diagonal(matrix, source.options.correlation)
    return matrix


def _filled(values: Array, side: int, half: str, *, with_diagonal: bool) -> Array:
    limits.MEMORY.check(40 * side**2, "Use fewer points")
    matrix, offset = np.zeros((side, side)), int(not with_diagonal)
    rows, columns = (
        np.tril_indices(side, -offset) if half == "lower" else np.triu_indices(side, offset)
    )
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _numeric_rows(source: Source) -> tuple[list[Array], list[int]]:
    """Each row's numbers, less titles, the points' names, and the empty half of a triangle."""
    rows = [(row.line, row.cells) for row in source.rows().rows]
    header = source.options.header
    if header is not None:
        rows = [(line, cells) for line, cells in rows if line > header]
    above: list[str] = []
    while header is None and rows and not any(_starts_like_number(cell) for cell in rows[0][1]):
        line, above = rows.pop(0)
        if len(above) - len(rows) not in (0, 1):
            source.note(f"line {line} is above the data, and was left out")
    if not rows:
        raise InputError("holds no numbers")
    named_below = not any(_starts_like_number(cells[0]) for _, cells in rows[1:])
    if rows[0][1] == [str(len(rows) - 1)] and named_below and len(rows) > 1:
        rows = rows[1:]  # PHYLIP's count of points
    rows = _without_names(source, rows, above)
    trimmed = [(line, _from_first_filled(cells)) for line, cells in rows if any(cells)]
    if not trimmed:
        raise InputError("holds no numbers")
    lines = [line for line, cells in trimmed for _ in cells]
    texts = [cell for _, cells in trimmed for cell in cells]
    values = source.numbers(texts, lines, 1, finite=False)[:, 0]
    # In a square, one half may be missing.
    if np.isnan(values).any() and len(values) != len(trimmed) ** 2:
        at = int(np.isnan(values).argmax())
        raise InputError(f"line {lines[at]}: the value {texts[at]!r:.60} is missing or NaN")
    ends = np.cumsum([len(cells) for _, cells in trimmed])
    return np.split(values, ends[:-1]), [line for line, _ in trimmed]


def _without_names(source: Source, rows: _Lines, above: list[str]) -> _Lines:
    """Names are told by their place, since they may well be numbers."""
    top, count = rows[0][1], len(rows)
    names = [cells[0] for _, cells in rows]
    widest = max(len(cells) for _, cells in rows)
    has_corner = len(top) == count > 1 and not _starts_like_number(top[0]) and all(names[1:])
    if has_corner and (top[1:] == names[1:] or (not top[0] and all(top[1:]) and count > 2)):
        return [(line, cells[1:]) for line, cells in rows[1:]]
    is_named = len(above) == count + 1 or (len(above) == count and widest == count + 1)
    is_wide = count > 1 and all(len(cells) == count + 1 for _, cells in rows)
    if all(name and not _starts_like_number(name) for name in names) or (is_named and all(names)):
        places = {name: k for k, name in enumerate(above[-count:], 1)}
        if set(places) == set(names) and is_wide and len(places) == count:
            return [(line, [cells[places[name]] for name in names]) for line, cells in rows]
        return [(line, cells[1:]) for line, cells in rows]
    if is_wide and (_counts(names) or _has_diagonal([cells[1:] for _, cells in rows])):
        source.note(
            f"column 1 {'counts' if _counts(names) else 'names'} the rows, and was left out"
        )
        return [(line, cells[1:]) for line, cells in rows]
    below = [cells for _, cells in rows[1:]]
    is_numbering = len(top) == count - 1 > 1 and (_counts(top) or _has_diagonal(below))
    return rows[1:] if is_numbering and source.options.header is None else rows


def _has_diagonal(rows: list[list[str]]) -> bool:
    """Whether they make a square with zeros or ones down its diagonal."""
    if len(rows) < 3 or any(len(cells) != len(rows) for cells in rows):
        return False
    diagonal = {cells[k] for k, cells in enumerate(rows)}
    return len(diagonal) == 1 and bool(re.fullmatch(r"[01]([.,]0*)?([eE][-+]?0+)?", diagonal.pop()))


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))


def _starts_like_number(cell: str) -> bool:
    return cell.lstrip("+-−.,")[:1].isdigit() or cell.lower() in ("nan", "na", "inf", "infinity")


def _from_first_filled(cells: list[str]) -> list[str]:
    return cells[next(k for k, cell in enumerate(cells) if cell) :]

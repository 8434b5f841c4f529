"""Reads numbers as people and spreadsheets write them, and refuses to guess."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from topokern.common.types import Array
from topokern.errors import InputError

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "?", "#n/a"})
_NUMBER = re.compile(r"[+-]?(?:(?:\d[\d.,' ]*|[.,]\d+)(?:[ed][+-]?\d+)?|inf|infinity|nan)")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?")
PLAIN_NUMBERS = re.compile(rf"{_PLAIN.pattern}(?:\n{_PLAIN.pattern})*+")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("∞", "inf")
    return cell.strip().lower()


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if _PLAIN.fullmatch(cell):
        return True
    text = _tidy(cell)
    return bool(_NUMBER.fullmatch(text)) and any(_value(text, mark) is not None for mark in ".,")


def is_damaged(cell: str) -> bool:
    """Whether it is a spoilt number, such as ``0.5 mm`` or ``#DIV/0!``. ``PM2.5`` is a name."""
    is_name = re.match(r"[^\W\d][\w-]*[.,]\d|\d\d?\.\d\d?\.\d{4}", cell)
    return not is_name and bool(re.search(r"\d[.,]\d|^#[A-Z]", cell))


def decimal_mark(cells: Iterable[tuple[int, str]], semicolons: bool = False) -> str:
    """The mark that the (line, cell) pairs use. ``1,234`` alone could mean either."""
    doubt = None
    for line, cell in cells:
        if "," in cell or "." in cell:
            fitting = [mark for mark in ".," if _value(_tidy(cell), mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and "," in cell:
                doubt = doubt or (line, cell)
    if doubt and not semicolons:
        raise InputError(
            f"line {doubt[0]}: the comma in {doubt[1]!r} could mark decimals or thousands; "
            "set --decimal to , or ."
        )
    return "," if doubt else "."


def parse_numbers(
    cells: Sequence[str], mark: str, place: Callable[[int], str], *, finite: bool = True
) -> Array:
    """Convert cells. ``place(k)`` says where cell k is. Unless ``finite``, missing ones are NaN."""
    values = _plain_numbers(cells) if mark == "." else None
    if values is None:
        values = np.empty(len(cells))
        for k, cell in enumerate(cells):
            text = _tidy(cell)
            value = np.nan if text in MISSING else _value(text, mark)
            if value is None:
                hint = f" with the decimal mark {mark!r}; see --decimal" * looks_numeric(cell)
                raise InputError(f"{place(k)}: {cell!r:.60} is not a number{hint}")
            values[k] = value
    if finite and not np.isfinite(values).all():
        k = int(np.isfinite(values).argmin())
        cause = "is infinite" if np.isinf(values[k]) else "is missing or NaN"
        raise InputError(f"{place(k)}: the value {cells[k]!r:.60} {cause}")
    return values


def _plain_numbers(cells: Sequence[str]) -> Array | None:
    # Python would read 1_2, which is more likely a name, as 12.
    if "_" in "".join(cells):
        return None
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def _value(text: str, mark: str) -> float | None:
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other}' ]", "", text)
    elif other in text or "_" in text:
        return None
    try:
        return float(text.replace(mark, ".").replace("d", "e"))
    except ValueError:
        return None

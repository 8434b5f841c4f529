"""Reads a column of dates or times of day as seconds, wholly or not at all."""

import calendar
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array

_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?"
_TIME_OF_DAY = re.compile(_CLOCK, re.IGNORECASE)
_DATE = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,9}})[-/. ]+(\d\d?|[a-z]{{3,9}})[-/., ]+(\d{{1,4}})(?:[ t,_]+{_CLOCK})?",
    re.IGNORECASE,
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_NANOSECONDS = re.compile(r"[-\d]{10}[T ][:\d]{8}\.\d{7,9}Z?")
_YEAR_MONTH = re.compile(r"\d{4}-\d\d")


class Moments(NamedTuple):
    seconds: Array
    has_date: bool
    is_local: bool
    """Whether it names no time zone, so that the clock may have been put back."""


def looks_like_time(cell: str) -> bool:
    if (match := _DATE.match(cell)) and max(map(len, match.group(1, 3))) > 1:
        parts = match.group(1, 2)
        if any(map(_month, parts)) or all(part.isdecimal() for part in parts):
            return cell[match.end() : match.end() + 1] != "_"
    return bool(_TIME_OF_DAY.fullmatch(cell) or _YEAR_MONTH.fullmatch(cell))


def read_moments(cells: list[str]) -> Moments | None:
    """None unless all are understood, and their order does not hang on which part is the day."""
    distinct = list(dict.fromkeys(cells))
    moments = (
        _iso(distinct) or _times_of_day(distinct) or _written_dates(distinct) or _months(distinct)
    )
    if moments is None or len(distinct) == len(cells):
        return moments
    seconds = dict(zip(distinct, moments.seconds.tolist(), strict=True))
    return moments._replace(seconds=np.array([seconds[cell] for cell in cells]))


def exact_moments(stamps: Any) -> Moments | None:
    """Of NumPy's dates. Counted from the first midnight, seconds keep their finest fractions."""
    seconds = (stamps - stamps.min().astype("M8[D]")) / np.timedelta64(1, "s")
    return None if np.isnan(seconds).any() else Moments(seconds, True, True)


def _iso(cells: list[str]) -> Moments | None:
    if any(map(_NANOSECONDS.fullmatch, cells[:9])):
        with suppress(ValueError):
            return exact_moments(np.array([cell.removesuffix("Z") for cell in cells], "M8[ns]"))
    suffix = "-01" if _YEAR_MONTH.fullmatch(cells[0]) else ""
    try:
        moments = [datetime.fromisoformat(cell + suffix) for cell in cells]
        seconds = [moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() for moment in moments]
    except (ValueError, OverflowError, OSError):
        return None
    return Moments(np.array(seconds), True, moments[0].tzinfo is None)


def _times_of_day(cells: list[str]) -> Moments | None:
    matches = [match for cell in cells if (match := _TIME_OF_DAY.fullmatch(cell))]
    if len(matches) < len(cells):
        return None
    return Moments(np.array([_seconds(*match.groups()) for match in matches]), False, True)


def _written_dates(cells: list[str]) -> Moments | None:
    parts = [match.groups() for cell in cells if (match := _DATE.fullmatch(cell))]
    if len(parts) < len(cells):
        return None
    # Where the year, the month and the day stand. A year of two digits may be first or last.
    orders = [(0, 1, 2)] if len(parts[0][2]) < 4 else []
    orders += [(2, 1, 0), (2, 0, 1)] if not re.fullmatch(r"\d{4}", parts[0][0]) else []
    readings = [days for order in orders if (days := _days(parts, order)) is not None]
    clock = np.array([_seconds(*each[3:]) if each[3] else 0.0 for each in parts])
    if len({np.argsort(days, kind="stable").tobytes() for days in readings}) != 1:
        return None
    return Moments(min(readings, key=np.ptp) + clock, True, True)


def _months(cells: list[str]) -> Moments | None:
    numbers = [_month(cell) if cell.isalpha() else 0 for cell in cells]
    return Moments(np.array(numbers, dtype=np.float64), False, False) if all(numbers) else None


def _days(parts: list[tuple[str, ...]], order: tuple[int, int, int]) -> Array | None:
    seconds = []
    for each in parts:
        year, month, day = (each[place] for place in order)
        try:
            # Two digits follow the POSIX rule: 69 is 1969, and 68 is 2068.
            full = int(year) if len(year) > 2 else 1969 + (int(year) - 69) % 100
            date = datetime(full, _month(month) or int(month), int(day))
        except ValueError:
            return None
        seconds.append(calendar.timegm(date.timetuple()))
    return np.array(seconds, dtype=np.float64)


def _month(text: str) -> int:
    names = _MONTHS.split()
    return names.index(text[:3].lower()) + 1 if text[:3].lower() in names else 0


def _seconds(hour: str, minute: str, second: str | None, half: str | None) -> float:
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    return 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))

"""Decides for a set which of three unnamed columns are the degree, the birth and the death."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from topokern.plugin import MAX_DEGREE, Array, InputError

Decide: TypeAlias = Callable[[str, Any, Callable[[list[Any]], Any]], Any]
Note: TypeAlias = Callable[[str], None]

DEGREE_FIRST = "degree, birth, death"
DEGREE_LAST = "birth, death, degree"
NUMBERED = "row number, birth, death"
TOPIC = "bar columns"

_PROBABLY = "probably "
_UNKNOWN = "unknown"
_USUAL_DEGREES = 4
_WAY_OUT = (
    "Name the columns in a header or a data frame, or set --columns to the numbers of degree, "
    "birth and death"
)
_BAR = np.dtype([("birth", float), ("death", float), ("degree", float)])


def named_rows(births: Any, deaths: Any, degrees: Any = 0) -> Any:
    """Bars as a record array, whose columns no later step can mistake."""
    rows = np.empty(np.shape(births), _BAR)
    rows["birth"], rows["death"], rows["degree"] = births, deaths, degrees
    return rows


def in_order(rows: Array, order: str) -> Any:
    first, middle, last = rows[..., 0], rows[..., 1], rows[..., 2]
    if order == DEGREE_LAST:
        return named_rows(first, middle, last)
    return named_rows(middle, last, first if order == DEGREE_FIRST else 0)


def order_of(rows: Array, decide: Decide, note: Note) -> str:
    """The one order that the values allow, or else the set's."""
    orders = _possible(rows)
    answer = decide(TOPIC, _guess(rows, orders), settle)
    if len(orders) < 2 or answer is None:
        return orders[0] if orders else _nearest(rows)
    chosen = answer.removeprefix(_PROBABLY)
    if chosen not in orders:
        own = _guess(rows, orders) if answer != _UNKNOWN else None
        answer = settle([own]) if own else _PROBABLY + orders[0]
        chosen = answer.removeprefix(_PROBABLY)
    # One bar each in H0 and H1 is no sign of numbered rows.
    if answer != chosen and (DEGREE_LAST in orders or len(rows) > 2):
        other = next(order for order in orders if order != chosen)
        note(f"the columns were read as {chosen}, though they could be {other}. {_WAY_OUT}")
    return str(chosen)


def settle(guesses: list[str]) -> str:
    """Items that allow only one order speak for the rest."""
    sure = [guess for guess in guesses if guess in (DEGREE_FIRST, DEGREE_LAST, NUMBERED)]
    if not sure and _PROBABLY + DEGREE_LAST in guesses:
        return _PROBABLY + DEGREE_LAST
    answer = Counter(sure or guesses).most_common(1)[0][0]
    if answer == _UNKNOWN:
        raise InputError(
            f"the bars' columns could be {DEGREE_FIRST}, or {DEGREE_LAST}. {_WAY_OUT}, as in "
            "1,2,3 or 3,1,2"
        )
    return answer


def counts_rows(column: Array) -> bool:
    return bool(len(column) and column[0] in (0, 1) and (np.diff(column) == 1).all())


def _possible(rows: Array) -> list[str]:
    first, middle, last = rows.T
    ends_in_bars, counts = (last >= middle).all(), counts_rows(first)
    is_index = counts and len(rows) > _USUAL_DEGREES
    fits = {
        DEGREE_FIRST: ends_in_bars and not is_index and _are_degrees(first).all(),
        DEGREE_LAST: (middle >= first).all() and _are_degrees(last).all(),
        NUMBERED: ends_in_bars and counts,
    }
    return [order for order, fit in fits.items() if fit]


def _guess(rows: Array, orders: list[str]) -> str | None:
    if not orders or not rows.any():
        return None
    if len(orders) == 1:
        return orders[0]
    _, middle, last = rows.T
    if DEGREE_LAST in orders and last.max() < _USUAL_DEGREES:
        # No tool that puts the degree first writes a bar of length 0.
        if (last == middle).any():
            return _PROBABLY + DEGREE_LAST
        # Whole deaths after fractional births are as odd as whole births before fractional deaths.
        if (middle % 1).any():
            return _UNKNOWN
    return _PROBABLY + orders[0]


def _nearest(rows: Array) -> str:
    """With no order possible, the one whose error will make sense."""
    is_last = _are_degrees(rows[:, 2]).sum() > _are_degrees(rows[:, 0]).sum()
    return DEGREE_LAST if is_last else DEGREE_FIRST


def _are_degrees(values: Array) -> Any:
    return (values >= 0) & (values <= MAX_DEGREE) & (values == np.floor(values))

"""Reads one item's diagrams as ripser, GUDHI, giotto-tda, cripser or a data frame lays them out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.plugin import (
    MAX_DEGREE,
    Array,
    Diagram,
    Diagrams,
    InputError,
    as_diagram,
    as_floats,
    bar_columns,
)
from topokern_builtin.kinds import bar_orders

CRIPSER_WIDTHS = (9, 11)
"""A degree, a birth, a death, and the two pixels behind them in 3 or 4 axes."""

# Programs without an infinity write the largest double or single float, often rounded.
_LARGEST_DOUBLE = 1.79e308
_LARGEST_SINGLE = (3.4e38, 3.403e38)


def looks_like_diagrams(value: Any) -> bool:
    """Whether the structure rules out every other kind of item."""
    if isinstance(value, Mapping):
        return True
    if (names := _column_names(value)) is not None:
        return bar_columns(names) is not None
    if isinstance(value, np.ndarray):
        return is_cripser(value) and bool(_is_endless(value[:, 2]).any())
    if not isinstance(value, list | tuple) or not value:
        return False
    return getattr(value[0], "ndim", 0) == 2 or _is_gudhi_pair(value[0])


def is_cripser(array: Any) -> bool:
    if array.ndim != 2 or array.shape[1] not in CRIPSER_WIDTHS or array.dtype.kind not in "fiu":
        return False
    whole = np.delete(array, [1, 2], axis=1)
    return bool((whole == np.floor(whole)).all() and (array[:, 2] >= array[:, 1]).all())


def has_three_columns(value: Any) -> bool:
    """Whether it is a table of bars that leaves the order of its columns open."""
    return isinstance(value, np.ndarray) and value.shape[1:] == (3,) and not value.dtype.names


def as_diagrams(value: Any) -> Diagrams:
    """Return one (n, 2) array for each degree from 0. Deaths may be infinite."""
    if isinstance(value, Mapping):
        if "dgms" not in value:
            raise InputError("a mapping of diagrams needs ripser's key 'dgms'")
        value = value["dgms"]
    if (names := _column_names(value)) is not None:
        return _from_named_columns(value, names)
    if isinstance(value, list | tuple) and value and _is_gudhi_pair(value[0]):
        return split_by_degree(as_floats([(*bar, degree) for degree, bar in value]))
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return _from_table(as_floats(value))
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"diagrams are a list of (n, 2) arrays, one per degree; got {value!r:.60}")
    return [_bars(bars, f"H{degree} ") for degree, bars in enumerate(value)] or [np.empty((0, 2))]


def split_by_degree(rows: Array) -> Diagrams:
    """Split rows of birth, death and degree. Bars of length 0, giotto-tda's padding, go."""
    degrees = rows[:, 2]
    wrong = ~((degrees >= 0) & (degrees <= MAX_DEGREE) & (degrees == np.floor(degrees)))
    if wrong.any():
        raise InputError(
            f"in rows of birth, death and degree, the degree is a whole number from 0 to "
            f"{MAX_DEGREE}; got {degrees[wrong][0]:g}"
        )
    bars = _bars(rows[:, :2])
    real = bars[:, 1] > bars[:, 0]
    return [bars[real & (degrees == q)] for q in range(int(degrees.max(initial=0)) + 1)]


def _bars(value: Any, where: str = "") -> Diagram:
    bars = as_diagram(value, where)
    if np.abs(bars).max(initial=0) < _LARGEST_SINGLE[0]:
        return bars
    if (np.abs(bars[:, 0]) >= _LARGEST_DOUBLE).any():
        raise InputError(f"{where}has a bar that is born at infinity; drop it, or give it a birth")
    return np.column_stack([bars[:, 0], np.where(_is_endless(bars[:, 1]), np.inf, bars[:, 1])])


def _is_endless(deaths: Any) -> Any:
    deaths, (low, high) = np.asarray(deaths, dtype=float), _LARGEST_SINGLE
    return (deaths >= _LARGEST_DOUBLE) | ((deaths >= low) & (deaths <= high))


def _from_table(rows: Array) -> Diagrams:
    if is_cripser(rows):
        return split_by_degree(rows[:, [1, 2, 0]])
    if not has_three_columns(rows):
        return [_bars(rows)]
    order = bar_orders.order_of(rows, _decide_alone, lambda text: None)
    return as_diagrams(bar_orders.in_order(rows, order))


def _decide_alone(topic: str, guess: Any, settle: Any) -> Any:
    return guess and settle([guess])


def _column_names(value: Any) -> list[Any] | None:
    """Those of a data frame or a record array."""
    if hasattr(value, "columns"):
        return list(value.columns)
    is_record = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.names
    return list(value.dtype.names) if is_record else None


def _from_named_columns(table: Any, names: list[Any]) -> Diagrams:
    found = bar_columns(names)
    if found is None or (found[0] is None and len(names) > 2):
        raise InputError("a table of diagrams has the columns birth and death, and perhaps degree")
    degree, birth, death = found
    used = [names[column] for column in (birth, death, degree) if column is not None]
    if hasattr(table, "columns"):
        rows = as_floats(table[used])
    else:
        rows = np.column_stack([as_floats(table[name]) for name in used])
    return [_bars(rows)] if degree is None else split_by_degree(rows)


def _is_gudhi_pair(entry: Any) -> bool:
    return (
        isinstance(entry, tuple | list)
        and len(entry) == 2
        and np.isscalar(entry[0])
        and isinstance(entry[1], tuple | list)
    )

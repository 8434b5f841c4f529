"""Reads one item's diagrams as ripser, GUDHI, giotto-tda or a data frame lays them out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.plugin import (
    MAX_DEGREE,
    Array,
    Diagrams,
    InputError,
    as_diagram,
    as_floats,
    bar_columns,
)


def looks_like_diagrams(value: Any) -> bool:
    """Whether the structure rules out every other kind of item."""
    if isinstance(value, Mapping):
        return True
    if hasattr(value, "columns"):
        return bar_columns(list(value.columns)) is not None
    if not isinstance(value, list | tuple) or not value:
        return False
    return getattr(value[0], "ndim", 0) == 2 or _is_gudhi_pair(value[0])


def as_diagrams(value: Any) -> Diagrams:
    """Return one (n, 2) array for each degree from 0. Deaths may be infinite."""
    if isinstance(value, Mapping):
        if "dgms" not in value:
            raise InputError("a mapping of diagrams needs ripser's key 'dgms'")
        value = value["dgms"]
    if hasattr(value, "columns"):
        return _from_frame(value)
    if isinstance(value, list | tuple) and value and _is_gudhi_pair(value[0]):
        return split_by_degree(as_floats([(*bar, degree) for degree, bar in value]))
    if isinstance(value, np.ndarray) and value.ndim == 2:
        if value.shape[1] == 3:
            return split_by_degree(_degree_last(as_floats(value)))
        return [as_diagram(value)]
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"diagrams are a list of (n, 2) arrays, one per degree; got {value!r:.60}")
    return [as_diagram(bars, f"H{degree} ") for degree, bars in enumerate(value)] or [
        np.empty((0, 2))
    ]


def split_by_degree(rows: Array) -> Diagrams:
    """Split rows of birth, death and degree. Bars of length 0, giotto-tda's padding, go."""
    degrees = rows[:, 2]
    wrong = ~np.isin(degrees, np.arange(MAX_DEGREE + 1))
    if wrong.any():
        raise InputError(
            f"in rows of birth, death and degree, the degree is a whole number from 0 to "
            f"{MAX_DEGREE}; got {degrees[wrong][0]:g}"
        )
    bars = as_diagram(rows[:, :2])
    real = bars[:, 1] > bars[:, 0]
    return [bars[real & (degrees == q)] for q in range(int(degrees.max(initial=0)) + 1)]


def _degree_last(rows: Array) -> Array:
    """giotto-tda puts the degree last, and most tables first. No H0 bar can pass for both."""
    degrees, lengths = rows[:, 0], rows[:, 2] - rows[:, 1]
    is_first = np.isin(degrees, np.arange(MAX_DEGREE + 1)).all() and (lengths >= 0).all()
    return np.roll(rows, -1, axis=1) if is_first else rows


def _from_frame(frame: Any) -> Diagrams:
    names = list(frame.columns)
    found = bar_columns(names)
    if found is None or (found[0] is None and len(names) > 2):
        raise InputError("a table of diagrams has the columns birth and death, and perhaps degree")
    degree, birth, death = found
    if degree is None:
        return [as_diagram(frame[[names[birth], names[death]]])]
    return split_by_degree(as_floats(frame[[names[birth], names[death], names[degree]]]))


def _is_gudhi_pair(entry: Any) -> bool:
    return (
        isinstance(entry, tuple | list)
        and len(entry) == 2
        and np.isscalar(entry[0])
        and isinstance(entry[1], tuple | list)
    )

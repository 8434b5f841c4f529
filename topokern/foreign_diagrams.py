"""Reads one item's diagrams as ripser, GUDHI, giotto-tda or a data frame lays them out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.errors import InputError
from topokern.numeric import as_floats
from topokern.types import Array, Diagram, Diagrams

MAX_DEGREE = 20
DEGREE_NAMES = ("degree", "dimension", "dim", "homology", "homology_dimension", "q", "k", "h")


def looks_like_diagrams(value: Any) -> bool:
    """Whether the structure rules out every other kind of item."""
    if isinstance(value, Mapping):
        return True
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
            return split_by_degree(as_floats(value))
        return [as_diagram(value)]
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"diagrams are a list of (n, 2) arrays, one per degree; got {value!r:.60}")
    return [as_diagram(bars, f"H{degree} ") for degree, bars in enumerate(value)] or [
        np.empty((0, 2))
    ]


def as_diagram(value: Any, where: str = "") -> Diagram:
    bars = as_floats(value)
    if bars.size == 0:
        return np.empty((0, 2))
    if bars.ndim != 2 or bars.shape[1] != 2:
        raise InputError(f"{where}diagram must have shape (n, 2); got {bars.shape}")
    wrong = ~np.isfinite(bars[:, 0]) | ~(bars[:, 1] >= bars[:, 0])
    if wrong.any():
        row = int(wrong.argmax())
        birth, death = (f"{number:g}".replace("nan", "NaN") for number in bars[row])
        raise InputError(
            f"{where}row {row} (counting from 0) is the bar ({birth}, {death}), but a bar has a "
            "finite birth and does not die before it"
        )
    return bars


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


def _from_frame(frame: Any) -> Diagrams:
    names = {str(name).strip().lower(): name for name in frame.columns}
    if not {"birth", "death"} <= names.keys():
        raise InputError("a table of diagrams needs columns named birth and death")
    wanted = ["birth", "death", *[name for name in DEGREE_NAMES if name in names][:1]]
    return as_diagrams(as_floats(frame[[names[name] for name in wanted]]))


def _is_gudhi_pair(entry: Any) -> bool:
    return (
        isinstance(entry, tuple | list)
        and len(entry) == 2
        and np.isscalar(entry[0])
        and isinstance(entry[1], tuple | list)
    )

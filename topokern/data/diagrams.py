"""Persistence diagrams as values."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from topokern.common.numeric import as_floats
from topokern.common.types import Diagram
from topokern.errors import InputError

MAX_DEGREE = 20


class NamedDiagrams(list[Diagram]):
    """One item's diagrams through several lenses: a list, with each one's name in ``names``."""

    weights: Mapping[str, float] = {}
    """What each bar counts for, in the diagrams whose bars do not count once."""

    def __init__(self, diagrams: Iterable[Diagram] = (), names: Iterable[str] = ()) -> None:
        super().__init__(diagrams)
        self.names = tuple(names)

    @classmethod
    def of(cls, by_name: Mapping[str, Diagram]) -> "NamedDiagrams":
        return cls(by_name.values(), by_name)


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

"""A fact about each item, as codes, whatever types and gaps its column has."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.common.validation import suggest
from topokern.data.dataset import LABEL, Dataset
from topokern.errors import InputError

GAP = -1
_MOST_LEVELS, _MOST_CODES, _FEWEST_A_LEVEL = 12, 40, 3


class Fact(NamedTuple):
    name: str
    codes: Labels
    """For each item, a position in ``values``, or ``GAP``."""

    values: NDArray[Any]
    """The distinct values, sorted."""

    @classmethod
    def of(cls, name: str, column: Any) -> "Fact":
        """None, NaN and "" are gaps."""
        cells = np.asarray(column, dtype=None if hasattr(column, "dtype") else object)
        known = ~np.fromiter(map(_is_gap, cells), bool, len(cells))
        given = cells[known]
        if given.dtype == object:
            is_plain = all(isinstance(each, Real | np.bool_) for each in given)
            given = np.array(given.tolist()) if is_plain else given.astype(str)
        values, inverse = np.unique(given, return_inverse=True)
        codes = np.full(len(cells), GAP)
        codes[known] = inverse
        return cls(name, codes, values)

    @property
    def known(self) -> NDArray[np.bool_]:
        return np.asarray(self.codes != GAP)

    @property
    def levels(self) -> list[str]:
        """The values as text. A gap in a column of whole numbers must not turn 7 into 7.0."""
        if self.values.dtype.kind == "f":
            return [str(each).removesuffix(".0") for each in self.values]
        return list(map(str, self.values))

    @property
    def numbers(self) -> Array | None:
        is_numeric = self.values.dtype.kind in "iuf" and np.isfinite(self.values).all()
        return self.values.astype(np.float64) if is_numeric else None

    def is_measured(self, units: Labels | None = None) -> bool:
        """Whether it is a quantity, such as an age.

        Numbers name groups if they are few and shared, or whole and none of them rare.
        """
        if self.numbers is None or len(self.values) < 3:
            return False
        codes = self.codes if units is None else np.unique([self.codes, units], axis=1)[0]
        counts = np.bincount(codes[codes != GAP])
        if len(counts) <= _MOST_LEVELS:
            return bool(np.median(counts) < _FEWEST_A_LEVEL)
        are_codes = len(counts) <= _MOST_CODES and not (self.numbers % 1).any()
        return not are_codes or bool(counts.min() < _FEWEST_A_LEVEL)

    def take(self, positions: Any) -> "Fact":
        codes = self.codes[positions]
        present = np.unique(codes[codes != GAP])
        codes = np.where(codes == GAP, GAP, np.searchsorted(present, codes))
        return Fact(self.name, codes, self.values[present])

    def texts(self) -> list[str]:
        """Each item's value, or ""."""
        levels = [*self.levels, ""]
        return [levels[code] for code in self.codes.tolist()]

    def with_gaps_apart(self) -> Labels:
        """The codes, with a new one for each gap."""
        return np.where(self.known, self.codes, len(self.values) - 1 + np.cumsum(~self.known))


def fact_of(data: Dataset, given: Any, role: str) -> Fact:
    """``given`` names one of the set's facts, or is a value for each item."""
    if not isinstance(given, str):
        shape = np.shape(np.asarray(given, dtype=object))
        if shape != (len(data),):
            raise InputError(f"there are {len(data):,} items, but {role} has shape {shape}")
        title = getattr(given, "name", None)
        return Fact.of(title if isinstance(title, str) else _TITLES.get(role, role), given)
    if given in data.meta:
        return Fact.of(given, data.meta[given])
    facts = suggest(given, data.meta) if data.meta else "The items have no facts"
    more = "Add a table of facts with --metadata (metadata=)"
    if given == LABEL:
        named = f"Name a fact with --by. {facts}" if data.meta else more
        raise InputError(f"the items have no labels, from subfolders or --labels. {named}")
    raise InputError(f"{role}: no fact {given!r}. {facts}" + f". {more}" * (len(data.meta) < 2))


_TITLES = {"by": "group", "within": "block", "y": LABEL, "groups": "group"}


def _is_gap(cell: Any) -> bool:
    try:
        return bool(cell is None or cell != cell or (isinstance(cell, str) and not cell.strip()))
    except TypeError:
        # pandas.NA has no truth value.
        return True

"""The columns by which the page colours its map and filters its list."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from topokern.common.printable import printable
from topokern.results.explained import ExplainedModel

Facet = dict[str, Any]
"""A ``title`` and each item's entry in ``values``: a number, or a position among ``names``."""

# So few whole numbers are more likely donors or days than amounts.
_MOST_CODES = 20
_GAPS = ("", "None", "nan", "NaT", "<NA>")


def of_facts(found: ExplainedModel, listed: Sequence[int]) -> list[Facet]:
    """A fact that nothing is known of is left out."""
    facets = (_of_column(name, column[list(listed)]) for name, column in found.facts.items())
    return [each for each in facets if any(value is not None for value in each["values"])]


def of_names(title: str, names: Sequence[str], gaps: Sequence[str] = ()) -> Facet:
    codes = {name: k for k, name in enumerate(sorted(set(names) - set(gaps), key=_in_order))}
    return {
        "title": printable(title),
        "names": list(map(printable, codes)),
        "values": [codes.get(name) for name in names],
    }


def _of_column(title: str, column: NDArray[Any]) -> Facet:
    if column.dtype.kind not in "iuf":
        return of_names(title, list(map(str, column)), _GAPS)
    known = np.isfinite(column)
    distinct = np.unique(column[known])
    numbers = [x if is_known else None for x, is_known in zip(column.tolist(), known, strict=True)]
    if len(distinct) <= _MOST_CODES and not (distinct % 1).any():
        return of_names(title, ["" if x is None else str(int(x)) for x in numbers], _GAPS)
    return {"title": printable(title), "values": [x and float(f"{x:.12g}") for x in numbers]}


def _in_order(name: str) -> tuple[list[str], str]:
    """So that day 9 comes before day 10."""
    return [x.zfill(30) if x.isdecimal() else x for x in re.split(r"(\d+)", name.lower())], name

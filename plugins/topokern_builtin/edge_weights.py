"""The one rule for which of the edges' attributes is their weight, in every format."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from topokern.plugin import Array, InputError, Source, bare_name, column_role

STRENGTHS, _LENGTHS = ("weight", "weights", "strength"), ("length", "distance", "dist")
NO_WEIGHTS = "none"
_LENGTH = re.compile(r"length|distance|^dist([\W_]|$)")
_NO_AMOUNT = re.compile(r".*(id|key|type|label|class|colou?r|year)|[rgb]")


def asked_weight(source: Source) -> str | None:
    """The attribute that --variable names, or --columns, alone or after the edges' two ends."""
    given = source.options.columns or ()
    if len(given) > 3:
        raise InputError("--columns names an edge's two ends, its weight, or both")
    named = NO_WEIGHTS if len(given) == 2 else str(given[-1]) if given else None
    # In a workbook, --variable picks the sheet.
    variable = source.options.variable
    return variable if variable and variable not in source.sheets else named


def named_weight(names: Iterable[str]) -> str | None:
    """The first whose name says that it is a weight, or else a length."""
    bare = {bare_name(name): name for name in reversed(list(names))}
    return next((bare[name] for name in (*STRENGTHS, *_LENGTHS) if name in bare), None)


def may_be_weight(name: str) -> bool:
    return not (column_role(name) or _NO_AMOUNT.fullmatch(bare_name(name)))


def as_strengths(name: str, numbers: Array, place: Callable[[int], str]) -> Array:
    """A weight is a strength, so lengths are inverted. ``place`` names an edge by its number."""
    if not _LENGTH.search(name.lower()):
        return numbers
    if (numbers <= 0).any():
        raise InputError(f"{place(int(numbers.argmin()))}: an edge's length must be above 0")
    return 1 / numbers


def weights_among(
    edges: Sequence[Mapping[Any, Any]],
    place: Callable[[int], str],
    note: Callable[[str], None],
    decide: Callable[[str, Any], Any],
    asked: str | None = None,
) -> Array | None:
    """From each edge's attributes: the one asked for, the one so named, or the only amount."""
    names = sorted({name for edge in edges for name in edge if isinstance(name, str)})
    if asked == NO_WEIGHTS or not edges:
        return None
    if asked and asked not in names:
        raise InputError(f"its edges have no attribute {asked!r}, only {names!s:.200}")
    name = asked or named_weight(x for x in names if bare_name(x) in STRENGTHS)
    remark = None
    if name is None:
        amounts = [
            x for x in names if may_be_weight(x) and any(_is_number(e.get(x)) for e in edges)
        ]
        # An edge that is listed is there, so a mere guess at its weight must not remove it.
        full = [
            x for x in amounts if all(_is_number(e.get(x)) and 0 < e[x] < np.inf for e in edges)
        ]
        name = named_weight(full) or (full[0] if len(full) == len(amounts) == 1 else None)
        if name is None and amounts:
            note(f"was read without weights; --variable picks one of {', '.join(amounts):.200}")
        elif name and not named_weight([name]):
            remark = f"the edges' {name} was read as their weight; see --variable"
    # A model that was fitted on graphs with no such weights must not be given them.
    if name not in (None, asked, "weight") and decide("edge attributes", "weights") != "weights":
        return None
    if name is None:
        return None
    if remark:
        note(remark)
    numbers = np.empty(len(edges))
    for k, edge in enumerate(edges):
        try:
            numbers[k] = float(edge.get(name, 1))
        except (TypeError, ValueError, OverflowError):
            given = f"{name} {edge[name]!r:.40}"
            raise InputError(f"{place(k)} has {given}, which is no number") from None
    return as_strengths(name, numbers, place)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)

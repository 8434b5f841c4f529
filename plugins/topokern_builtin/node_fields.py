"""Sorts what a graph's file says of its nodes into numbers, types and positions."""

import re
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from topokern.plugin import Array, bare_name

_LABEL = re.compile(
    r"((node|vertex|atom|cell)[_ ]?)?(label|type|kind|class|category|group|element|species|colou?r)"
    r"s?(_\d+)?|atomic[_ ]?num(ber)?"
)
_VECTOR = re.compile(r"(pos(itions?)?|coord(inate)?s?|xyz?|loc(ation)?)\[\d+\]|attribute_\d+")
_AXIS = re.compile(r"(?:(?:pos|position|coord|centroid)[_. ]?)?([xyz])(?:[_. ]?(?:pos|coord)\w*)?")


def columns_of(nodes: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    titles = dict.fromkeys(title for node in nodes for title in node)
    return {title: [node.get(title) for node in nodes] for title in titles}


def node_fields(attributes: Mapping[Any, Sequence[Any]]) -> dict[str, Any]:
    """Given each attribute's value at every node, or None where a node has none.

    Numbers need a value at every node. A vector gives "pos[0]", "pos[1]" and so on. Labels that are
    whole numbers stay numbers, and are also, all together, the node's "type".
    """
    numbers: dict[str, Array] = {}
    names: dict[str, Any] = {}
    for title, column in attributes.items():
        if isinstance(column, np.ndarray) or all(
            issubclass(each, Real | np.bool_) for each in set(map(type, column))
        ):
            numbers[str(title)] = np.asarray(column, dtype=np.float64)
        elif any(isinstance(x, str) for x in column):
            names[str(title)] = np.fromiter(column, dtype=object)
        else:
            numbers |= {f"{title}[{k}]": each for k, each in enumerate(_components(column))}
    if labels := [column for title, column in numbers.items() if is_label(title, column)]:
        joined = labels[0].astype(np.int64).astype(str)
        for codes in labels[1:]:
            joined = np.char.add(np.char.add(joined, "-"), codes.astype(np.int64).astype(str))
        width = np.char.str_len(joined).max(initial=1)
        names["node type" if "type" in numbers | names else "type"] = joined.astype(f"U{width}")
    return numbers | names


def is_label(title: str, column: Array) -> bool:
    """Whether these numbers are mere codes, of which none is more than another."""
    is_named = _LABEL.fullmatch(title.lower())
    return bool(is_named and (np.abs(column) < 2**53).all() and (column == column.round()).all())


def position_names(numbers: Collection[str]) -> tuple[str, ...]:
    """The two or three fields that place the nodes, if any do. A TU file does not name them."""
    scalars = [name for name in numbers if not re.search(r"\[\d+\]$", name)]
    axes = {found[1]: name for name in scalars if (found := _AXIS.fullmatch(bare_name(name)))}
    if {"x", "y"} <= set(axes):
        return tuple(axes[axis] for axis in sorted(axes))
    parts = tuple(name for name in numbers if _VECTOR.fullmatch(name.lower()))
    return parts if len(parts) in (2, 3) else ()


def _components(column: Sequence[Any]) -> Array:
    try:
        rows = np.array(column)
    except (ValueError, TypeError):
        return np.empty((0, 0))
    is_vector = rows.ndim == 2 and rows.dtype.kind in "biuf"
    return np.ascontiguousarray(rows.T, dtype=np.float64) if is_vector else np.empty((0, 0))

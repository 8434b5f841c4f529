"""The form in which fitted objects are stored, in a file or a pickle: plain data and arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from topokern.common.numeric import read_only
from topokern.common.validation import StrictModel
from topokern.components.registry import registry
from topokern.stages.component import Component

FORMAT = 3


class Packed(NamedTuple):
    document: dict[str, Any]
    arrays: dict[str, Any]


def plain(value: Any, by_name: bool) -> Any:
    """Settings as plain data. Unless ``by_name``, a component from no package stays itself."""
    if isinstance(value, Component):
        entry = registry().entry_of(value)
        return value.spec() if by_name or (entry and entry.version) else value
    if isinstance(value, StrictModel):
        return {key: plain(field, by_name) for key, field in value}
    return [plain(each, by_name) for each in value] if isinstance(value, list | tuple) else value


def stacked(parts: Sequence[Any]) -> Any:
    return np.concatenate(parts) if len(parts) else np.empty((0, 2))


def unstacked(rows: Any, counts: Any) -> list[Any]:
    if counts.sum() != len(rows):
        raise ValueError("the counts do not add up to the stored rows")
    return [read_only(part) for part in np.split(rows, np.cumsum(counts)[:-1])]


def check_shapes(arrays: dict[str, Any], expected: dict[str, tuple[int, ...]]) -> None:
    for name, shape in expected.items():
        if arrays[name].shape != shape:
            raise ValueError(f"{name} has shape {arrays[name].shape}, not {shape}")

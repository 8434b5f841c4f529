"""Lenses for points that have types or values."""

from collections.abc import Sequence
from typing import Any

from topokern.plugin import Item, Lens

COMPONENTS: tuple[type[Lens], ...] = ()


def default_lenses(items: Sequence[Item], usual: Sequence[Any]) -> Sequence[Any] | None:
    """The lenses for such a set, given those of bare clouds, or None for any other set."""
    return None

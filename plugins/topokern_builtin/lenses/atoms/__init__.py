"""Lenses for atoms, and for any points in a periodic cell."""

from collections.abc import Sequence
from typing import Any

from topokern.plugin import Item, Lens

COMPONENTS: tuple[type[Lens], ...] = ()


def default_lenses(items: Sequence[Item], usual: Sequence[Any]) -> Sequence[Any] | None:
    """The lenses for such a set, given those of bare clouds, or None for any other set."""
    return None

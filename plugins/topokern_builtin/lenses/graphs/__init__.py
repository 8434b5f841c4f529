"""Lenses for graphs."""

from topokern.plugin import Lens

COMPONENTS: tuple[type[Lens], ...] = ()

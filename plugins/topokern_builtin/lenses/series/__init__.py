"""Lenses for series."""

from topokern.plugin import Lens

COMPONENTS: tuple[type[Lens], ...] = ()

"""Lenses for meshes and clouds."""

from topokern.plugin import Lens

COMPONENTS: tuple[type[Lens], ...] = ()

"""Lenses for silhouettes, textures and volumes."""

from topokern.plugin import Lens

COMPONENTS: tuple[type[Lens], ...] = ()

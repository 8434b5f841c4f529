"""Lenses for graphs."""

from topokern.plugin import Lens
from topokern_builtin.lenses.graphs.communities import Communities
from topokern_builtin.lenses.graphs.nodes import Hubs, RandomWalks, Remoteness, Triangles

COMPONENTS: tuple[type[Lens], ...] = (Communities, Hubs, RandomWalks, Remoteness, Triangles)

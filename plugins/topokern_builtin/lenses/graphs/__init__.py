"""Lenses for graphs, and for distance matrices through the graph of their nearest neighbours."""

from topokern.plugin import Lens
from topokern_builtin.lenses.graphs.communities import Communities
from topokern_builtin.lenses.graphs.matrices import Eccentricity, Extremities, Isolation
from topokern_builtin.lenses.graphs.nodes import Hubs, RandomWalks, Remoteness, Triangles

COMPONENTS: tuple[type[Lens], ...] = (
    Communities,
    Eccentricity,
    Extremities,
    Hubs,
    Isolation,
    RandomWalks,
    Remoteness,
    Triangles,
)

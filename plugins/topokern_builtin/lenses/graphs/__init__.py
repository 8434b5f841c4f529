"""Lenses for graphs, and for distance matrices through the graph of their nearest neighbours."""

from collections.abc import Sequence

from topokern.plugin import Item, Lens, census
from topokern_builtin.lenses.graphs.attributes import NodeAttributes, attribute_names
from topokern_builtin.lenses.graphs.communities import Communities
from topokern_builtin.lenses.graphs.matrices import Eccentricity, Extremities, Isolation
from topokern_builtin.lenses.graphs.node_types import NodeTypes, type_fields
from topokern_builtin.lenses.graphs.nodes import Hubs, RandomWalks, Remoteness, Triangles
from topokern_builtin.lenses.graphs.positions import NodePositions
from topokern_builtin.node_fields import position_names

COMPONENTS: tuple[type[Lens], ...] = (
    Communities,
    Eccentricity,
    Extremities,
    Hubs,
    Isolation,
    NodeAttributes,
    NodePositions,
    NodeTypes,
    RandomWalks,
    Remoteness,
    Triangles,
)


def lenses_for_fields(items: Sequence[Item]) -> list[str]:
    """The default lenses for what the nodes of these graphs carry."""
    wanted = {
        NodeTypes.name: type_fields(items),
        NodeAttributes.name: attribute_names(items),
        NodePositions.name: position_names(census(items).numbers),
    }
    return [name for name, fields in wanted.items() if fields]

"""Lenses for meshes and clouds."""

from topokern.plugin import Lens
from topokern_builtin.lenses.shapes.extrinsic import Crowding, Protrusions
from topokern_builtin.lenses.shapes.given import VertexValues
from topokern_builtin.lenses.shapes.intrinsic import Geodesic, Heat

COMPONENTS: tuple[type[Lens], ...] = (Crowding, Geodesic, Heat, Protrusions, VertexValues)

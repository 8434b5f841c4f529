"""Lenses for silhouettes, textures and volumes."""

from topokern.plugin import Lens
from topokern_builtin.lenses.images.outlines import OutlineBends, OutlineHeights, OutlineTips
from topokern_builtin.lenses.images.solids import Holes, SolidLimbs
from topokern_builtin.lenses.images.stains import Stains
from topokern_builtin.lenses.images.textures import Grains, Spots, Streaks

COMPONENTS: tuple[type[Lens], ...] = (
    Grains,
    Holes,
    OutlineBends,
    OutlineHeights,
    OutlineTips,
    SolidLimbs,
    Spots,
    Stains,
    Streaks,
)

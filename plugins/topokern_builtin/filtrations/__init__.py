"""Ways from an item to its diagrams. All use coefficients in Z/2."""

from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.filtrations.auto import Auto
from topokern_builtin.filtrations.dtm import DistanceToMeasure
from topokern_builtin.filtrations.paths import Paths
from topokern_builtin.filtrations.rips import Rips
from topokern_builtin.filtrations.sublevel import Cubical, Sublevel

COMPONENTS = (Alpha, Auto, Cubical, DistanceToMeasure, Paths, Rips, Sublevel)

"""Ways to choose the channels' weights."""

from topokern_builtin.selectors.alignment import Alignment, UncentredAlignment
from topokern_builtin.selectors.balanced import Balanced
from topokern_builtin.selectors.by_clustering import AdjustedRand, Auto, Silhouette
from topokern_builtin.selectors.consensus import Consensus
from topokern_builtin.selectors.fixed import Equal, Fixed

COMPONENTS = (
    AdjustedRand,
    Alignment,
    Auto,
    Balanced,
    Consensus,
    Equal,
    Fixed,
    Silhouette,
    UncentredAlignment,
)

"""H0 of a graph whose vertices enter at different values."""

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Diagram, Labels, compiled
from topokern_builtin.filtrations.ordering import rising_order

# Unsigned, which spares numba's test for a negative index.
Indices = NDArray[np.uint32]
NONE = np.uint32(2**32 - 1)


def component_bars(births: Array, first: Labels, second: Labels, values: Array) -> Diagram:
    """One bar per vertex, less those of length 0. Edge k joins ``first[k]`` and ``second[k]``."""
    order = rising_order(np.asarray(values, dtype=np.float64))
    births = np.array(births, dtype=np.float64)
    dying = dying_vertices(births, np.column_stack([first[order], second[order]]).astype(np.uint32))
    deaths = np.full(len(births), np.inf)
    deaths[dying[dying != NONE]] = values[order[dying != NONE]]
    return np.column_stack([births, deaths])[deaths > births]


def dying_vertices(
    births: Array, edges: Indices, parents: Indices | None = None, *, downwards: bool = False
) -> Indices:
    """For each of the (n, 2) edges in turn, the oldest vertex of the component that it ends.

    An edge inside one component gets ``NONE``. ``parents``, which is overwritten, joins vertices
    to older ones beforehand. ``downwards`` takes the last edge first, and the highest as oldest.
    """
    dying = np.empty(len(edges), np.uint32)
    if parents is None:
        parents = np.arange(len(births), dtype=np.uint32)
    _join(births, edges, parents, downwards, dying)
    return dying


@compiled
def _join(births: Array, edges: Indices, parents: Indices, downwards: bool, dying: Indices) -> None:
    for step in range(len(edges)):
        edge = len(edges) - 1 - step if downwards else step
        one, other = edges[edge, 0], edges[edge, 1]
        while parents[one] != one:
            parents[one] = one = parents[parents[one]]
        while parents[other] != other:
            parents[other] = other = parents[parents[other]]
        swap = births[other] > births[one] if downwards else births[other] < births[one]
        elder = other if swap else one
        younger = one if swap else other
        parents[younger] = elder
        dying[edge] = NONE if one == other else younger

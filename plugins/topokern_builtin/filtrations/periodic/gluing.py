"""Glues a tiling's simplices into a complex on the torus, and gives each its value."""

from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Labels, compiled
from topokern_builtin.filtrations.components import Indices
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.periodic.spheres import meeting_values
from topokern_builtin.filtrations.periodic.tiling import Tiling


class Level(NamedTuple):
    """The simplices of one dimension, in order of value. Each has its first corner at home."""

    values: Array
    facets: Labels
    """Facet k lacks corner k. The vertices' level has each one's row here."""

    shifts: Labels
    """Of the second corner, and so of facet 0. The other facets are at home."""


def glued(tiling: Tiling, as_gaps: bool) -> list[Level] | None:
    """From the vertices up, or None if the simplices do not close up."""
    simplices, facets = [tiling.simplices], list[Labels]()
    while (above := simplices[0]).shape[1] > 2:
        own, below = np.empty_like(above), np.empty((above.size, above.shape[1] - 1), np.int64)
        table = np.zeros(1 << above.size.bit_length() + 1, np.uint32)
        count = _number_facets(above, tiling.rows, tiling.shifts, table, own, below)
        simplices.insert(0, below[:count].copy())
        facets.insert(0, own)
    # Only a ball that is hidden among larger ones is in no edge.
    edges = simplices[0]
    is_used = np.bincount(tiling.rows[edges].ravel()) > 0
    rows = np.flatnonzero(is_used)
    facets.insert(0, (is_used.cumsum() - 1)[tiling.rows[edges[:, ::-1]]])
    if (np.bincount(facets[-1].ravel()) != 2).any():
        return None
    radii = tiling.radii[tiling.rows.searchsorted(rows)]
    values, ranks = -radii if as_gaps else -(radii**2), np.arange(len(rows))
    levels = [Level(values + 0.0, rows[:, None], 0 * rows)]
    for corners, own in zip(simplices, facets, strict=True):
        floors = np.maximum.reduce([values.take(column) for column in own.T])
        values = meeting_values(tiling.points, tiling.radii, corners, floors, as_gaps)
        order = rising_order(values)
        shifts = tiling.shifts[corners[:, 1]] - tiling.shifts[corners[:, 0]]
        levels.append(Level(values[order], ranks.take(own.take(order, axis=0)), shifts[order]))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
    return levels


@compiled
def _number_facets(
    simplices: Labels, rows: Labels, shifts: Labels, table: Indices, facets: Labels, found: Labels
) -> int:
    """Translates get one number, by hashing their rows and their shifts from their first corner."""
    count, width, mask = 0, simplices.shape[1] - 1, len(table) - 1
    for simplex in range(len(simplices)):
        for lacking in range(width + 1):
            slot = 0
            for k in range(width):
                found[count, k] = corner = simplices[simplex, k + (k >= lacking)]
                key = (rows[corner] << 13) + shifts[corner] - shifts[found[count, 0]]
                slot = (slot + key) * 0x2545F4914F6CDD1D
            slot = slot >> 31 & mask
            while table[slot]:
                other, is_same = table[slot] - 1, True
                apart = shifts[found[other, 0]] - shifts[found[count, 0]]
                for k in range(width):
                    one, two = found[other, k], found[count, k]
                    is_same &= (rows[one] == rows[two]) & (shifts[one] - shifts[two] == apart)
                if is_same:
                    break
                slot = slot + 1 & mask
            if not table[slot]:
                table[slot] = count = count + 1
            facets[simplex, lacking] = table[slot] - 1
    return count

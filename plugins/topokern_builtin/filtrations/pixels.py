"""Sublevel persistence of a flat image, from its saddles alone.

A pixel whose lower neighbours form one group changes nothing, and is joined to them at once. Only
the others are sorted. They end components and, by duality with the superlevel sets, begin loops.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Diagrams, compiled
from topokern_builtin.filtrations.components import Indices, dying_vertices
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.solid import paired

# A pixel's neighbours in order around it. Those at even places share a side with it.
_RING = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])

Patterns = NDArray[np.uint8]


class _Groups(NamedTuple):
    """For each pattern of lower neighbours: how many groups, and the step to one pixel of each."""

    counts: NDArray[np.int64]
    steps: NDArray[np.int64]


def pixel_diagrams(image: Array, max_degree: int) -> Diagrams:
    """H0 without its essential bar and, unless ``max_degree`` is 0, H1."""
    framed = np.empty((image.shape[0] + 2, image.shape[1] + 2))
    framed[1:-1, 1:-1] = image
    # No comparison finds NaN lower, even than an infinite pixel.
    _set_frame(framed, np.nan)
    patterns = np.zeros(framed.shape, np.uint8)
    sides, saddles = _groups(framed.shape[1]), np.empty(framed.size, np.intp)
    saddles = saddles[: _find_patterns(framed, sides[0].counts, patterns, saddles)]
    _set_frame(framed, np.inf)
    values = framed.ravel()
    saddles = saddles.take(rising_order(values.take(saddles)))
    diagrams = []
    for groups, downwards in zip(sides[: max_degree + 1], (False, True), strict=False):
        parents, edges = (
            np.empty(len(values), np.uint32),
            np.empty((3 * len(saddles), 2), np.uint32),
        )
        edges = edges[: _link(patterns.ravel(), saddles, *groups, parents, edges)]
        _set_frame(parents.reshape(framed.shape), 0)
        dying = dying_vertices(values, edges, parents, downwards=downwards)
        diagrams.append(paired(values, dying, values.take(edges[:, 0]), downwards=downwards))
    return diagrams


def _set_frame(framed: np.ndarray, value: float) -> None:
    framed[:: len(framed) - 1] = framed[:, :: framed.shape[1] - 1] = value


@functools.lru_cache(maxsize=256)
def _groups(width: int) -> list[_Groups]:
    """The groups of lower neighbours, and those of higher ones, in an image of this width."""
    steps = np.append(_RING @ [width, 1], 0)
    return [_Groups((places < 8).sum(axis=1), steps[places]) for places in _first_places()]


@functools.cache
def _first_places() -> list[NDArray[np.int64]]:
    """The place in the ring of one pixel of each group, padded with 8, for each pattern."""
    lower = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(bool)
    at_side = np.arange(8) % 2 == 0

    def before(ring: NDArray[np.bool_], by: int) -> NDArray[np.bool_]:
        return np.roll(ring, by, axis=1)

    # Closed pixels touch at their corners, so the open ones that are left touch by sides alone.
    lower_starts = lower & ~before(lower, 1) & ~(at_side & before(lower, 2))
    higher_starts = ~lower & at_side & (before(lower, 1) | before(lower, 2))
    tables = []
    for starts, members in ((lower_starts, lower), (higher_starts, ~lower)):
        # A group that goes all the way around has no start.
        starts[:, 0] |= members[:, 0] & ~starts.any(axis=1)
        tables.append(np.sort(np.where(starts, np.arange(8), 8), axis=1)[:, :4])
    return tables


@compiled
def _find_patterns(
    framed: Array, counts: NDArray[np.int64], patterns: Patterns, saddles: NDArray[np.intp]
) -> int:
    """Bit k says whether neighbour k is lower. Of equal pixels, the earlier one is.

    Returns the number of saddles, whose lower neighbours form several groups.
    """
    count = 0
    for row in range(len(framed) - 2):
        above, level, below, found = (
            framed[row],
            framed[row + 1],
            framed[row + 2],
            patterns[row + 1],
        )
        for k in range(len(level) - 2):
            own = level[k + 1]
            found[k + 1] = (
                (level[k + 2] < own)
                + (below[k + 2] < own) * 2
                + (below[k + 1] < own) * 4
                + (below[k] < own) * 8
                + (level[k] <= own) * 16
                + (above[k] <= own) * 32
                + (above[k + 1] <= own) * 64
                + (above[k + 2] <= own) * 128
            )
        for k in range(len(level)):
            saddles[count] = (row + 1) * len(level) + k
            count += counts[found[k]] > 1
    return count


@compiled
def _link(
    patterns: Patterns,
    saddles: NDArray[np.intp],
    counts: NDArray[np.int64],
    steps: NDArray[np.int64],
    parents: Indices,
    edges: Indices,
) -> int:
    """Make each pixel a child of its first group, and give each saddle an edge to the others."""
    for pixel in range(len(patterns)):
        parents[pixel] = pixel + steps[patterns[pixel], 0]
    count = 0
    for k in range(len(saddles)):
        saddle = saddles[k]
        pattern = patterns[saddle]
        for group in range(3):
            edges[count + group, 0] = saddle
            edges[count + group, 1] = saddle + steps[pattern, group + 1]
        count += counts[pattern] - 1
    return count

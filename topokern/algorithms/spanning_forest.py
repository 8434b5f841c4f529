"""A spanning forest that keeps its highest edges, as link-cut trees (Sleator and Tarjan, 1983).

Walking the forest's paths would take quadratic time on long, thin graphs. Here each path is a splay
tree in order of depth, whose root points to the vertex above the path.
"""

import numpy as np

from topokern.common.compiling import compiled
from topokern.common.types import Labels

# A vertex's row. The first two columns are its children.
_PARENT, _FLIPPED, _LOWEST = 2, 3, 4


def lowest_on_cycles(edges: Labels, size: int) -> Labels:
    """For each edge in turn that closes a cycle, the least vertex number on it, and else −1.

    Of the cycles that it closes with earlier edges, this is the one whose least number is highest.
    """
    forest = np.full((size, 5), -1)
    forest[:, _FLIPPED], forest[:, _LOWEST] = 0, np.arange(size)
    return _grow(edges, forest, np.full(len(edges), -1))


@compiled(allocates=True)
def _grow(edges: Labels, forest: Labels, found: Labels) -> Labels:
    for edge in range(len(edges)):
        first, second = edges[edge, 0], edges[edge, 1]
        # The first end becomes its tree's root, so that the cycle is the path up from the second.
        _expose(forest, first)
        forest[first, _FLIPPED] ^= 1
        _expose(forest, second)
        if forest[first, _PARENT] < 0:
            forest[first, _PARENT] = second
            continue
        lowest = found[edge] = forest[second, _LOWEST]
        if lowest < min(first, second):
            # Cut the path just above its lowest vertex, and hang that part from the new edge.
            _splay(forest, lowest)
            forest[forest[lowest, 0], _PARENT] = second
            forest[lowest, 0] = -1
    return found


@compiled
def _expose(forest: Labels, vertex: int) -> None:
    """Make the path from the root to the vertex one splay tree, with the vertex on top."""
    below, above = -1, vertex
    while above >= 0:
        _splay(forest, above)
        forest[above, 1] = below
        _update(forest, above)
        below, above = above, forest[above, _PARENT]
    _splay(forest, vertex)


@compiled
def _splay(forest: Labels, vertex: int) -> None:
    while _is_child(forest, vertex):
        parent = forest[vertex, _PARENT]
        top = forest[parent, _PARENT]
        has_top = _is_child(forest, parent)
        if has_top:
            _unflip(forest, top)
        _unflip(forest, parent)
        _unflip(forest, vertex)
        if has_top:
            in_line = (forest[top, 0] == parent) == (forest[parent, 0] == vertex)
            _rotate(forest, parent if in_line else vertex)
        _rotate(forest, vertex)
    _unflip(forest, vertex)


@compiled
def _rotate(forest: Labels, vertex: int) -> None:
    parent = forest[vertex, _PARENT]
    top, side = forest[parent, _PARENT], int(forest[parent, 1] == vertex)
    if _is_child(forest, parent):
        forest[top, int(forest[top, 1] == parent)] = vertex
    inner = forest[parent, side] = forest[vertex, 1 - side]
    if inner >= 0:
        forest[inner, _PARENT] = parent
    forest[vertex, 1 - side], forest[parent, _PARENT], forest[vertex, _PARENT] = parent, vertex, top
    forest[vertex, _LOWEST] = forest[parent, _LOWEST]
    _update(forest, parent)


@compiled
def _is_child(forest: Labels, vertex: int) -> bool:
    parent = forest[vertex, _PARENT]
    return bool(parent >= 0 and (forest[parent, 0] == vertex or forest[parent, 1] == vertex))


@compiled
def _unflip(forest: Labels, vertex: int) -> None:
    if forest[vertex, _FLIPPED]:
        left, right = forest[vertex, 0], forest[vertex, 1]
        forest[vertex, 0], forest[vertex, 1], forest[vertex, _FLIPPED] = right, left, 0
        if left >= 0:
            forest[left, _FLIPPED] ^= 1
        if right >= 0:
            forest[right, _FLIPPED] ^= 1


@compiled
def _update(forest: Labels, vertex: int) -> None:
    lowest = vertex
    for side in range(2):
        if forest[vertex, side] >= 0:
            lowest = min(lowest, forest[forest[vertex, side], _LOWEST])
    forest[vertex, _LOWEST] = lowest

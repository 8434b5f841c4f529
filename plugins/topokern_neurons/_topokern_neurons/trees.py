"""The arithmetic of trees that are given by each node's parent."""

from typing import Any

import numpy as np

from topokern.plugin import (
    Array,
    Labels,
)

# SWC's own types, and one for what is traced beside a cell.
OTHER, SOMA, AXON, BASAL, APICAL, OUTLINE = range(6)


def roots_of(parents: Labels) -> Labels:
    """Each node's root, by doubling steps. For a node below a loop, some node of the loop."""
    above = np.where(parents < 0, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        above = above[above]
    return above


def child_counts(parents: Labels) -> Labels:
    return np.bincount(parents[parents >= 0], minlength=len(parents))


def on_outlines(points: Array, parents: Labels, types: Array) -> Any:
    """Whether each node is of a loose line with no fork, that closes or has no neurite's type."""
    roots, children, size = roots_of(parents), child_counts(parents), len(parents)
    in_cell = np.isin(roots, roots[(children > 1) | (types == SOMA)])
    if in_cell.all() or not in_cell.any():
        return np.zeros(size, dtype=bool)
    own_types = [AXON, BASAL, APICAL, *np.unique(types[in_cell])]
    # A soma that is joined to nothing tells nothing of the neurites' types.
    is_bare = (types[in_cell] == SOMA).all() and not np.isin(types, own_types[:3]).any()
    is_typed = np.isin(roots, roots[np.isin(types, own_types) | is_bare])
    steps = np.linalg.norm(points - points[parents], axis=1) * (parents >= 0)
    gaps = np.bincount(
        roots, np.linalg.norm(points - points[roots], axis=1) * (children == 0), size
    )
    closes = 5 * gaps < np.bincount(roots, steps, size)
    return ~in_cell & (closes[roots] & (np.bincount(roots)[roots] > 5) | ~is_typed)


def soma_row(points: Array, parents: Labels, types: Array) -> int:
    """The first node of type 1 in the largest tree that has one, or else the largest's root."""
    roots = roots_of(parents)
    sizes, is_soma = np.bincount(roots, ~on_outlines(points, parents, types))[roots], types == SOMA
    starts = np.flatnonzero(is_soma & ~np.append(is_soma, False)[parents]).tolist()
    return int(
        min(
            starts or np.flatnonzero(parents < 0).tolist(),
            key=lambda k: (-sizes[k], parents[k] >= 0),
        )
    )

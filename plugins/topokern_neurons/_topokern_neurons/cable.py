"""Lengths and distances along a neuron's cable."""

from typing import Any

import numpy as np

from _topokern_neurons.neuron import Neuron
from _topokern_neurons.trees import APICAL, AXON, BASAL, OTHER, SOMA, child_counts, roots_of
from topokern.plugin import (
    Array,
    Labels,
    once,
)

_CODES = {
    "all": (OTHER, AXON, BASAL, APICAL),
    "dendrites": (OTHER, BASAL, APICAL),
    "axon": (AXON,),
    "basal": (BASAL,),
    "apical": (APICAL,),
}


def cable_of(neuron: Neuron, neurites: str | None) -> tuple[Neuron, Labels | None]:
    """Some of the neurites, on a soma that is one point, and the rows that they had."""
    if neurites is None:
        return neuron, None
    is_soma, rows = neuron.roles == SOMA, np.arange(len(neuron.points))
    first = rows[is_soma & ~np.append(is_soma, False)[neuron.parents]][0]
    kept = np.isin(neuron.roles, _CODES[neurites]) | (rows == first)
    numbers = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
    numbers[rows[is_soma]] = numbers[first]
    points = neuron.points[kept]
    points[numbers[first]] = neuron.points[is_soma].mean(axis=0)
    return Neuron(points, numbers[neuron.parents[kept]], numbers[first]), rows[kept]


def edges_of(neuron: Neuron) -> Labels:
    children = np.flatnonzero(neuron.parents >= 0)
    return np.column_stack([children, neuron.parents[children]])


def _segment_lengths(neuron: Neuron) -> Array:
    children, parents = edges_of(neuron).T
    return np.asarray(np.linalg.norm(neuron.points[children] - neuron.points[parents], axis=1))


def total_length(neurites: str, neuron: Neuron) -> float:
    return float(_segment_lengths(once(cable_of, neuron, neurites)[0]).sum())


def tips_of(neurites: str, neuron: Neuron) -> Any:
    """The row of each, in an array of its own."""
    cable, places = once(cable_of, neuron, neurites)
    is_tip = np.bincount(edges_of(cable).ravel(), minlength=len(cable.points)) == 1
    is_tip[cable.soma] = False
    return np.asarray(places)[is_tip, None]


def section_lengths(neurites: str, neuron: Neuron) -> Array:
    """The lengths of the unbranched stretches of cable."""
    cable = once(cable_of, neuron, neurites)[0]
    is_break = (child_counts(cable.parents) > 1) | (cable.parents < 0)
    is_break[cable.soma] = True
    firsts = roots_of(np.where(is_break[cable.parents], -1, cable.parents))
    lengths = np.bincount(firsts[cable.parents >= 0], _segment_lengths(cable))
    return np.asarray(lengths[lengths > 0], dtype=np.float64)


def median_section(neurites: str, neuron: Neuron) -> float:
    lengths = section_lengths(neurites, neuron)
    return float(np.median(lengths)) if len(lengths) else np.nan


def from_soma(neuron: Neuron) -> tuple[Array, Array]:
    """Along the cable, and straight. A loose tree starts at its root's straight distance."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    roots, ends = roots_of(neuron.parents), tuple(edges_of(neuron).T.astype(np.int32))
    starts = np.where(roots == roots[neuron.soma], neuron.soma or 0, roots)
    cable = csr_array((_segment_lengths(neuron), ends), shape=(len(roots),) * 2)
    along = dijkstra(cable, directed=False, indices=np.unique(starts), min_only=True)
    straight = np.linalg.norm(neuron.points - neuron.points[neuron.soma], axis=1)
    return along + straight[starts], straight


def from_middle(neuron: Neuron) -> tuple[Array, Array]:
    """From the centre, and from the long axis. Nodes count by the cable around them."""
    size = len(neuron.points)
    cable = np.bincount(edges_of(neuron).ravel(), _segment_lengths(neuron).repeat(2), size)
    shares = cable / cable.sum() if cable.any() else np.full(size, 1 / size)
    offsets = neuron.points - shares @ neuron.points
    across = np.linalg.eigh(offsets.T * shares @ offsets)[1][:, :2]
    extent, width = (np.linalg.norm(each, axis=1) for each in (offsets, offsets @ across))
    # A straight cable's width is rounding error, which shares of the greatest would blow up.
    return extent, width * (width.max() > 1e-6 * extent.max())

"""A quick picture of a graph, the same on every run."""

import numpy as np

from topokern.plugin import Array, Labels, Sketch
from topokern_builtin.adjacency import Adjacency, edges_of, with_weights
from topokern_builtin.node_fields import position_names

_MOST_NODES = 250
_LINES_PER_NODE = 4
_ROUNDS = 30


def sketch(graph: Adjacency, most: int) -> Sketch:
    """At its nodes' own positions, if any. A large graph shows the nodes near its busiest one."""
    links = with_weights(graph, np.ones(graph.nnz))
    places = _shown(links, min(most, _MOST_NODES))
    part = links[places][:, places].sorted_indices()
    lines = edges_of(part)
    if len(lines) > (room := _LINES_PER_NODE * max(len(places), 50)):
        strengths = np.abs(graph[places[lines[:, 0]], places[lines[:, 1]]])
        # Ties are spread over the graph, and do not all go to its first nodes.
        shuffled = np.random.default_rng(0).permutation(len(lines))
        lines = lines[shuffled[np.argsort(-strengths[shuffled], kind="stable")[:room]]]
        part = type(graph)((np.ones(room), tuple(lines.T.astype(np.int32))), shape=part.shape)
    values = getattr(graph, "values", {})
    if axes := [values[name][places] for name in position_names(values)]:
        points = np.column_stack(axes)
        if np.isfinite(points).all() and np.ptp(points, axis=0).any():
            return Sketch(points=points, lines=lines, places=places, unit="")
    return Sketch(points=_layout(part), lines=lines, places=places)


def _shown(links: Adjacency, most: int) -> Labels:
    from scipy.sparse.csgraph import dijkstra

    if links.shape[0] <= most:
        return np.arange(links.shape[0])
    steps = dijkstra(links, indices=np.diff(links.indptr).argmax())
    return np.sort(np.argsort(steps, kind="stable")[:most])


def _layout(links: Adjacency) -> Array:
    """Classical scaling of the path lengths, then stress majorisation (Gansner et al., 2004)."""
    from scipy.sparse.csgraph import dijkstra

    steps = dijkstra(links, directed=False)
    size, apart = len(steps), np.isinf(steps)
    if size < 3:
        return np.eye(size, 2)
    steps[apart] = 0.7 * steps[~apart].max() + 1
    squares = steps**2 - (steps**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    # The jitter parts nodes with the same neighbours.
    points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    spots = (points + np.random.default_rng(0).normal(0, 0.02, points.shape)) @ [1j, 1]
    pulls = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    inverse = np.linalg.inv(np.diag(pulls.sum(axis=1)) - pulls + 1 / size)
    for _ in range(_ROUNDS):
        offsets = spots[:, None] - spots
        spots = inverse @ (offsets * (pulls * steps / (np.abs(offsets) + 1e-12))).sum(axis=1)
    return np.column_stack([spots.real, spots.imag])

"""The pixels or samples behind the bars of a sublevel filtration, as flat indices.

A component gives its basin, lowest first, and a loop or a void the pixels round it.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from topokern.plugin import Array, Labels
from topokern_builtin.locating.reduction import Cells, cycles, walk

_Bar = tuple[float, ...]
_NOWHERE = np.empty(0, dtype=np.int64)


def in_image(values: Array, degree: int, bars: Array) -> list[Labels]:
    """Each pixel is a closed cube, so that pixels which share a corner touch."""
    values = np.atleast_1d(np.squeeze(values))
    if degree == 0:
        return _one_each(bars, lambda bar: _basins(values, bar, values.ndim))
    if degree == values.ndim - 1:
        return _one_each(bars, lambda bar: _walls(values, bar))
    return _tunnels(values, bars) if (degree, values.ndim) == (1, 3) else [_NOWHERE] * len(bars)


def in_series(values: Array, bars: Array) -> list[Labels]:
    """The rows of each valley, in whichever channel has it."""
    return _one_each(
        bars, lambda bar: (basin for column in values.T for basin in _basins(column, bar, 1))
    )


def _one_each(bars: Array, candidates: Callable[[_Bar], Iterator[Labels]]) -> list[Labels]:
    """Equal bars take successive candidates."""
    sources = {bar: candidates(bar) for bar in map(tuple, bars)}
    return [next(sources[tuple(bar)], _NOWHERE) for bar in bars]


def _basins(values: Array, bar: _Bar, reach: int) -> Iterator[Labels]:
    """The pieces that the bar may stand for. ``reach`` 1 joins pixels by their faces alone."""
    from scipy import ndimage

    birth, death = bar
    touching, flat = ndimage.generate_binary_structure(values.ndim, reach), values.ravel()
    before = ndimage.label(values < death, touching)[0].ravel()
    after = ndimage.label(values <= death, touching)[0].ravel()
    bottoms = np.flatnonzero(flat == birth)
    bottoms = bottoms[np.unique(before[bottoms], return_index=True)[1]]
    # Of equal pixels the first is the elder, so that no two bars share a bottom.
    early = np.flatnonzero(flat <= birth)
    early = early[np.argsort(flat[early], kind="stable")]
    survives = np.isin(bottoms, early[np.unique(after[early], return_index=True)[1]])
    # Survivors come last: only a bar that a filter closed is one of them.
    for bottom in bottoms[np.argsort(survives, kind="stable")]:
        basin = np.flatnonzero(before == before[bottom])
        if flat[basin].min() == birth:
            yield basin[np.argsort(flat[basin], kind="stable")]


def _walls(values: Array, bar: _Bar) -> Iterator[Labels]:
    """By duality, a hole is a basin of the negated image, in a frame that is lower than all."""
    from scipy import ndimage

    framed = np.pad(-values, 1, constant_values=-np.inf)
    for basin in _basins(framed, (-bar[1], -bar[0]), 1):
        hole = np.zeros(framed.shape, dtype=bool)
        hole.flat[basin] = True
        hole = ndimage.binary_fill_holes(hole[(slice(1, -1),) * values.ndim])
        wall = np.argwhere(ndimage.binary_dilation(hole) & ~hole)
        if values.ndim == 2:
            wall = wall[np.argsort(np.arctan2(*(wall - np.argwhere(hole).mean(axis=0)).T))]
        yield np.asarray(np.ravel_multi_index(tuple(wall.T), values.shape))


def _tunnels(values: Array, bars: Array) -> list[Labels]:
    """Loops in a volume. Cells lie on a grid twice as fine, with a voxel where all is odd."""
    levels = np.full([2 * side + 1 for side in values.shape], np.inf)
    owners = np.zeros(levels.shape, dtype=np.int64)
    voxels = np.arange(values.size).reshape(values.shape)
    for shift in itertools.product(range(3), repeat=3):
        part = tuple(slice(s, s + 2 * side, 2) for s, side in zip(shift, values.shape, strict=True))
        lower = values < levels[part]
        levels[part][lower], owners[part][lower] = values[lower], voxels[lower]
    odd = np.indices(levels.shape, dtype=np.int16).reshape(3, -1).T % 2 == 1
    strides = np.array(levels.strides) // levels.itemsize
    present, rows = levels.ravel() <= bars[:, 1].max(), np.arange(levels.size)
    cells = []
    for dimension in (1, 2, 3):
        own = np.flatnonzero(present & (odd.sum(axis=1) == dimension))
        steps = strides[np.nonzero(odd[own])[1]].reshape(-1, dimension)
        cells.append(Cells(levels.ravel()[own], rows[own[:, None] + np.hstack([-steps, steps])]))
        rows[own] = np.arange(len(own))
    edges, squares, cubes = cells
    found = cycles(edges.values, squares, cubes, bars)
    return [_distinct(owners.ravel()[walk(edges.facets[cycle])]) for cycle in found]


def _distinct(places: Labels) -> Labels:
    return places[np.sort(np.unique(places, return_index=True)[1])]

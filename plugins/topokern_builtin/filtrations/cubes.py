"""Cubical persistence, on the fastest engine for the number of axes."""

import numpy as np

from topokern.plugin import Array, Diagrams, InputError
from topokern_builtin.filtrations.metric import require_gudhi
from topokern_builtin.filtrations.pixels import pixel_diagrams
from topokern_builtin.filtrations.solid import solid_diagrams
from topokern_builtin.filtrations.voxels import voxel_solid


def cubical_diagrams(values: Array, max_degree: int) -> Diagrams:
    """Sublevel persistence in degrees 0 to ``max_degree``, with each pixel as a closed cube.

    The last H0 bar is the essential one, and no bar has length 0. A pixel of ``inf`` never enters.
    Up to three axes need no GUDHI. The work is done without the GIL.
    """
    values = np.squeeze(np.asarray(values, dtype=np.float64))
    lowest = values.min()
    if np.isnan(lowest):
        raise InputError("the image holds NaN")
    if values.ndim <= 2:
        diagrams = pixel_diagrams(np.atleast_2d(values), max_degree)
    elif values.ndim == 3:
        diagrams = solid_diagrams(voxel_solid(values), max_degree)
    else:
        diagrams = _by_gudhi(values, max_degree)
    diagrams[0] = np.concatenate([diagrams[0], [[lowest, np.inf]]])
    return diagrams + [np.empty((0, 2)) for _ in range(len(diagrams), max_degree + 1)]


def _by_gudhi(values: Array, max_degree: int) -> Diagrams:
    require_gudhi("the cubical filtration of more than 3 axes")
    import gudhi

    cubes = gudhi.CubicalComplex(top_dimensional_cells=np.array(values))
    cubes.compute_persistence(homology_coeff_field=2)
    components, *others = (
        cubes.persistence_intervals_in_dimension(degree).reshape(-1, 2)
        for degree in range(max_degree + 1)
    )
    essential = np.lexsort((-components[:, 1], components[:, 0]))[:1]
    return [np.delete(components, essential, axis=0), *others]

"""The diagonal of exp(−tL) for a sparse Laplacian, with no eigenvectors.

exp(−tL) is a short Chebyshev series in L, exact to rounding. Since T₂ₖ = 2Tₖ² − 1 and
T₂ₖ₊₁ = 2TₖTₖ₊₁ − T₁, the diagonals of all its terms follow from half as many products with L.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from topokern.plugin import Array, Labels, compiled
from topokern_builtin.lanes import WIDTH, aligned_zeros, load, plus_product, store

# The series' terms fall as exp(−k²/x), where x is the largest rate times the time.
_LOG_ACCURACY = 30


def staying_heat(laplacian: Any, top_rate: float, times: Sequence[float]) -> Array:
    """(time, vertex), for a symmetric CSR matrix that stores its whole diagonal.

    Its eigenvalues lie from 0 to ``top_rate``.
    """
    size = laplacian.shape[0]
    products = int(np.sqrt(_LOG_ACCURACY * top_rate * max(times)) / 2) + 7
    if 4 * products > size:
        rates, vectors = np.linalg.eigh(laplacian.toarray())
        return np.asarray(np.exp(-np.outer(times, np.maximum(rates, 0))) @ np.square(vectors).T)
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    # In this order neighbours share the cache, and heat takes many steps to reach all rows.
    order = reverse_cuthill_mckee(laplacian, symmetric_mode=True)
    laplacian = laplacian[order][:, order]
    padded = -(-size // WIDTH) * WIDTH
    overlaps = aligned_zeros((padded // WIDTH, products, 2, WIDTH))
    links = laplacian.indptr.astype(np.int64), laplacian.indices.astype(np.int64)
    work = aligned_zeros((2 * size * WIDTH,))
    # The first row that any later one touches, and the last that any earlier one does.
    first, last = (each.reduceat(links[1], links[0][:-1]) for each in (np.minimum, np.maximum))
    reach = np.array([np.minimum.accumulate(first[::-1])[::-1], np.maximum.accumulate(last)])
    _overlaps(*links, reach, laplacian.data * (4 / top_rate), work, overlaps)
    # Rows 2k + 1 and 2k + 2 of the moments.
    sums = overlaps.transpose(1, 2, 0, 3).reshape(products, 2, padded)[..., :size]
    moments = (2 * sums - [sums[0, 0], np.ones(size)]).reshape(-1, size)
    nodes = chebyshev.chebpts1(2 * products + 1)
    decays = np.exp(-np.outer(times, top_rate * (nodes + 1) / 2))
    weights = decays @ chebyshev.chebvander(nodes, 2 * products) * (2 / len(nodes))
    weights[:, 0] /= 2
    return np.asarray(weights @ np.vstack([np.ones(size), moments]))[:, np.argsort(order)]


@compiled
def _overlaps(
    starts: Labels, targets: Labels, reach: Labels, doubled: Array, work: Array, overlaps: Array
) -> None:
    """For each column of each Tₖ, its product with that of Tₖ₋₁ and with itself.

    The series is in X = 2L/top_rate − 1, and ``doubled`` holds 2X + 2. A few columns go together.
    """
    size, (blocks, products) = len(starts) - 1, overlaps.shape[:2]
    for block in range(blocks):
        older, newer = 0, size * WIDTH
        for k in range(len(work)):
            work[k] = 0
        low, high = block * WIDTH, min(size, (block + 1) * WIDTH)
        for vertex in range(low, high):
            work[newer + vertex * WIDTH + vertex % WIDTH] = 1
        for degree in range(products):
            mixed, factor = 2 * WIDTH * (block * products + degree), 1.0 if degree else 0.5
            low, high = reach[0, low], reach[1, high - 1] + 1
            for vertex in range(low, high):
                own = vertex * WIDTH
                row = plus_product(0.0, -2 * factor, load(work, newer + own))
                row = plus_product(row, -1.0, load(work, older + own))
                for edge in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                    other = load(work, newer + targets[edge] * WIDTH)
                    row = plus_product(row, factor * doubled[edge], other)
                store(work, older + own, row)
                before, squared = load(work, newer + own), mixed + WIDTH
                store(overlaps, mixed, plus_product(load(overlaps, mixed), row, before))
                store(overlaps, squared, plus_product(load(overlaps, squared), row, row))
            older, newer = newer, older

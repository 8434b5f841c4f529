"""Optimal partial matchings between two diagrams."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from topokern.plugin import Array, Diagram, Labels


def transport_costs(
    first: Diagram, second: Diagram, order: float, euclidean: bool
) -> tuple[Array, Array, Array]:
    """The cost of matching each pair, and of sending each side's points to the diagonal."""
    reach = np.sqrt(2) if euclidean else 2
    pairs = cdist(first, second, "euclidean" if euclidean else "chebyshev") ** order
    return pairs, (np.diff(first)[:, 0] / reach) ** order, (np.diff(second)[:, 0] / reach) ** order


def best_matching(
    first: Diagram, second: Diagram, order: float, euclidean: bool
) -> tuple[Labels, Labels, float]:
    """The matched rows of each diagram, and the Wasserstein distance to the power ``order``."""
    pairs, first_alone, second_alone = transport_costs(first, second, order, euclidean)
    # Pricing a pair by what it saves needs no rows for the diagonal: a quarter of the usual matrix.
    savings = np.maximum(np.add.outer(first_alone, second_alone) - pairs, 0)
    rows, columns = linear_sum_assignment(savings, maximize=True)
    worthwhile = savings[rows, columns] > 0
    rows, columns = rows[worthwhile], columns[worthwhile]
    unmatched = np.delete(first_alone, rows).sum() + np.delete(second_alone, columns).sum()
    return rows, columns, float(pairs[rows, columns].sum() + unmatched)

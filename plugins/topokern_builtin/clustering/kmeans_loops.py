"""The inner loops of k-means on a Gram matrix.

With S[c, i] the sum of k(i, j) over the n[c] items j of cluster c, and T[c] the sum of S[c, i]
over them, the squared distance from item i to that centroid is
k(i, i) − 2S[c, i]/n[c] + T[c]/n[c]².
"""

import numba
import numpy as np

from topokern.plugin import Array, Labels


@numba.njit(cache=True, nogil=True)
def plus_plus(gram: Array, draws: Array) -> Labels:
    """Group the items around k-means++ seeds, one for each uniform number in ``draws``."""
    size = len(gram)
    labels, gaps = np.zeros(size, np.int64), np.full(size, np.inf)
    odds = np.ones(size)
    seeds = np.empty(len(draws), np.int64)
    for cluster, draw in enumerate(draws):
        if not odds.any():
            # Only copies of the seeds are left, and a cluster must not be empty.
            odds[:] = 1
            odds[seeds[:cluster]] = 0
        totals = np.cumsum(odds)
        seed = min(np.searchsorted(totals, draw * totals[-1], side="right"), size - 1)
        seeds[cluster] = seed
        for i in range(size):
            gap = max(gram[i, i] - 2 * gram[seed, i] + gram[seed, seed], 0.0)
            if gap < gaps[i] or i == seed:
                gaps[i], labels[i] = gap, cluster
            odds[i] = gaps[i]
    return labels


@numba.njit(cache=True, nogil=True)
def lloyd(gram: Array, labels: Labels, n_clusters: int, max_iter: int) -> float:
    """Move all items to their nearest centroids until none moves. Return the inertia."""
    sums, totals, sizes = _statistics(gram, labels, n_clusters)
    for _ in range(max_iter):
        targets = labels.copy()
        for i in range(len(gram)):
            best = _gap(gram, sums, totals, sizes, i, labels[i]) - 1e-12 * gram[i, i]
            for cluster in range(n_clusters):
                gap = _gap(gram, sums, totals, sizes, i, cluster)
                if gap < best:
                    best, targets[i] = gap, cluster
        moved = False
        for i in range(len(gram)):
            if targets[i] != labels[i] and sizes[labels[i]] > 1:
                _move(gram, labels, sums, totals, sizes, i, targets[i])
                moved = True
        if not moved:
            break
    return float(np.trace(gram) - (totals / sizes).sum())


@numba.njit(cache=True, nogil=True)
def hartigan(gram: Array, labels: Labels, n_clusters: int, max_iter: int) -> float:
    """Move one item at a time wherever that lowers the inertia. Return the inertia.

    Unlike Lloyd's step, this allows for the item's own pull on its centroid, which in a
    high-dimensional feature space is enough to hold it in the wrong cluster (Telgarsky and
    Vattani, 2010).
    """
    sums, totals, sizes = _statistics(gram, labels, n_clusters)
    for _ in range(max_iter):
        moved = False
        for i in range(len(gram)):
            home = target = labels[i]
            if sizes[home] == 1:
                continue
            saving = _gap(gram, sums, totals, sizes, i, home) * sizes[home] / (sizes[home] - 1)
            best = saving - 1e-12 * gram[i, i]
            for cluster in range(n_clusters):
                growth = sizes[cluster] / (sizes[cluster] + 1)
                cost = _gap(gram, sums, totals, sizes, i, cluster) * growth
                if cost < best and cluster != home:
                    best, target = cost, cluster
            if target != home:
                _move(gram, labels, sums, totals, sizes, i, target)
                moved = True
        if not moved:
            break
    return float(np.trace(gram) - (totals / sizes).sum())


@numba.njit(cache=True, nogil=True)
def _statistics(gram: Array, labels: Labels, n_clusters: int) -> tuple[Array, Array, Array]:
    sums = np.zeros((n_clusters, len(gram)))
    totals, sizes = np.zeros(n_clusters), np.zeros(n_clusters)
    for i in range(len(gram)):
        row, cluster = gram[i], sums[labels[i]]
        for j in range(len(gram)):
            cluster[j] += row[j]
    for i in range(len(gram)):
        totals[labels[i]] += sums[labels[i], i]
        sizes[labels[i]] += 1
    return sums, totals, sizes


@numba.njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _gap(gram: Array, sums: Array, totals: Array, sizes: Array, i: int, cluster: int) -> float:
    share = 1 / sizes[cluster]
    return float(gram[i, i] + share * (share * totals[cluster] - 2 * sums[cluster, i]))


@numba.njit(cache=True, nogil=True)
def _move(
    gram: Array, labels: Labels, sums: Array, totals: Array, sizes: Array, i: int, target: int
) -> None:
    home = labels[i]
    row, old, new = gram[i], sums[home], sums[target]
    totals[home] += row[i] - 2 * old[i]
    totals[target] += row[i] + 2 * new[i]
    for j in range(len(gram)):
        old[j] -= row[j]
        new[j] += row[j]
    sizes[home] -= 1
    sizes[target] += 1
    labels[i] = target

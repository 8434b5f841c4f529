"""The inner loops of k-means on a Gram matrix.

With S[c, i] the sum of k(i, j) over the n[c] items j of cluster c, and T[c] the sum of S[c, i]
over them, the squared distance from item i to that centroid is
k(i, i) − 2S[c, i]/n[c] + T[c]/n[c]².
"""

import numpy as np

from topokern.plugin import Array, Labels, compiled


def plus_plus(gram: Array, draws: Array) -> Labels:
    """Group the items around k-means++ seeds, one for each uniform number in ``draws``."""
    size, diagonal = len(gram), gram.diagonal()
    labels, gaps, odds = np.zeros(size, np.int64), np.full(size, np.inf), np.ones(size)
    seeds: list[int] = []
    for cluster, draw in enumerate(draws.tolist()):
        totals = odds.cumsum()
        if not totals[-1]:
            # Only copies of the seeds are left, and a cluster must not be empty.
            totals = np.cumsum(~np.isin(np.arange(size), seeds))
        seed = min(int(totals.searchsorted(draw * totals[-1], side="right")), size - 1)
        seeds.append(seed)
        own = np.maximum(diagonal - 2 * gram[seed] + diagonal[seed], 0)
        labels[own < gaps] = labels[seed] = cluster
        odds = np.minimum(gaps, own, out=gaps)
    return labels


def lloyd(gram: Array, labels: Labels, n_clusters: int, max_iter: int) -> float:
    """Move all items to their nearest centroids until none moves. Return the inertia."""
    return _inertia_after(gram, labels, n_clusters, max_iter, is_lloyd=True)


def hartigan(gram: Array, labels: Labels, n_clusters: int, max_iter: int) -> float:
    """Move one item at a time wherever that lowers the inertia. Return the inertia.

    Unlike Lloyd's step, this allows for the item's own pull on its centroid, which in a
    high-dimensional feature space is enough to hold it in the wrong cluster (Telgarsky and
    Vattani, 2010).
    """
    return _inertia_after(gram, labels, n_clusters, max_iter, is_lloyd=False)


def _inertia_after(
    gram: Array, labels: Labels, n_clusters: int, max_iter: int, is_lloyd: bool
) -> float:
    sums, (totals, sizes) = np.zeros((n_clusters, len(gram))), np.zeros((2, n_clusters))
    # A read-only matrix would be compiled for a second time.
    gram = gram if gram.flags.writeable else gram.copy()
    _improve(gram, labels, labels.copy(), sums, totals, sizes, max_iter, is_lloyd)
    return float(np.trace(gram) - (totals / sizes).sum())


@compiled
def _improve(
    gram: Array,
    labels: Labels,
    targets: Labels,
    sums: Array,
    totals: Array,
    sizes: Array,
    max_iter: int,
    is_lloyd: bool,
) -> None:
    """Lloyd's pass chooses all targets and then moves. Hartigan's does both for each item."""
    size = len(gram)
    for i in range(size):
        row, own = gram[i], sums[labels[i]]
        for j in range(size):
            own[j] += row[j]
    for i in range(size):
        totals[labels[i]] += sums[labels[i], i]
        sizes[labels[i]] += 1
    for _ in range(max_iter):
        moved = False
        for step in range(2 * size):
            i, is_choice = (step % size, step < size) if is_lloyd else (step >> 1, step & 1 == 0)
            home, target = labels[i], targets[i]
            if is_choice:
                targets[i], staying, least = home, 0.0, np.inf
                for cluster in range(len(sizes)):
                    count, share = sizes[cluster], 1 / sizes[cluster]
                    gap = gram[i, i] + share * (share * totals[cluster] - 2 * sums[cluster, i])
                    if cluster == home:
                        staying = gap if is_lloyd else gap * count / (count - 1)
                    elif (cost := gap if is_lloyd else gap * (count / (count + 1))) < least:
                        least, target = cost, cluster
                if least < staying - 1e-12 * gram[i, i]:
                    targets[i] = target
            elif target != home and sizes[home] > 1:
                row, old, new = gram[i], sums[home], sums[target]
                totals[home] += row[i] - 2 * old[i]
                totals[target] += row[i] + 2 * new[i]
                for j in range(size):
                    old[j] -= row[j]
                    new[j] += row[j]
                sizes[home] -= 1
                sizes[target] += 1
                labels[i], moved = target, True
        if not moved:
            break

"""k-means on histograms of local binary patterns (Ojala, Pietikäinen and Mäenpää, 2002)."""

import hashlib

import numpy as np

# The paper's three rings, as points and radius.
RINGS = ((8, 1), (16, 2), (24, 3))
_histograms = {}


def _histogram(image):
    from skimage.feature import local_binary_pattern

    key = hashlib.sha256(np.ascontiguousarray(image)).digest()
    if key not in _histograms:
        parts = []
        for points, radius in RINGS:
            codes = local_binary_pattern(np.array(image), points, radius, "uniform").astype(int)
            inner = codes[radius:-radius, radius:-radius].ravel()
            parts.append(np.bincount(inner, minlength=points + 2) / len(inner))
        _histograms[key] = np.concatenate(parts)
    return _histograms[key]


def local_binary_patterns(items, n_clusters, seed):
    """Square roots make the Euclidean distance Hellinger's, which suits histograms."""
    from sklearn.cluster import KMeans

    features = np.sqrt([_histogram(item) for item in items])
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(features)


PEERS = {"Local binary patterns": local_binary_patterns}

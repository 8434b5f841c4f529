"""k-means on Hu's (1962) seven moment invariants, from scikit-image."""

import numpy as np


def _invariants(image):
    from skimage.filters import threshold_otsu
    from skimage.measure import moments_central, moments_hu, moments_normalized

    mask = np.asarray(image) > threshold_otsu(np.asarray(image))
    if mask[[0, 0, -1, -1], [0, -1, 0, -1]].mean() > 0.5:
        mask = ~mask
    return moments_hu(moments_normalized(moments_central(mask.astype(float))))


def hu_moments(items, n_clusters, seed):
    """The logarithms of their magnitudes, standardised, since they span many powers of ten."""
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import scale

    features = scale(np.log(np.abs([_invariants(item) for item in items]) + 1e-30))
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(features)


PEERS = {"Hu moments": hu_moments}

"""k-means on the descriptors that cell biologists measure, from scikit-image."""

import numpy as np


def _mask(image):
    from skimage.filters import threshold_otsu

    mask = np.asarray(image) > threshold_otsu(np.asarray(image))
    return ~mask if mask.flat[0] else mask


def _descriptors(image):
    """Area or volume, perimeter or surface, compactness, solidity, and the axes and their ratio."""
    from skimage.measure import marching_cubes, mesh_surface_area, regionprops

    mask = np.pad(_mask(image), 1)
    (cell,) = regionprops(mask.astype(int))
    border = cell.perimeter if mask.ndim == 2 else mesh_surface_area(*marching_cubes(mask, 0.5)[:2])
    compactness = cell.area ** (mask.ndim - 1) / border**mask.ndim
    long, short = cell.axis_major_length, cell.axis_minor_length
    return np.log([cell.area, border, compactness, cell.solidity, long, short, long / short])


def _by(measure):
    def labels_of(items):
        from sklearn.cluster import KMeans
        from sklearn.preprocessing import scale

        features = scale([measure(item) for item in items])
        return lambda count, seed: KMeans(count, n_init=10, random_state=seed).fit_predict(features)

    return labels_of


PEERS = {
    "size alone": _by(lambda image: [np.log(_mask(image).sum())]),
    "shape descriptors": _by(_descriptors),
}

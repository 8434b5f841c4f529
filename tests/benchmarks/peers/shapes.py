"""ShapeDNA (Reuter, Wolter and Peinecke, 2006): k-means on the low end of the Laplace spectrum.

Meshes go through LaPy, and bare clouds through robust_laplacian (Sharp and Crane, 2020).
"""

import hashlib

import numpy as np

N_EIGENVALUES = 50
_spectra = {}


def _of_mesh(mesh):
    from lapy import Solver, TriaMesh

    surface = TriaMesh(np.array(mesh), np.array(mesh.faces))
    surface.rm_free_vertices_()
    return Solver(surface).eigs(k=N_EIGENVALUES + 1)[0] * surface.area()


def _of_cloud(cloud):
    import robust_laplacian
    from scipy.sparse.linalg import eigsh

    points = np.unique(np.asarray(cloud), axis=0)
    points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    points = (points - points.mean(axis=0)) / points.std(axis=0).max()
    stiffness, mass = robust_laplacian.point_cloud_laplacian(
        points, n_neighbors=min(30, len(points) - 1)
    )
    count = min(N_EIGENVALUES + 1, len(points) - 1)
    values = eigsh(stiffness, count, mass, sigma=-0.01, return_eigenvectors=False)
    return np.sort(values) * mass.sum()


def _spectrum(item):
    key = hashlib.sha256(np.ascontiguousarray(item)).digest()
    if key not in _spectra:
        _spectra[key] = (_of_mesh if len(getattr(item, "faces", ())) else _of_cloud)(item)
    return _spectra[key]


def laplace_spectrum(items, n_clusters, seed):
    """At unit area, with each eigenvalue over its index, as LaPy's ``reweight_ev`` does."""
    from sklearn.cluster import KMeans

    spectra = [_spectrum(item)[1:] for item in items]
    count = min(map(len, spectra))
    features = np.array([each[:count] for each in spectra]) / np.arange(1, count + 1)
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(features)


PEERS = {"Laplace spectrum": laplace_spectrum}

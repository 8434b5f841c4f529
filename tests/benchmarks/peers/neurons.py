"""k-means on NeuroM's standardised morphometrics, and on its Sholl profiles."""

import functools
import io

import numpy as np

_TOTALS = ("total_length", "number_of_bifurcations", "number_of_leaves", "max_radial_distance")
_SPREADS = (
    "section_lengths",
    "section_tortuosity",
    "section_branch_orders",
    "section_path_distances",
    "section_radial_distances",
    "remote_bifurcation_angles",
    "partition_asymmetry",
)


def _as_swc(neuron):
    """With a point of soma at each root, which NeuroM needs and tracings often lack."""
    rows = ["1 1 {} {} {} 1 -1".format(*neuron.points[neuron.soma])]
    for row, (point, parent) in enumerate(zip(neuron.points, neuron.parents, strict=True)):
        rows.append("{} 3 {} {} {} 1 {}".format(row + 2, *point, parent + 2))
    return "\n".join(rows)


@functools.cache
def _cell(text):
    import morphio
    import neurom

    morphio.set_maximum_warnings(0)
    return neurom.load_morphology(io.StringIO(text), reader="swc")


@functools.cache
def _morphometrics(text):
    import neurom

    cell = _cell(text)
    spreads = [neurom.get(name, cell) for name in _SPREADS]
    features = [neurom.get(name, cell) for name in _TOTALS]
    features += [neurom.get(f"total_{side}", cell) for side in ("width", "height", "depth")]
    return features + [f(each) for each in spreads for f in (np.nanmean, np.nanstd)]


@functools.cache
def _crossings(text, reach):
    import neurom

    return neurom.get("sholl_crossings", _cell(text), radii=np.linspace(0, reach, 21)[1:])


def _k_means(features, n_clusters, seed):
    from sklearn.cluster import KMeans

    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(features)


def morphometrics(items, n_clusters, seed):
    from sklearn.preprocessing import scale

    return _k_means(scale([_morphometrics(_as_swc(item)) for item in items]), n_clusters, seed)


def sholl(items, n_clusters, seed):
    reach = max(np.linalg.norm(x.points - x.points[x.soma], axis=1).max() for x in items)
    return _k_means([_crossings(_as_swc(item), reach) for item in items], n_clusters, seed)


PEERS = {"NeuroM morphometrics": morphometrics, "Sholl profiles": sholl}

"""The usual ways to cluster time series. Needs tslearn and pycatch22."""

import numpy as np

# k-Shape's time grows with the cube of the length.
LONGEST = 512
_features = {}


def k_shape(items, n_clusters, seed):
    """Paparrizos and Gravano (2015), on standardised series of one length, at most LONGEST."""
    from tslearn.clustering import KShape
    from tslearn.preprocessing import TimeSeriesResampler, TimeSeriesScalerMeanVariance
    from tslearn.utils import to_time_series_dataset

    data = to_time_series_dataset([np.asarray(item) for item in items])
    data = TimeSeriesResampler(min(data.shape[1], LONGEST)).fit_transform(data)
    data = TimeSeriesScalerMeanVariance().fit_transform(data)
    return KShape(n_clusters, max_iter=30, random_state=seed).fit_predict(data)


def catch22(items, n_clusters, seed):
    """k-means on each channel's standardised catch22 features (Lubba et al., 2019)."""
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import StandardScaler

    features = np.array([_catch22_of(np.asarray(item)) for item in items])
    features[~np.isfinite(features)] = np.nan
    features = np.nan_to_num(StandardScaler().fit_transform(features))
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(features)


def _catch22_of(series):
    from pycatch22 import catch22_all

    key = series.shape, series.tobytes()
    if key not in _features:
        channels = series.reshape(len(series), -1).T
        _features[key] = np.ravel([catch22_all(each.tolist())["values"] for each in channels])
    return _features[key]


PEERS = {"k-Shape": k_shape, "catch22": catch22}

"""The clustering estimator."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import ClusterMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from topokern.api.estimator_base import TopokernEstimator
from topokern.common.seeds import as_seed
from topokern.common.types import Array, Labels
from topokern.components.resolver import ComponentLike
from topokern.errors import TopokernWarning
from topokern.loading.python_objects import as_dataset
from topokern.results import explained
from topokern.results.explained import ExplainedModel
from topokern.storage import model_file


class TopologicalKMeans(ClusterMixin, TransformerMixin, TopokernEstimator):  # type: ignore[misc]
    """Kernel k-means on a learned convex combination of one kernel per homology degree.

    A component is given by name, as ``{"name": ..., **parameters}``, or as an instance.
    ``topokern plugins`` lists them.

    Parameters
    ----------
    n_clusters
        The number of clusters, or "auto" to choose it.
    kind
        "cloud", "series", "distances", "diagrams" or "image". "auto" takes a ``Dataset``'s own
        kind, reads 1-D arrays as series and lists of 2-D arrays as diagrams, and otherwise clouds.
    preprocess
        One step or a list, applied in order. Series get a delay embedding unless one is listed.
    max_points
        Larger items are subsampled to this size. "auto" lets the filtration choose a quick size,
        and "all" keeps every point.
    filtration
        "auto" is alpha up to 3 dimensions, cubical for images, and otherwise Rips.
    max_degree
        The top degree. By default 2, or less where the items have fewer than 3 dimensions.
    diagram_filter
        One filter or a list, applied in order.
    kernels
        One kernel or a list. Each gives a channel for every degree, or for each of its ``views``.
        The names "H1", "union" and "cloud" stand for sliced Wasserstein on that view.
    combiner, selector, clustering
        How channels are joined, how their weights are chosen, and how items are partitioned.
    max_clusters
        The largest number that ``n_clusters="auto"`` tries.
    n_landmarks
        Compare items with this many landmarks, not with each other. "auto" takes 500 for sets of
        over 3,000 items, and "all" is always exact.
    n_jobs
        The number of cores, or -1 for all. An active Dask client takes over from it.
    cache
        True, or a folder, to keep diagrams and distances on disk between runs.
    verbose
        Show progress bars.
    random_state
        Seeds the restarts, the landmarks and any random preprocessing.

    Attributes
    ----------
    labels_
        Each training item's cluster.
    weights_
        Each channel's weight, by name.
    n_clusters_
        The number of clusters.
    result_
        The whole ``Result``. Print it for the report.

    Examples
    --------
    >>> angles = np.linspace(0, 6.2, 40)
    >>> ring = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> items = [radius * ring[:n] for n in (40, 20) for radius in (1, 1.01, 1.02, 1.03)]
    >>> TopologicalKMeans(n_clusters=2, random_state=0).fit_predict(items)
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    def __init__(
        self,
        n_clusters: int | Literal["auto"] = "auto",
        *,
        kind: str = "auto",
        preprocess: ComponentLike | Sequence[ComponentLike] | None = None,
        max_points: int | Literal["auto", "all"] = "auto",
        filtration: ComponentLike = "auto",
        max_degree: int | None = None,
        diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None,
        kernels: ComponentLike | Sequence[ComponentLike] = "sliced_wasserstein",
        combiner: ComponentLike = "convex",
        selector: ComponentLike = "auto",
        clustering: ComponentLike = "kernel_kmeans",
        max_clusters: int = 10,
        n_landmarks: int | Literal["auto", "all"] = "auto",
        n_jobs: int | None = -1,
        cache: bool | str | os.PathLike[str] = False,
        verbose: bool = False,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.kind = kind
        self.preprocess = preprocess
        self.max_points = max_points
        self.filtration = filtration
        self.max_degree = max_degree
        self.diagram_filter = diagram_filter
        self.kernels = kernels
        self.combiner = combiner
        self.selector = selector
        self.clustering = clustering
        self.max_clusters = max_clusters
        self.n_landmarks = n_landmarks
        self.n_jobs = n_jobs
        self.cache = cache
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the items ``X``. Only a supervised selector sees ``y``."""
        settings, seed = self._settings(), as_seed(self.random_state)
        data = as_dataset(X, self.kind)
        with self._runtime() as runtime:
            found = explained.cluster(
                settings, data, data.labels if y is None else y, seed, runtime
            )
        for text in found.result.warnings:
            warnings.warn(text, TopokernWarning, stacklevel=2)
        return self._adopt(found)

    def fit_predict(self, X: Any, y: Any = None) -> Labels:
        """Cluster the items and return ``labels_``."""
        return self.fit(X, y).labels_

    def predict(self, X: Any) -> Labels:
        """The cluster with the nearest centroid, for each new item."""
        model = self._fitted().model
        with self._runtime() as runtime:
            return model.predict(model.summarise(self._new_items(X, model.stage), runtime), runtime)

    def transform(self, X: Any) -> Array:
        """The (item, cluster) distances to the centroids, in the combined kernel's space."""
        model = self._fitted().model
        with self._runtime() as runtime:
            summaries = model.summarise(self._new_items(X, model.stage), runtime)
            return np.sqrt(model.squared_distances(summaries, runtime))

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the sum of squared distances to the nearest centroids, as in ``KMeans``."""
        return -float(np.square(np.asarray(self.transform(X)).min(axis=1)).sum())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one file, which ``load_model`` opens."""
        model_file.save(self._fitted(), path)

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report with its pictures as one HTML page that needs no network."""
        from topokern.reports.html import write_report

        write_report(self._fitted(), path)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The names of ``transform``'s columns."""
        count = self._fitted().result.n_clusters
        return np.array([f"cluster{label}" for label in range(count)], dtype=object)

    def _fitted(self) -> ExplainedModel:
        check_is_fitted(self)
        return self._outcome

    def _adopt(self, found: ExplainedModel) -> Self:
        self._outcome = found
        self.result_ = found.result
        self.labels_: Labels = np.array(found.result.labels)
        self.weights_ = dict(found.result.weights)
        self.n_clusters_ = found.result.n_clusters
        return self


def load_model(path: str | os.PathLike[str]) -> TopologicalKMeans:
    """Open a saved model. Nothing in the file is run, so its plugins must be installed."""
    found = model_file.load(path)
    estimator = TopologicalKMeans(
        **found.settings.model_dump(mode="json"),
        kind=found.model.stage.kind,
        random_state=found.model.seed,
    )
    return estimator._adopt(found)

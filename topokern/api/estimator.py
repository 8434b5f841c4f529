"""The clustering estimator."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import ClusterMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from topokern.api.estimator_base import TopokernEstimator
from topokern.api.result import Result
from topokern.api.transformers import kernel_of
from topokern.common.seeds import as_seed
from topokern.common.types import Array, Labels
from topokern.components.resolver import ComponentLike
from topokern.data.dataset import Dataset
from topokern.errors import TopokernWarning
from topokern.loading.python_objects import as_dataset
from topokern.method.settings import LensesLike
from topokern.questions.cluster import cluster
from topokern.results import features, novelty
from topokern.results.explained import ExplainedModel
from topokern.results.features import Feature
from topokern.results.novelty import Assignment
from topokern.storage import model_file, models
from topokern.storage.packed import Packed


class TopologicalKMeans(ClusterMixin, TransformerMixin, TopokernEstimator):  # type: ignore[misc]
    """Clusters items on a learned convex combination of one kernel per lens and degree.

    A component is given by name, as ``{"name": ..., **parameters}``, or as an instance.
    ``topokern plugins`` lists them.

    Parameters
    ----------
    n_clusters
        The number of clusters, or "auto" to choose it.
    kind
        "cloud", "series", "image", "graph", "distances", "diagrams" or a plugin's. "auto" takes a
        ``Dataset``'s own kind, reads 1-D arrays as series, lists of 2-D arrays as diagrams, sparse
        matrices and networkx graphs as graphs, and all else as clouds.
    preprocess
        One step or a list, applied in order. Series get a delay embedding unless one is listed.
    lenses
        The ways of seeing an item. "default" is those that suit the kind, "plain" is the one
        filtration below, and a list may hold these words, components, and functions that give a
        value for each vertex. "auto" is "default", but "plain" once any argument from
        ``filtration`` to ``clustering`` is set.
    max_points
        The plain lens subsamples larger items to this size. "auto" lets the filtration choose a
        quick size, and "all" keeps every point.
    filtration
        The plain lens's. By default alpha up to 3 dimensions, cubical for images, else Rips.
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
        The largest number that ``n_clusters="auto"`` tries. By default there is no cap, but 10
        for the plain lens.
    n_landmarks
        Compare items with this many landmarks, not with each other. "auto" takes 500 for sets of
        over 1,500 items (3,000 with up to six channels, fewer with over 55), and
        "all" is always exact.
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
    kernel_
        The fitted ``KernelTransformer``, with these weights. It compares items with the training
        items, or with the landmarks.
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
        lenses: LensesLike = "auto",
        max_points: int | Literal["auto", "all"] = "auto",
        filtration: ComponentLike | None = None,
        max_degree: int | None = None,
        diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None,
        kernels: ComponentLike | Sequence[ComponentLike] | None = None,
        combiner: ComponentLike | None = None,
        selector: ComponentLike | None = None,
        clustering: ComponentLike | None = None,
        max_clusters: int | None = None,
        n_landmarks: int | Literal["auto", "all"] = "auto",
        n_jobs: int | None = -1,
        cache: bool | str | os.PathLike[str] = False,
        verbose: bool = False,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.kind = kind
        self.preprocess = preprocess
        self.lenses = lenses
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
            found = cluster(settings, data, data.labels if y is None else y, seed, runtime)
        for text in found.result.warnings:
            warnings.warn(text, TopokernWarning, stacklevel=2)
        return self._adopt(found)

    def fit_predict(self, X: Any, y: Any = None) -> Labels:
        """Cluster the items and return ``labels_``."""
        return self.fit(X, y).labels_

    def predict(self, X: Any) -> Labels:
        """The nearest cluster, for each new item. ``assign`` also flags those unlike all."""
        model = self._fitted().model
        with self._runtime() as runtime:
            return model.predict(self._as_trained(X), runtime)

    def assign(self, X: Any, *, false_alarms: float | None = None) -> Assignment:
        """New items' ``labels``, their ``distances``, and whether each is ``novel``.

        ``false_alarms`` is the share of ordinary new items that may be called novel: 0.05 by
        default. A model saved in format 1 or 2 keeps its fixed limit unless it is given.
        """
        found = self._fitted()
        with self._runtime() as runtime:
            data = self._as_trained(X)
            return novelty.assign(found.model, found.member_gaps, data, runtime, false_alarms)

    def locate(self, item: Any, channel: str, longest: int | None = None) -> list[Feature]:
        """An item's real features in a channel, longest first, with the places behind each.

        ``channel`` is a key of ``weights_``. ``longest`` takes that many bars, real or not.
        """
        space = self._fitted().model.space
        with self._runtime() as runtime:
            return features.of_item(space, self._as_trained([item]), channel, longest, runtime)

    def transform(self, X: Any) -> Array:
        """The (item, cluster) distances, in the combined kernel's space.

        They are to a cluster's few nearest members, or with kernel k-means to its centroid.
        """
        model = self._fitted().model
        with self._runtime() as runtime:
            return np.sqrt(model.squared_distances(self._as_trained(X), runtime))

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the sum of squared distances to the nearest clusters, as in ``KMeans``."""
        return -float(np.square(np.asarray(self.transform(X)).min(axis=1)).sum())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one file, which ``load_model`` opens."""
        model_file.save(self._fitted(), path)

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report with its pictures as one HTML page that needs no network."""
        from topokern.reports.page import write_report

        write_report(self._fitted(), path)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The names of ``transform``'s columns."""
        count = self._fitted().result.n_clusters
        return np.array([f"cluster{label}" for label in range(count)], dtype=object)

    def _as_trained(self, X: Any) -> Dataset:
        found = self._fitted()
        return self._new_items(X, found.model.space.recipe, found.result.settings["reading"])

    def _fitted(self) -> ExplainedModel:
        check_is_fitted(self)
        return self._outcome

    def _adopt(self, found: ExplainedModel) -> Self:
        self._outcome = found
        self.result_ = Result.of(found.result, found)
        self.labels_: Labels = np.array(found.result.labels)
        self.weights_ = dict(found.result.weights)
        self.n_clusters_ = found.result.n_clusters
        settings = found.settings.replace(n_clusters=self.n_clusters_)
        self.kernel_ = kernel_of(
            self, settings, found.model.kernel, found.result.settings["reading"]
        )
        return self

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        state.pop("kernel_", None)
        if state.pop("result_", None) is not None:
            state["_outcome"] = tuple(models.pack(self._outcome, by_name=False))
        return state

    def _unpack(self) -> None:
        if packed := vars(self).get("_outcome"):
            self._adopt(models.unpack(Packed(*packed)))


TopologicalKMeans.__module__ = "topokern"

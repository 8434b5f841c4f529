"""scikit-learn transformers for the diagrams and for the combined kernel."""

import functools
import os
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from topokern.api.estimator_base import TopokernEstimator
from topokern.common import limits
from topokern.common.seeds import as_seed
from topokern.common.types import Array, Diagrams
from topokern.components.resolver import ComponentLike
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method.calibration import calibrate
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import WeightedKernel
from topokern.method.recipe import DiagramRecipe
from topokern.method.settings import LensesLike, Settings, asked_for
from topokern.method.streaming import Columns, streamed
from topokern.method.training import train_space
from topokern.stages.lenses import PLAIN
from topokern.storage import kernels
from topokern.storage.packed import Packed, plain


class DiagramTransformer(TransformerMixin, TopokernEstimator, auto_wrap_output_keys=None):  # type: ignore[misc, call-arg]
    """Turns items into diagrams, with every open setting fixed on the training items.

    The parameters are those of ``TopologicalKMeans``.
    """

    lenses: LensesLike = PLAIN

    def __init__(
        self,
        *,
        kind: str = "auto",
        preprocess: ComponentLike | Sequence[ComponentLike] | None = None,
        lenses: LensesLike = "plain",
        max_points: int | Literal["auto", "all"] = "auto",
        filtration: ComponentLike = "auto",
        max_degree: int | None = None,
        diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None,
        n_jobs: int | None = -1,
        cache: bool | str | os.PathLike[str] = False,
        verbose: bool = False,
        random_state: Any = None,
    ) -> None:
        self.kind = kind
        self.preprocess = preprocess
        self.lenses = lenses
        self.max_points = max_points
        self.filtration = filtration
        self.max_degree = max_degree
        self.diagram_filter = diagram_filter
        self.n_jobs = n_jobs
        self.cache = cache
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the filtration, the sample size and any delay embedding."""
        self._seed = as_seed(self.random_state)
        data = as_dataset(X, self.kind)
        self._reading = data.reading
        self._stage = calibrate(self._settings(lenses=asked_for(self.lenses)), data, self._seed)
        self.max_degree_ = self._stage.max_degree
        return self

    def transform(self, X: Any) -> list[Diagrams]:
        """Return ``diagrams[i][q]``, the bars of item i in degree q, and then through each lens."""
        check_is_fitted(self)
        with self._runtime() as runtime:
            reduced = self._stage.run(self._new_items(X, self._stage), self._seed, runtime)
        return [item.for_caller() for item in reduced]

    def set_output(self, *, transform: Any = None) -> Self:
        """Diagrams are no table, so they stay lists in a pipeline that asks for data frames."""
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The names of each item's diagrams."""
        check_is_fitted(self)
        return np.array(self._stage.views(), dtype=object)

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        return state | {"_stage": plain(self._stage, by_name=False)} if "_stage" in state else state

    def _unpack(self) -> None:
        if "_stage" in vars(self):
            self._stage = DiagramRecipe.model_validate(self._stage)


class KernelTransformer(TransformerMixin, TopokernEstimator):  # type: ignore[misc]
    """Gives the combined kernel between items and the training items, for ``kernel="precomputed"``.

    The parameters are those of ``TopologicalKMeans``, but weights are equal by default, and there
    are no landmarks. For a classifier, ``selector="alignment"`` learns the weights from ``y``.
    ``n_clusters`` matters only to selectors that cluster.
    """

    lenses: LensesLike = PLAIN
    # A pickle or a subclass from before these were parameters does not set them.
    preprocess: ComponentLike | Sequence[ComponentLike] | None = None
    max_points: int | Literal["auto", "all"] = "auto"
    filtration: ComponentLike = "auto"
    max_degree: int | None = None
    diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None
    n_landmarks: int | Literal["auto", "all"] = "all"

    def __init__(
        self,
        *,
        kind: str = "auto",
        preprocess: ComponentLike | Sequence[ComponentLike] | None = None,
        lenses: LensesLike = "plain",
        max_points: int | Literal["auto", "all"] = "auto",
        filtration: ComponentLike = "auto",
        max_degree: int | None = None,
        diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None,
        kernels: ComponentLike | Sequence[ComponentLike] = "sliced_wasserstein",
        combiner: ComponentLike = "convex",
        selector: ComponentLike = "equal",
        n_clusters: int | Literal["auto"] = 2,
        n_landmarks: int | Literal["auto", "all"] = "all",
        n_jobs: int | None = -1,
        cache: bool | str | os.PathLike[str] = False,
        verbose: bool = False,
        random_state: Any = None,
    ) -> None:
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
        self.n_clusters = n_clusters
        self.n_landmarks = n_landmarks
        self.n_jobs = n_jobs
        self.cache = cache
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fix the bandwidths and ``weights_``, and keep the training diagrams."""
        self._train(as_dataset(X, self.kind), y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Fit, and return the training items' Gram matrix, or their values against landmarks."""
        data = as_dataset(X, self.kind)
        gram = self._train(data, y)
        return gram if len(gram) == len(data) else self._values(data)

    def transform(self, X: Any) -> Array:
        """Return the (new item, training item) kernel values, or those against the landmarks."""
        check_is_fitted(self)
        return self._values(self._new_items(X, self._model.space.recipe))

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """A name for each training item, or landmark."""
        check_is_fitted(self)
        count = len(self._model.space.references)
        return np.array([f"kernel{position}" for position in range(count)], dtype=object)

    def _train(self, data: Dataset, y: Any) -> Array:
        settings = self._settings(n_landmarks=self.n_landmarks, lenses=asked_for(self.lenses))
        truth, seed = data.labels if y is None else y, as_seed(self.random_state)
        with self._runtime() as runtime:
            trained = train_space(settings, data, truth, seed, runtime)
            kernel = trained.weighed(settings, runtime).kernel
        self._adopt(kernel, data.reading)
        return trained.problem.combine(kernel.weights)

    def _adopt(self, kernel: WeightedKernel, reading: dict[str, Any]) -> Self:
        self._model, self._reading = kernel, reading
        names = [channel.name for channel in kernel.space.channels]
        self.weights_ = dict(zip(names, kernel.weights.tolist(), strict=True))
        return self

    def _values(self, data: Dataset) -> Array:
        kernel = self._model
        limits.MEMORY.check(8 * len(data) * len(kernel.space.references), "Use fewer landmarks")
        with self._runtime() as runtime:
            return streamed(kernel.space, data, functools.partial(_block, kernel), runtime)[0]

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_model" in state:
            state["_model"] = tuple(kernels.pack(self._model, by_name=False))
        return state

    def _unpack(self) -> None:
        if packed := vars(self).get("_model"):
            self._model = kernels.unpack(Packed(*packed))


def kernel_of(
    owner: TopokernEstimator, settings: Settings, kernel: WeightedKernel, reading: dict[str, Any]
) -> KernelTransformer:
    """The transformer that another estimator's fit amounts to."""
    chosen = {key: plain(value, by_name=False) for key, value in settings}
    del chosen["max_clusters"], chosen["clustering"]
    running = {key: getattr(owner, key) for key in ("n_jobs", "cache", "verbose")}
    chosen |= {"kind": kernel.space.recipe.kind, "random_state": kernel.space.seed}
    return KernelTransformer(**chosen, **running)._adopt(kernel, reading)


def _block(kernel: WeightedKernel, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
    return [kernel.block(reduced, runtime)]


DiagramTransformer.__module__ = KernelTransformer.__module__ = "topokern"

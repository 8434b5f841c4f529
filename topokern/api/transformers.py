"""scikit-learn transformers for the diagrams and for the combined kernel."""

import os
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from topokern.api.estimator_base import TopokernEstimator
from topokern.common.seeds import as_seed
from topokern.common.types import Array, Diagrams
from topokern.components.resolver import ComponentLike
from topokern.loading.python_objects import as_dataset
from topokern.method import pipeline
from topokern.method.calibration import calibrate
from topokern.method.diagram_stage import DiagramStage
from topokern.method.settings import LensesLike, asked_for
from topokern.stages.lenses import PLAIN
from topokern.storage import predictors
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
            self._stage = DiagramStage.model_validate(self._stage)


class KernelTransformer(TransformerMixin, TopokernEstimator):  # type: ignore[misc]
    """Gives the combined kernel between items and the training items, for ``kernel="precomputed"``.

    The parameters are those of ``TopologicalKMeans``, but weights are equal by default. For a
    classifier, ``selector="alignment"`` learns them from ``y``. ``n_clusters`` matters only to
    selectors that cluster. To set how diagrams are made, put a ``DiagramTransformer`` before it.
    """

    lenses: LensesLike = PLAIN

    def __init__(
        self,
        *,
        kind: str = "auto",
        lenses: LensesLike = "plain",
        kernels: ComponentLike | Sequence[ComponentLike] = "sliced_wasserstein",
        combiner: ComponentLike = "convex",
        selector: ComponentLike = "equal",
        n_clusters: int | Literal["auto"] = 2,
        n_jobs: int | None = -1,
        cache: bool | str | os.PathLike[str] = False,
        verbose: bool = False,
        random_state: Any = None,
    ) -> None:
        self.kind = kind
        self.lenses = lenses
        self.kernels = kernels
        self.combiner = combiner
        self.selector = selector
        self.n_clusters = n_clusters
        self.n_jobs = n_jobs
        self.cache = cache
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fix the bandwidths and ``weights_``, and keep the training diagrams."""
        self.fit_transform(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Fit, and return the training items' Gram matrix."""
        settings, seed = (
            self._settings(n_landmarks="all", lenses=asked_for(self.lenses)),
            as_seed(self.random_state),
        )
        data = as_dataset(X, self.kind)
        with self._runtime() as runtime:
            fit = pipeline.fit(settings, data, data.labels if y is None else y, seed, runtime)
        self._model, self._reading = fit.model, data.reading
        self.weights_ = dict(zip(fit.problem.channels, fit.selection.weights.tolist(), strict=True))
        return fit.block

    def transform(self, X: Any) -> Array:
        """Return the (new item, training item) kernel values."""
        check_is_fitted(self)
        with self._runtime() as runtime:
            reduced = self._model.reduce(self._new_items(X, self._model.stage), runtime)
            return self._model.kernel.block(reduced, runtime)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """A name for each training item."""
        check_is_fitted(self)
        count = len(self._model.kernel.references)
        return np.array([f"kernel{position}" for position in range(count)], dtype=object)

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_model" in state:
            state["_model"] = tuple(predictors.pack(self._model, by_name=False))
        return state

    def _unpack(self) -> None:
        if packed := vars(self).get("_model"):
            self._model = predictors.unpack(Packed(*packed))


DiagramTransformer.__module__ = KernelTransformer.__module__ = "topokern"

"""The classifying estimator."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.utils.validation import check_is_fitted

from topokern.api.answers import Classification
from topokern.api.estimator_base import TopokernEstimator
from topokern.api.transformers import kernel_of
from topokern.common.seeds import as_seed
from topokern.common.types import Array
from topokern.components.resolver import ComponentLike
from topokern.data.dataset import LABEL, Dataset
from topokern.data.facts import Fact, fact_of
from topokern.errors import InputError, TopokernWarning
from topokern.loading.python_objects import as_dataset
from topokern.method.settings import LensesLike
from topokern.questions.classify import Labelling, classify
from topokern.results.classifier import ExplainedClassifier
from topokern.storage import classifiers, model_file
from topokern.storage.packed import Packed


class Prediction(NamedTuple):
    """New items' classes, with an entry for each item in every field."""

    labels: NDArray[Any]
    confidence: Array
    novel: NDArray[np.bool_]
    """Whether the item is unlike every class."""


class TopologicalClassifier(ClassifierMixin, TopokernEstimator):  # type: ignore[misc]
    """Classes items by their topology, from all labels or a few. Unlabelled items help.

    The parameters are those of ``TopologicalKMeans``. The channels' weights are learned from the
    labels, so there is no selector.

    Attributes
    ----------
    classes_
        The distinct labels, sorted.
    transduction_
        A class for every training item: its label, or else the predicted one.
    accuracy_
        From cross-validation, with every use of labels inside the folds. It is None if no class
        has two labels.
    weights_, kernel_
        Each channel's weight by name, and the fitted ``KernelTransformer`` with those weights.
    result_
        Confidence, strangers, doubtful labels and the items to label next. Print it for the report.

    Examples
    --------
    >>> bars = [[[[0, length]]] for length in (1.0, 1.1, 1.2, 3.0, 3.1, 3.2)]
    >>> labels = ["short", "short", None, "long", "long", None]
    >>> TopologicalClassifier(kind="diagrams").fit(bars, labels).transduction_.tolist()
    ['short', 'short', 'short', 'long', 'long', 'long']
    """

    def __init__(
        self,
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
        n_landmarks: int | Literal["auto", "all"] = "auto",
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
        self.n_landmarks = n_landmarks
        self.n_jobs = n_jobs
        self.cache = cache
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Learn from ``y``, in which None, NaN and "" mean unlabelled, and −1 is a class.

        ``y`` and ``groups`` may name facts of a ``Dataset``, whose own labels are the default.
        Cross-validation keeps each of ``groups`` whole.
        """
        settings, seed = self._settings(), as_seed(self.random_state)
        data = as_dataset(X, self.kind)
        labelling = Labelling.of(data, self._labels(data, y), groups)
        with self._runtime() as runtime:
            found = classify(settings, data, labelling, seed, runtime)
        for text in found.result.warnings:
            warnings.warn(text, TopokernWarning, stacklevel=2)
        return self._adopt(found, data)

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class, for each new item. ``assign`` also flags those unlike all."""
        return self.assign(X).labels

    def predict_proba(self, X: Any) -> Array:
        """The (item, class) probabilities, as sure as held-out items proved them to be."""
        model = self._fitted().model
        with self._runtime() as runtime:
            return model.judge(self._as_trained(X), runtime)[0]

    def assign(self, X: Any, *, false_alarms: float | None = None) -> Prediction:
        """New items' ``labels``, the ``confidence`` in them, and whether each is ``novel``.

        ``false_alarms`` is the share of ordinary items that may be called novel, by default 0.05.
        """
        model = self._fitted().model
        with self._runtime() as runtime:
            chances, novel = model.judge(self._as_trained(X), runtime, false_alarms)
        return Prediction(self.classes_[chances.argmax(axis=1)], chances.max(axis=1), novel)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The accuracy on those items that have a label."""
        data = self._as_trained(X)
        truth = fact_of(data, self._labels(data, y), "y")
        if not truth.known.any():
            raise InputError("the items have no labels to score against")
        right = np.equal(truth.texts(), Fact.of("", self.predict(data)).texts())
        weights = truth.known * (1.0 if sample_weight is None else np.asarray(sample_weight))
        return float(np.average(right, weights=weights))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one file, for ``load_model`` and ``topokern predict``."""
        model_file.save(self._fitted(), path)

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one HTML page that needs no network."""
        self._fitted()
        self.result_.save_report(path)

    def _labels(self, data: Dataset, y: Any) -> Any:
        if y is None and data.labels is None:
            raise InputError(
                f"{type(self).__name__} requires y to be passed, but the target y is None"
            )
        if y is None or isinstance(y, str):
            return y or LABEL
        if (column := np.asarray(y, dtype=object)).shape == (len(data), 1):
            text = "A column-vector y was passed when a 1d array was expected"
            warnings.warn(text, DataConversionWarning, stacklevel=3)
            return column.ravel()
        return y

    def _as_trained(self, X: Any) -> Dataset:
        found = self._fitted()
        return self._new_items(X, found.model.space.recipe, found.result.settings["reading"])

    def _fitted(self) -> ExplainedClassifier:
        check_is_fitted(self)
        return self._outcome

    def _adopt(self, found: ExplainedClassifier, data: Dataset | None = None) -> Self:
        self._outcome, result = found, found.result
        codes = {info.name: code for code, info in enumerate(result.classes)}
        self.result_ = Classification.of(result, data)
        self.classes_ = found.model.classes
        self.transduction_ = self.classes_[[codes[name] for name in result.predicted]]
        self.accuracy_ = result.accuracy
        self.weights_ = dict(result.weights)
        settings = found.settings.replace(n_clusters=len(codes))
        self.kernel_ = kernel_of(self, settings, found.model.kernel, result.settings["reading"])
        return self

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        state.pop("kernel_", None)
        if state.pop("result_", None) is not None:
            state["_outcome"] = tuple(classifiers.pack(self._outcome, by_name=False))
        return state

    def _unpack(self) -> None:
        if packed := vars(self).get("_outcome"):
            self._adopt(classifiers.unpack(Packed(*packed)))


TopologicalClassifier.__module__ = "topokern"

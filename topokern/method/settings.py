"""Every choice that decides a result, checked before any computing."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveInt,
    PrivateAttr,
    field_validator,
)

from topokern.common.validation import StrictModel
from topokern.components.resolver import Resolved
from topokern.loading.foreign_diagrams import MAX_DEGREE
from topokern.stages.clustering import Clustering, DiagramClustering, Selector
from topokern.stages.data import Preprocessor
from topokern.stages.kernels import VIEW_PATTERN, Combiner, Kernel
from topokern.stages.persistence import DiagramFilter, Filtration

AtLeastTwo = Annotated[int, Field(ge=2)]
LISTS = ("preprocess", "diagram_filter", "kernels")
"""The settings that take one component or a list."""


def _by_name(name: str) -> Any:
    """A default that validation turns into a component."""
    return Field(default=name)


class Implied(StrictModel):
    """The steps that a run adds by itself where the items call for them."""

    model_config = ConfigDict(validate_default=True)

    embedding: Annotated[Preprocessor, Resolved()] = _by_name("takens")
    subsample: Annotated[Preprocessor, Resolved()] = _by_name("subsample")
    equal_weights: Annotated[Selector, Resolved()] = _by_name("equal")
    infinite_bars: Annotated[DiagramFilter, Resolved()] = _by_name("infinite_bars")


class Settings(StrictModel):
    """The estimator's arguments, which are also the keys of a method in a spec."""

    model_config = ConfigDict(validate_default=True)

    n_clusters: PositiveInt | Literal["auto"] = "auto"
    max_clusters: AtLeastTwo = 10
    preprocess: tuple[Annotated[Preprocessor, Resolved()], ...] = ()
    max_points: AtLeastTwo | Literal["auto", "all"] = "auto"
    filtration: Annotated[Filtration, Resolved()] = _by_name("auto")
    max_degree: Annotated[NonNegativeInt, Field(le=MAX_DEGREE)] | None = None
    diagram_filter: tuple[Annotated[DiagramFilter, Resolved()], ...] = ()
    kernels: tuple[Annotated[Kernel, Resolved()], ...] = ()
    combiner: Annotated[Combiner, Resolved()] = _by_name("convex")
    selector: Annotated[Selector, Resolved()] = _by_name("auto")
    clustering: Annotated[Clustering, Resolved()] = _by_name("kernel_kmeans")
    n_landmarks: AtLeastTwo | Literal["auto", "all"] = "auto"

    # Resolved with the rest, so that a worker which is sent settings needs no registry.
    _implied: Implied = PrivateAttr(default_factory=Implied)

    @property
    def implied(self) -> Implied:
        return self._implied

    @property
    def active_selector(self) -> Selector:
        """A clustering of the diagrams themselves counts every channel alike."""
        unweighted = isinstance(self.clustering, DiagramClustering)
        return self.implied.equal_weights if unweighted else self.selector

    @field_validator("preprocess", "diagram_filter", mode="before")
    @classmethod
    def _one_step_is_a_list(cls, value: Any) -> Any:
        return _listed(value)

    @field_validator("kernels", mode="before")
    @classmethod
    def _expand_views(cls, value: Any) -> Any:
        return listed_kernels(value)


def listed_kernels(value: Any) -> list[Any]:
    return [_kernel_for(entry) for entry in _listed(value) or ["sliced_wasserstein"]]


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _kernel_for(entry: Any) -> Any:
    """A view's name stands for the sliced Wasserstein kernel on that view."""
    if isinstance(entry, Mapping) or not re.match(VIEW_PATTERN, str(entry)):
        return entry
    name = "cloud_sliced_wasserstein" if entry == "cloud" else "sliced_wasserstein"
    return {"name": name, "views": [entry]}

"""Every choice that decides a result, checked before any computing."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveInt,
    PrivateAttr,
    field_validator,
    model_validator,
)

from topokern.common.validation import StrictModel
from topokern.components.function_lenses import is_function, lens_of_function
from topokern.components.resolver import ComponentLike, Resolved
from topokern.data.diagrams import MAX_DEGREE
from topokern.method.presets import DEFAULT_METHOD, PLAIN_METHOD, Preset
from topokern.stages.clustering import Clustering, DiagramClustering, Selector
from topokern.stages.data import Preprocessor
from topokern.stages.kernels import POINTS_VIEW, VIEW_PATTERN, Combiner, Kernel
from topokern.stages.lenses import PLAIN, Lens
from topokern.stages.persistence import DiagramFilter, Filtration

LensesLike: TypeAlias = (
    ComponentLike | Callable[[Any], Any] | Sequence[ComponentLike | Callable[[Any], Any]]
)
AtLeastTwo = Annotated[int, Field(ge=2)]
LISTS = ("preprocess", "lenses", "diagram_filter", "kernels")
"""The settings that take one component or a list."""

KIND_LENSES = "default"
"""Among the lenses, stands for those that the items' kind chooses."""

PLAIN_ONCE_SET = (
    "filtration",
    "max_degree",
    "diagram_filter",
    "kernels",
    "combiner",
    "selector",
    "clustering",
)
"""Setting any of these assumes the plain lens's channels, so ``lenses="auto"`` keeps to it."""


def _by_name(name: str) -> Any:
    """A default that validation turns into a component."""
    return Field(default=name)


class AddedSteps(StrictModel):
    """The steps that a run adds by itself where the items call for them."""

    model_config = ConfigDict(validate_default=True)

    equal_weights: Annotated[Selector, Resolved()] = _by_name("equal")
    infinite_bars: Annotated[DiagramFilter, Resolved()] = _by_name("infinite_bars")


class Settings(StrictModel):
    """The estimator's arguments, which are also the keys of a method in a spec."""

    model_config = ConfigDict(validate_default=True)

    n_clusters: PositiveInt | Literal["auto"] = "auto"
    max_clusters: AtLeastTwo | None = None
    preprocess: tuple[Annotated[Preprocessor, Resolved()], ...] = ()
    lenses: tuple[Annotated[Lens, Resolved((PLAIN, KIND_LENSES, "auto"))], ...] = _by_name("auto")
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
    _added: AddedSteps = PrivateAttr(default_factory=AddedSteps)

    @property
    def added(self) -> AddedSteps:
        return self._added

    @property
    def active_selector(self) -> Selector:
        """A clustering of the diagrams themselves counts every channel alike."""
        unweighted = isinstance(self.clustering, DiagramClustering)
        return self.added.equal_weights if unweighted else self.selector

    @property
    def preset(self) -> Preset:
        return _preset_of(self.lenses)

    @property
    def by_centroids(self) -> bool:
        return type(self.clustering).n_neighbours is Clustering.n_neighbours

    @property
    def selects_for_each_count(self) -> bool:
        """Whether automatic K runs the selector at every K, which needs a cap on K."""
        on_diagrams = isinstance(self.clustering, DiagramClustering)
        by_preset = self.preset.selects_for_each_count and self.by_centroids
        return by_preset or on_diagrams or self.active_selector.supervised

    @property
    def most_clusters(self) -> int | None:
        return self.max_clusters or (10 if self.selects_for_each_count else None)

    @model_validator(mode="before")
    @classmethod
    def _settle(cls, given: Any) -> Any:
        """Fill in the defaults that follow from the lenses."""
        if not isinstance(given, Mapping):
            return given
        open_choices = {k: v for k, v in defaults_for(given).items() if _is_unset(given.get(k))}
        return {**given, **open_choices, "lenses": lenses_of(given)}

    @field_validator("preprocess", "diagram_filter", mode="before")
    @classmethod
    def _one_step_is_a_list(cls, value: Any) -> Any:
        return _listed(value)

    @field_validator("kernels", mode="before")
    @classmethod
    def _expand_views(cls, value: Any) -> Any:
        return listed_kernels(value)


def lenses_of(given: Mapping[str, Any]) -> list[Any]:
    """The lenses that these arguments ask for, with "auto" settled."""
    lenses = _listed(given.get("lenses"))
    if lenses in ([], ["auto"]):
        return [KIND_LENSES if all(_is_unset(given.get(k)) for k in PLAIN_ONCE_SET) else PLAIN]
    return [
        lens_of_function(lens, {}) if is_function(lens) else KIND_LENSES if lens == "auto" else lens
        for lens in lenses
    ]


def asked_for(lenses: Any) -> Any:
    """Where the default is plain, "auto" is a request for the kind's lenses."""
    return KIND_LENSES if _listed(lenses) == ["auto"] else lenses or PLAIN


def defaults_for(given: Mapping[str, Any]) -> Mapping[str, Any]:
    preset = _preset_of(lenses_of(given))
    # Only a spec has a format.
    stated = given.get("format")
    return (preset.for_spec(stated) if isinstance(stated, int) else preset).defaults


def _preset_of(lenses: Sequence[Any]) -> Preset:
    return PLAIN_METHOD if all(lens == PLAIN for lens in lenses) else DEFAULT_METHOD


def _is_unset(value: Any) -> bool:
    return not _listed(value)


def listed_kernels(value: Any) -> list[Any]:
    return [_kernel_for(entry) for entry in _listed(value) or ["sliced_wasserstein"]]


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _kernel_for(entry: Any) -> Any:
    """A view's name stands for the sliced Wasserstein kernel on that view."""
    if not (isinstance(entry, str) and re.match(VIEW_PATTERN, entry)):
        return entry
    name = "cloud_sliced_wasserstein" if entry == POINTS_VIEW else "sliced_wasserstein"
    return {"name": name, "views": [entry]}

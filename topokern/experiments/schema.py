"""The keys of a spec."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    PositiveInt,
    WithJsonSchema,
    model_validator,
)

from topokern.common.validation import StrictModel, suggest
from topokern.components.resolver import Resolved
from topokern.data.dataset import LABEL
from topokern.data.files.options import ReadOptions
from topokern.method.presets import Preset
from topokern.method.settings import LISTS, Settings
from topokern.stages.data import Generator
from topokern.stages.kernels import VIEW_PATTERN

FORMAT = 3
CLUSTERING_SCORES = ("ari", "error", "silhouette", "n_clusters", "alignment", "hit")
QUESTION_SCORES = {
    "compare": ("p_value", "effect", "rejected"),
    "classify": ("accuracy",),
    "similar": ("precision",),
}
SCORES = (*CLUSTERING_SCORES, "weight", *(x for own in QUESTION_SCORES.values() for x in own))
Coordinate: TypeAlias = bool | int | float | str


def _known_score(name: str) -> str:
    if name not in SCORES:
        raise ValueError(f"unknown score {name!r}. {suggest(name, SCORES)}")
    return name


Score = Annotated[str, AfterValidator(_known_score), WithJsonSchema({"enum": list(SCORES)})]


class Data(ReadOptions):
    """Files, with the options of ``load``, or a generator."""

    path: str | list[str] | None = Field(default=None, description="Relative to the spec.")
    generator: Annotated[Generator, Resolved()] | None = None
    labels: str | None = Field(default=None, description="A table of names and true labels.")
    metadata: str | None = Field(default=None, description="A table of names and facts.")
    skip_bad: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.generator is None):
            raise ValueError("give either a path (or --data) or a generator")
        return self


class Method(Settings):
    """Settings that replace the spec's own."""

    name: str = Field(min_length=1)


class Compare(StrictModel):
    """A test of whether groups differ. Each key but the last names a fact."""

    by: str = LABEL
    unit: str | None = None
    within: str | None = None
    numeric: bool | None = None


class Classify(StrictModel):
    """A classifier, scored by cross-validation or on the items whose labels it was not shown."""

    by: str = LABEL
    group: str | None = None
    labels_per_class: PositiveInt | None = None

    @model_validator(mode="after")
    def _one_way_to_score(self) -> Self:
        if self.group and self.labels_per_class:
            raise ValueError("group shapes the folds, and labels_per_class is scored without any")
        return self


class Similar(StrictModel):
    """Each item's nearest others, scored by the share that have its label."""

    count: PositiveInt = 5


class Export(StrictModel):
    """Tables and figures of the first run, for ``--out``."""

    by: str | list[str] = []
    figures: Literal["svg", "pdf", "png"] = "svg"
    workbook: bool = False


class Setup(Settings):
    """All that one run depends on."""

    data: Data
    compare: Compare | None = None
    classify: Classify | None = None
    similar: Similar | None = None
    planted: str | None = Field(default=None, description="The channel that should win.")
    format: Annotated[int, Field(ge=1, le=FORMAT)] = Field(
        default=1,
        description="In format 1, lenses is plain unless it is given. Before format 3, types, "
        "cells and spacing are ignored.",
    )

    @property
    def questions(self) -> list[str]:
        """Those that the run asks. With none, it clusters."""
        return [name for name in QUESTION_SCORES if getattr(self, name)]

    @property
    def preset(self) -> Preset:
        return super().preset.for_spec(self.format)


class Published(StrictModel):
    """Figures from elsewhere, to print beside ours."""

    score: str = Field(description="A score such as ari or weight.H0, or a diagonal mass.")
    where: dict[str, Coordinate] = Field(default={}, description="A value for each other axis.")
    over: str | None = Field(default=None, description="The axis that values run along.")
    at: list[Coordinate] | None = Field(default=None, description="Default: that axis's values.")
    values: list[float] = Field(min_length=1)


class Figure(StrictModel):
    """A picture for ``--out``."""

    name: str = Field(pattern=r"^[\w-]+$", description="The file's name, less .png.")
    kind: Literal["curve", "samples"]
    x: str | None = Field(default=None, description="The axis that runs across the picture.")
    where: dict[str, Coordinate | list[Coordinate]] = {}
    score: str = Field(default="ari", description="What a curve shows.")
    classes: list[str] | None = Field(default=None, description="The samples shown. Default: all.")
    diagrams: bool = Field(default=True, description="Draw each sample's diagrams below it.")


class Spec(Setup):
    """An experiment: every method at every point of the sweep, in every trial."""

    name: str = "experiment"
    description: str = ""
    plugins: list[str] = Field(default=[], description="Python files of components, which are run.")
    methods: list[Method] = []
    sweep: dict[str, Any] = Field(default={}, description="For each dotted path, a list of values.")
    cases: dict[str, dict[str, dict[str, Any]]] = Field(
        default={}, description="For each axis, named cases that each set several paths."
    )
    trials: PositiveInt = 1
    seed: NonNegativeInt = 0
    scores: list[Score] | None = Field(default=None, min_length=1)
    columns: str | None = Field(
        default=None, description="The axis that heads the table's columns."
    )
    published: list[Published] = []
    figures: list[Figure] = []
    export: Export | None = None
    quick: dict[str, Any] = Field(default={}, description="Keys that --quick replaces.")
    versions: dict[str, str] = Field(default={}, description="Packages of an earlier run.")


def json_schema() -> dict[str, Any]:
    schema = Spec.model_json_schema()
    for properties in (schema["properties"], schema["$defs"]["Method"]["properties"]):
        for key in LISTS:
            properties[key] = _one_or_many(properties[key], views=key == "kernels")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _one_or_many(array: dict[str, Any], views: bool) -> dict[str, Any]:
    one = array["items"]
    if views:
        one = {"anyOf": [*one["anyOf"], {"type": "string", "pattern": VIEW_PATTERN}]}
    return {"anyOf": [one, {"type": "array", "items": one}, {"type": "null"}]}

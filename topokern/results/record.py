"""What a clustering found, as plain data that is stored as JSON."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_serializer

from topokern.common.files import write_output
from topokern.common.validation import with_defaults
from topokern.common.version import __version__
from topokern.errors import InputError
from topokern.method.scores import adjusted_rand

FORMAT = 1


class Record(BaseModel):
    """Stored data. A field added later needs a default, so that older files still open."""

    model_config = ConfigDict(frozen=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(with_defaults(type(self), state))


class ChannelInfo(Record):
    name: str
    kernel: dict[str, Any]
    uninformative: str | None = None
    """Why the channel carries no information, if it carries none."""


class LensInfo(Record):
    name: str
    phrase: str
    weight: float
    """The sum of its channels' weights."""

    channels: dict[str, str]
    """Each channel's name, with the plural noun for its bars."""


class ClusterInfo(Record):
    size: int
    representative: int
    """The position of the item nearest to the mean of its members."""

    silhouette: float
    stability: float | None
    """The mean Jaccard overlap with its best match when a fifth of the items are left out."""


class Candidate(Record):
    n_clusters: int
    score: float
    separated: bool
    """Whether a gap lies between each two clusters."""


class Separation(Record):
    clusters: tuple[int, int]
    channel: str
    contrast: float
    """One less the ratio of squared distances within the two clusters to those between them."""

    sentence: str


class Trait(Record):
    """A claim: a measure, the range of it that marks a group, and who was found in that range."""

    channel: str
    noun: str
    statistic: str
    """count, longest or total, of the channel's bars; or count_above or value, of ``measure``."""

    low: float | None
    high: float | None
    """The printed ends, which belong to the range."""

    phrase: str
    measure: str = ""
    unit: str = ""
    threshold: float | None = None
    """The size above which a count counts."""

    meaning: str = ""
    """How the measure is defined, where its words leave that open."""

    members: int = 0
    size: int = 0
    """Of so many members, ``members`` have this trait and any before it."""

    others: int = 0
    n_others: int = 0
    """Of so many others that have any trait before it, ``others`` have this one."""

    median: float | None = None
    others_median: float | None = None
    """None where the others lie on both sides of the range."""

    @model_serializer(mode="wrap")
    def _as_stored(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """A trait that was stored before there were claims has no counts, and gains none."""
        fields, known = dump(self), type(self).model_fields
        return {key: x for key, x in fields.items() if self.size or x != known[key].default}

    def holds(self, value: float) -> bool:
        low, high = -np.inf if self.low is None else self.low, self.high
        return bool(low <= value and (high is None or value <= high))


class Description(Record):
    """What sets a cluster apart from the rest."""

    sentence: str
    traits: list[Trait]
    size: int
    """How many of its items were checked: all, or a sample of a large set."""

    members: int
    """How many of those have all these traits."""

    others: int
    """How many other items have them too."""


class Cause(Record):
    """A trivial measure that gives much the same clusters."""

    measure: str
    phrase: str
    sentence: str


class Trial(Record):
    weights: list[float]
    score: float


class ResultRecord(Record):
    """A clustering with its evidence. docs/results.md describes each field."""

    format: int = FORMAT
    version: str = __version__
    names: list[str]
    labels: list[int]
    weights: dict[str, float]
    n_clusters: int
    ari: float | None = None
    true_labels: list[str] | None = None
    has_structure: bool
    warnings: list[str]
    clusters: list[ClusterInfo]
    silhouettes: list[float]
    outliers: list[int]
    separations: list[Separation]
    channels: list[ChannelInfo]
    candidates: list[Candidate]
    weight_scores: list[Trial]
    settings: dict[str, Any]
    read: str
    notes: list[str]
    skipped: dict[str, str]
    lenses: list[LensInfo] = []
    descriptions: list[Description] = []
    cluster_distances: list[list[float]] = []
    confounds: dict[str, float] = {}
    causes: list[Cause] = []
    structure: Literal["gaps", "touching", "none"] | None = None
    separated: bool | None = None
    next_clusters: list[int] = []

    def pairs(self) -> list[Separation]:
        """The ``separations``, the most alike pair of clusters first."""
        apart = self.cluster_distances
        return sorted(
            self.separations,
            key=lambda pair: apart[pair.clusters[0]][pair.clusters[1]] if apart else pair.contrast,
        )

    def scored(self, true_labels: Sequence[str] | None) -> Self:
        """The same result, with its agreement with true labels."""
        if true_labels is None:
            return self
        ari = adjusted_rand(np.array(true_labels), np.array(self.labels))
        return self.model_copy(update={"ari": ari, "true_labels": list(true_labels)})

    def to_json(self) -> str:
        absent = {"ari", "true_labels"} if self.ari is None else None
        return json.dumps(self.model_dump(exclude=absent))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_output(Path(path), self.to_json() + "\n")


def check_format(stored: Any, newest: int, noun: str) -> None:
    found = stored.get("format") if isinstance(stored, dict) else None
    if not isinstance(found, int):
        raise InputError(f"is not a topokern {noun}")
    if found > newest:
        raise InputError(
            f"is a {noun} of format {found}, from a newer topokern. This one, {__version__}, reads "
            f"up to format {newest}: upgrade it"
        )

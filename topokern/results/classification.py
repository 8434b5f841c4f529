"""What a classifier found, as plain data that is stored as JSON."""

from topokern.results.answers import Answer
from topokern.results.record import LensInfo, Record


class ClassInfo(Record):
    name: str
    n_labelled: int
    n_predicted: int
    """Among the unlabelled items."""

    held_out: list[int]
    """How many of its labelled items were given each class, when held out."""

    typical: list[int]
    """The positions of a few labelled items that were the surest when held out."""


class Doubt(Record):
    """A label that the other labels speak against."""

    position: int
    name: str
    label: str
    suggested: str
    confidence: float


class Baseline(Record):
    name: str
    phrase: str
    accuracy: float


class ClassificationRecord(Answer):
    """docs/questions.md describes each field."""

    question: str = "classify"
    by: str
    group: str | None
    names: list[str]
    labels: list[str | None]
    predicted: list[str]
    confidence: list[float]
    accuracy: float | None
    balanced_accuracy: float | None
    accuracy_interval: tuple[float, float] | None
    n_folds: int
    baselines: list[Baseline]
    classes: list[ClassInfo]
    strangers: list[int]
    false_alarms: float
    doubtful: list[Doubt]
    label_next: list[int]
    lenses: list[LensInfo]

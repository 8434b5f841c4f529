"""What a comparison of groups found, as plain data that is stored as JSON."""

from topokern.results.answers import Answer
from topokern.results.record import Record

LEVEL = 0.05


class Difference(Record):
    """A test of one lens, one pair of groups or one trivial measure."""

    name: str
    phrase: str
    effect: float
    p_value: float


class Group(Record):
    name: str
    n_items: int
    n_units: int
    spread: float
    """The root mean square distance of its units from their centre."""

    typical: list[int]
    """The positions of a few of its most central items."""


class Unit(Record):
    name: str
    group: str
    places: list[tuple[float, float]]
    """Its items, along the kernel's two main axes."""

    stratum: int
    """Only units of one stratum are exchanged."""


class Feature(Record):
    """A named measure that goes with the fact."""

    name: str
    channel: str
    effect: float
    """The share of its ranks' variance that the fact explains."""

    p_value: float
    medians: dict[str, float | None]
    """Over each group's units. For a number, over its lower and its upper half."""

    values: list[float | None]
    """Each unit's mean, in the order of ``units``."""


class ComparisonRecord(Answer):
    """docs/questions.md describes each field."""

    question: str = "compare"
    by: str
    unit: str | None
    within: str | None
    is_numeric: bool
    is_paired: bool
    p_value: float
    effect: float
    chance_effect: float
    statistic: float | None
    degrees_of_freedom: tuple[int, int]
    n_permutations: int
    is_exact: bool
    smallest_p: float
    n_items: int
    n_units: int
    groups: list[Group]
    pairs: list[Difference]
    lenses: list[Difference]
    trivial: list[Difference]
    features: list[Feature]
    claim: str
    units: list[Unit]
    axes: tuple[float, float]
    """The share of the variance along each."""

"""The items most like some others, as plain data that is stored as JSON."""

from topokern.results.answers import Answer
from topokern.results.record import Record


class Neighbour(Record):
    position: int
    name: str
    label: str | None
    distance: float
    lens: str
    """The lens through which the fewest items are nearer."""

    phrase: str


class Query(Record):
    name: str
    position: int | None
    """None for a new item."""

    label: str | None
    median_distance: float
    """To the set's items."""

    neighbours: list[Neighbour]


class NeighboursRecord(Answer):
    question: str = "similar"
    queries: list[Query]

"""The finished pictures of a result, which a saved model holds."""

from typing import Literal, NamedTuple

from topokern.common.types import Labels
from topokern.results.record import Record

Role = Literal["typical", "borderline", "member"]
MarkStyle = Literal["ring", "loop", "band", "patch", "outline", "stripe"]


class Plate(Record):
    """A picture in the gallery."""

    position: int
    role: Role
    trait: str = ""
    """Its own value of the cluster's trait, as in "5 limbs"."""

    scale: str = ""
    scale_share: float = 0
    """How much of the picture's width ``scale`` spans."""


class Row(Record):
    """A cluster's part of the gallery."""

    plates: list[Plate] = []
    channel: str | None = None
    """The one that is shown."""

    marked: str = ""
    """What the marks stand for."""

    span: tuple[float, float] | None = None
    """The lens's values at the ends of the colour ramp."""

    coloured: str = ""
    """What the ramp shows, with its unit."""

    ends: tuple[str, str] = ("low", "high")
    types: list[str] = []
    """The types of point that stand out, unless all do."""

    mark_styles: list[MarkStyle] = []
    most_marks: int = 0
    is_typed: bool = False
    """Whether the points are coloured by their types."""


class Legend(Record):
    """What all pictures of a set have in common."""

    types: dict[str, str] = {}
    """Each type's colour, the commonest first."""

    has_other_types: bool = False
    has_cell: bool = False
    has_haze: bool = False
    """Whether points pale with their distance from the eye."""

    ranges: list[tuple[float, float]] = []
    """The values at the foot and the head of each lane of a chart, or at black and white."""

    shares_level: bool = True
    """If not, each item is centred in a range as long as that."""

    remarks: list[str] = []


class Contents(Record):
    rows: list[Row]
    is_wide: bool = False
    thumbnails: list[int] = []
    """The positions of the items on the sheet, row by row."""

    columns: int = 1
    legend: Legend = Legend()


class StoredPictures(NamedTuple):
    contents: Contents
    images: list[list[bytes]]
    """Each row's plates, as JPEG."""

    sheet: bytes = b""

    def among(self, positions: Labels) -> "StoredPictures":
        """The same, where the items were those at ``positions`` of a larger set."""
        contents = self.contents.model_dump()
        contents["thumbnails"] = positions[contents["thumbnails"]].tolist()
        for plate in (plate for row in contents["rows"] for plate in row["plates"]):
            plate["position"] = int(positions[plate["position"]])
        return self._replace(contents=Contents.model_validate(contents))

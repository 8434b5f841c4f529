"""The finished pictures of a result, which a saved model holds."""

from typing import Literal, NamedTuple

from topokern.common.types import Labels
from topokern.results.record import Record

Role = Literal["typical", "borderline"]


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


class Contents(Record):
    rows: list[Row]
    is_wide: bool = False
    thumbnails: list[int] = []
    """The positions of the items on the sheet, row by row."""

    columns: int = 1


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

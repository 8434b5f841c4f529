"""Pictures of items, with their scale bars and captions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from topokern.common.types import Item
from topokern.reports.html import Markup, joined, jpeg_source, tag
from topokern.reports.page import keys
from topokern.results.stored_pictures import Plate, Row

if TYPE_CHECKING:
    from topokern.reports.pictures.illustrator import Illustrator


def plate(name: str, plate: Plate, image: bytes) -> Markup:
    """A picture in the gallery, which the page's script makes a button."""
    caption = ", ".join(filter(None, [plate.role if plate.role != "member" else "", plate.trait]))
    content = _picture(name, plate, image), _caption(name, caption)
    return tag("figure", *content, class_=plate.role, data_item=plate.position)


@dataclass(frozen=True)
class ItemFigures:
    """Plain pictures of a few items, for the pages that have no gallery."""

    illustrator: "Illustrator"

    @classmethod
    def of(cls, kind: str, items: Iterable[Item]) -> Self:
        from topokern.reports.pictures.illustrator import Illustrator

        return cls(Illustrator.of(kind, items))

    def figure(self, item: Item, name: str, caption: object = "") -> Markup:
        from topokern.reports.pictures.illustrator import Subject

        row, images = self.illustrator.row(Row(), [Subject(Plate(position=0, role="member"), item)])
        picture = _picture(name, row.plates[0], images[0]) if images else ""
        return tag("figure", picture, _caption(name, caption))

    def row(self, figures: Iterable[Markup]) -> Markup:
        return tag("div", *figures, class_="figures" + " wide" * self.illustrator.is_wide)

    def key(self) -> Markup:
        return keys.of_legend(self.illustrator.legend, self.illustrator.is_wide)


def _picture(name: str, plate: Plate, image: bytes) -> Markup:
    bar = tag("i", style=f"width:{plate.scale_share:.1%}")
    scale = tag("div", plate.scale, bar, class_="scale") if plate.scale else ""
    return joined(
        [tag("img", src=jpeg_source(image), alt=f"A picture of {name}", width=150), scale]
    )


def _caption(name: str, words: object) -> Markup:
    # A line may break after a folder.
    parts = [part for each in re.split("(?<=/)", name) for part in (tag("wbr"), each)][1:]
    return tag("figcaption", tag("b", *parts), words)

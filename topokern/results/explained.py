"""A fitted clustering, with what reports, pictures and saved models need of it."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.predictor import Predictor
from topokern.method.settings import Settings
from topokern.results.layout import Layout
from topokern.results.novelty import MemberGaps
from topokern.results.record import ResultRecord
from topokern.results.stored_pictures import StoredPictures

REPRESENTATIVE_POINTS = 2000


@dataclass(frozen=True)
class Representative:
    """A cluster's representative, thinned out for drawing."""

    sketch: Sketch | None
    diagrams: ItemDiagrams


@dataclass(frozen=True)
class ExplainedModel:
    """A predictor, with its result and what its pictures are drawn from."""

    settings: Settings
    model: Predictor
    result: ResultRecord
    sample: Labels
    """The positions of the items in ``sample_gram``."""

    sample_gram: Array
    representatives: list[Representative]
    layout: Layout
    pictures: Callable[[], StoredPictures]
    """Draws the pictures when they are first wanted."""

    member_gaps: MemberGaps | None
    """What new items are held against."""

    facts: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The items' facts but the true label, to colour the map by. They are never saved."""

    def among(self, positions: Labels) -> Self:
        """The same, where the items were those at ``positions`` of a larger set.

        The caller replaces ``result`` with that of the whole set.
        """
        return replace(
            self,
            sample=positions[self.sample],
            layout=self.layout._replace(positions=positions[self.layout.positions]),
            pictures=functools.cache(lambda: self.pictures().among(positions)),
        )

"""A small picture of an item, which the plots and the page both know how to draw."""

from dataclasses import dataclass

import numpy as np

from topokern.common.types import Array, Labels


@dataclass(frozen=True)
class Sketch:
    """Points, perhaps joined by lines or triangles, or else pixels."""

    points: Array | None = None
    """A row of coordinates for each. More than two are seen along their thinnest axis."""

    lines: Labels | None = None
    """(line, 2) rows of ``points``."""

    triangles: Labels | None = None
    pixels: Array | None = None
    """A 2-D array of brightness."""

    places: Labels | None = None
    """Where each point or pixel lies in the item, as lenses count: a row, a flat index."""

    is_chart: bool = False
    """Whether the two axes have unlike units, as time and value do."""

    unit: str | None = None
    """What a scale bar counts, or "" for the item's own unit. A mere layout has none."""

    def __post_init__(self) -> None:
        for name in ("points", "lines", "triangles", "pixels", "places"):
            if isinstance(value := getattr(self, name), list | tuple):
                dtype = float if name in ("points", "pixels") else int
                object.__setattr__(self, name, np.array(value, dtype))

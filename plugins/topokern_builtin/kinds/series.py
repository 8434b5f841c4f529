"""Time series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.plugin import Item, Measure, Shape, Sketch
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import TableKind, spread


class Series(TableKind):
    """A (time, channel) array. The plain lens sees its delay embedding."""

    name = "series"
    nouns = ("series", "series")
    point_noun = "samples"
    width_noun = "channels"
    precedence = 1
    also_read_as = ("cloud",)
    conversion = "takens"
    measures = {
        "amplitude": Measure("amplitude", "--preprocess scale"),
        "level": Measure("the mean level", "--preprocess center"),
        "length": Measure("length"),
    }

    def recognises(self, value: Any) -> bool:
        return (
            getattr(value, "shape", ())[1:] == (1,)
            or getattr(value, "ndim", None) == 1
            or (isinstance(value, list | tuple) and bool(value) and np.isscalar(value[0]))
        )

    def usual_degree(self, shape: Shape) -> int:
        return 0

    def measure(self, item: Item) -> Mapping[str, float]:
        return {"amplitude": spread(item), "level": float(item.mean()), "length": len(item)}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_series(item, most)

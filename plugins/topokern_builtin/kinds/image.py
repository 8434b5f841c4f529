"""Images and volumes."""

from collections.abc import Mapping, Sequence
from typing import Any

from topokern.plugin import InputError, Item, Measure, Shape, Sketch, as_floats
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import ArrayKind, finite, spread


class Image(ArrayKind):
    """A 2-D or 3-D array of brightness."""

    name = "image"
    nouns = ("image", "images")
    width_noun = "axes"
    may_be_a_row = False
    measures = {
        "brightness": Measure("brightness", "--preprocess center"),
        "contrast": Measure("contrast", "--preprocess scale"),
        "count": Measure("the number of pixels"),
    }

    def check(self, value: Any) -> Item:
        array = as_floats(value)
        if array.size == 0:
            raise InputError("is empty")
        if array.ndim not in (2, 3):
            raise InputError(f"an image has 2 or 3 axes; got shape {array.shape}")
        return finite(array)

    def width(self, shape: Shape) -> int:
        return len(shape)

    def usual_degree(self, shape: Shape) -> int:
        return len(shape) - 1

    def sizes(self, shapes: Sequence[Shape]) -> str:
        return f"of {' × '.join(map(self.span, zip(*shapes, strict=True)))} pixels"

    def measure(self, item: Item) -> Mapping[str, float]:
        contrast = spread(item.reshape(-1, 1))
        return {"brightness": float(item.mean()), "contrast": contrast, "count": item.size}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_image(item, most)

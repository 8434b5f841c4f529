"""Images and volumes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from topokern.plugin import Array, Change, InputError, Item, Measure, Shape, Sketch, as_floats
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import ArrayKind, finite, spread
from topokern_builtin.lenses.images.recognition import lenses_for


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

    def array_of(self, value: Any) -> Array:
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

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        return ["plain", *lenses_for(items)]

    def measure(self, item: Item) -> Mapping[str, float]:
        contrast = spread(item.reshape(-1, 1))
        return {"brightness": float(item.mean()), "contrast": contrast, "count": item.size}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_image(item, most)

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        return [_blot(rng, arms) for arms in (3, 5)]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        """It is turned by a right angle, which alone keeps every pixel."""
        from scipy.ndimage import zoom

        match change:
            case "position":
                return np.pad(item, rng.integers(0, 9, (item.ndim, 2)), mode="edge")
            case "rotation":
                return np.rot90(item, int(rng.integers(1, 4)), axes=(-2, -1))
            case "size":
                return zoom(item, rng.uniform(1.5, 2.5), order=1)
            case "offset":
                return item + rng.uniform(1, 2) * np.ptp(item)
        return None


def _blot(rng: np.random.Generator, arms: int) -> Array:
    """A light shape with arms, a hole and a soft edge, on a dark and slightly noisy ground."""
    rows, columns = np.mgrid[-40:40, -44:44]
    radius, angle = np.hypot(rows, columns), np.arctan2(rows, columns) + rng.uniform(0, 2 * np.pi)
    edge = 23 + 8 * np.cos(arms * angle) + 4 * np.sin(2 * angle + 1)
    depth = np.minimum(edge - radius, np.hypot(rows - 1, columns + 2) - 5)
    return np.asarray(depth.clip(-1, 1) + rng.normal(0, 0.02, depth.shape))

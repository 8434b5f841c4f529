"""Images and volumes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from topokern.plugin import (
    Array,
    Change,
    InputError,
    Item,
    ItemRecord,
    Measure,
    Shape,
    Sketch,
    as_floats,
)
from topokern_builtin.kinds import sketches
from topokern_builtin.kinds.arrays import ArrayKind, finite, spread
from topokern_builtin.lenses.images.base import picture_of
from topokern_builtin.lenses.images.recognition import lenses_for
from topokern_builtin.lenses.images.stains import distinct_stains
from topokern_builtin.pictures import label_maps
from topokern_builtin.pictures.rasters import found_images, found_in_array, has_colours
from topokern_builtin.pictures.scans import raster_of_scan

# Pillow's modes whose arrays are neither grey nor red, green and blue.
_PAINTED = ("P", "PA", "LA", "CMYK", "YCbCr", "HSV")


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

    def arranged(self, value: Any, decide: Callable[..., Any], note: Callable[[str], None]) -> Any:
        """Colours, labels and a scan's axes are told as they are in files."""
        if getattr(value, "kind", None) == self.name or label_maps.labels_of(value) is not None:
            return value
        options = SimpleNamespace(layout=None, columns=None, objects=None)
        source: Any = SimpleNamespace(options=options, decide=decide, note=note)
        if hasattr(value, "get_fdata"):
            first, *others = found_images(source, raster_of_scan(source, value))
            if others:
                raise InputError("holds several volumes; split it with nibabel.four_to_three")
            return first.value
        if hasattr(value, "getpalette"):
            value = np.asarray(value.convert("RGBA") if value.mode in _PAINTED else value)
        record = ItemRecord.of(value)
        if record.fields or record.geometry:
            return found_in_array(source, value)[0].value
        array = value if type(value) is np.ndarray else as_floats(value)
        is_coloured = array.ndim == 3 and has_colours(source, array.shape)
        return found_in_array(source, array, is_coloured)[0].value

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
        sides = " × ".join(map(self.span, zip(*shapes, strict=True)))
        return f"of {sides} {'pixels' if len(shapes[0]) == 2 else 'voxels'}"

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        return [*lenses_for(items), *["stains"] * bool(distinct_stains(items))]

    def measure(self, item: Item) -> Mapping[str, float]:
        values = picture_of(item).values
        contrast = spread(values.reshape(-1, 1))
        return {"brightness": float(values.mean()), "contrast": contrast, "count": item.size}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_image(ItemRecord.of(item).moved(picture_of(item).values).item(), most)

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """They differ in their arms, their holes and their stains, so that every lens can tell."""
        return [_blot(rng, arms, holes) for arms, holes in ((3, [-2 + 1j]), (5, [-7, 6 + 3j]))]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        """It is turned by a right angle, which alone keeps every pixel."""
        from scipy.ndimage import zoom

        record = ItemRecord.of(item)
        margins, turns = rng.integers(0, 9, (item.ndim, 2)), int(rng.integers(1, 4))
        factor, is_labelled = rng.uniform(1.5, 2.5), label_maps.labels_of(item) is not None
        changes: dict[Change, Callable[[Array], Array]] = {
            "position": lambda x: np.pad(x, margins, mode="edge"),
            "rotation": lambda x: np.rot90(x, turns, axes=(-2, -1)),
            "size": lambda x: zoom(x, factor, order=int(not is_labelled)),
            "offset": lambda x: x + factor * np.ptp(x) * (not is_labelled),
        }
        if change not in changes:
            return None
        geometry, alter = record.geometry, changes[change]
        if change == "rotation" and turns % 2 and (sizes := geometry.spacing):
            geometry = replace(geometry, spacing=(*sizes[:-2], sizes[-1], sizes[-2]))
        fields = {name: alter(values) for name, values in record.values.items()}
        return ItemRecord(alter(record.array), fields, geometry).item()


def _blot(rng: np.random.Generator, arms: int, holes: list[complex]) -> Item:
    """A light shape with arms, holes and a soft edge, on a dark and slightly noisy ground."""
    plane = np.add.outer(1j * np.arange(-40, 40), np.arange(-44, 44))
    angle = np.angle(plane) + rng.uniform(0, 2 * np.pi)
    edge = 25 + 8 * np.cos(arms * angle) + 4 * np.sin(2 * angle + 1)
    in_holes = np.abs(plane[..., None] - holes).min(axis=-1) - 8 / len(holes)
    body = np.minimum(edge - np.abs(plane), in_holes).clip(-1, 1) + rng.normal(0, 0.02, plane.shape)
    specks = np.cos(plane.real / arms) * np.cos(plane.imag / 4) * np.exp(-(np.abs(plane / 30) ** 2))
    return ItemRecord(body, {"body": body, "specks": specks}).item()

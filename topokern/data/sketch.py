"""A small picture of an item, which the plots and the page both know how to draw."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Item, Labels
from topokern.data.geometry import Geometry
from topokern.data.item_record import ItemRecord

_GRID_UNITS = ("pixels", "voxels", "samples")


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

    types: NDArray[np.str_] | None = None
    """A name for each point, to colour it by. Like the next two, the item's record fills it in."""

    cell: Array | None = None
    """The vectors along which the points repeat, as rows."""

    spacing: Array | None = None
    """The height and the width of one of ``pixels``, in ``unit``."""

    remark: str | None = None
    """A sentence for the key, where the picture is not simply the item."""

    def __post_init__(self) -> None:
        dtypes = dict.fromkeys(("points", "pixels", "cell", "spacing"), "float64")
        dtypes |= dict.fromkeys(("lines", "triangles", "places"), "int64") | {"types": "str"}
        for name, dtype in dtypes.items():
            if isinstance(value := getattr(self, name), list | tuple):
                object.__setattr__(self, name, np.array(value, dtype))


def with_record(sketch: Sketch, item: Item) -> Sketch:
    """The sketch with its item's types, unit, spacing and cell, so that no kind need add them."""
    record = ItemRecord.of(item)
    if sketch.types is None and (types := _types(sketch, record)) is not None:
        sketch = replace(sketch, types=types)
    if sketch.unit in _GRID_UNITS:
        return _spaced(sketch, record)
    if sketch.unit is None or sketch.is_chart:
        return sketch
    return _in_cell(
        replace(sketch, unit=sketch.unit or record.geometry.unit or ""), record.geometry
    )


def voxel_sides(record: ItemRecord) -> Array:
    """One for each axis of the array."""
    given = record.geometry.spacing or ()
    return np.array([*given, *[1.0] * (np.ndim(record.array) - len(given))])


def _types(sketch: Sketch, record: ItemRecord) -> NDArray[np.str_] | None:
    columns = {name: each for name, each in record.categories.items() if each.ndim == 1}
    if sketch.points is None or sketch.places is None or sketch.is_chart or not columns:
        return None
    name = next(each for each in ("element", "type", *columns) if each in columns)
    if sketch.places.max(initial=0) >= len(columns[name]):
        return None
    types = columns[name][sketch.places]
    are_names = name not in ("element", "type") and len(np.unique(types)) == len(types)
    return None if are_names else types


def _spaced(sketch: Sketch, record: ItemRecord) -> Sketch:
    if not record.geometry.spacing:
        return sketch
    sides, unit = voxel_sides(record), record.geometry.unit or ""
    if sketch.points is None:
        steps = np.ones(2) if sketch.spacing is None else sketch.spacing
        return replace(sketch, spacing=steps * sides[-2:], unit=unit)
    sides = np.array([sides[0], 1]) if sketch.is_chart else sides
    fits = len(sides) == sketch.points.shape[1]
    return replace(sketch, points=sketch.points * sides, unit=unit) if fits else sketch


def _in_cell(sketch: Sketch, geometry: Geometry) -> Sketch:
    """Points are wrapped into the cell, and a line that this would stretch across it is cut."""
    points, lines = sketch.points, sketch.lines
    if points is None or sketch.cell is not None or points.shape[1] != len(geometry.cell or ()):
        return sketch
    cell = np.array(geometry.cell)[list(geometry.periodic)]
    if sketch.triangles is not None:
        return replace(sketch, cell=cell)
    shifts = np.floor(points @ np.linalg.pinv(cell) + 1e-9)
    if lines is not None:
        lines = lines[(shifts[lines[:, 0]] == shifts[lines[:, 1]]).all(axis=1)]
    return replace(sketch, points=points - shifts @ cell, lines=lines, cell=cell)

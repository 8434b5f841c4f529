"""One record of all that an item is: its array, its fields and its geometry."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Item, Labels
from topokern.data.geometry import Geometry
from topokern.data.marks import MarkedArray
from topokern.data.mesh import Mesh
from topokern.errors import InputError

Aspect: TypeAlias = Literal["fields", "spacing", "cell", "unit"]
"""A part of the record that a component sees only if it ``honours`` it."""

ASPECTS: tuple[Aspect, ...] = get_args(Aspect)


@dataclass(frozen=True, eq=False)
class ItemRecord:
    """An array with what its file said about it. It changes by taking rows or moving points.

    >>> cells = ItemRecord(np.eye(3), {"type": ["B", "T", "B"]}, Geometry(unit="µm"))
    >>> cells.take([1, 2]).categories["type"].tolist()
    ['T', 'B']
    """

    array: Any
    """Points, pixels, samples, or a graph's sparse matrix."""

    fields: Mapping[str, Any] = field(default_factory=dict)
    """Named columns with an entry for each point, node or pixel. Numbers are kept as float64, and
    all else as names, of which "" is a missing one. "type" and "element" say what a point is."""

    geometry: Geometry = field(default=Geometry())
    faces: Labels | None = None
    """A mesh's triangles."""

    def __post_init__(self) -> None:
        if not (self.fields or self.geometry):
            return
        shape, geometry = np.shape(self.array), self.geometry
        columns = {str(name): _column(name, each, shape) for name, each in self.fields.items()}
        object.__setattr__(self, "fields", columns)
        if geometry.cell and shape[1:] != (len(geometry.cell),):
            raise InputError(f"has a cell of {len(geometry.cell)} vectors for shape {shape}")
        if geometry.spacing and len(geometry.spacing) > len(shape):
            raise InputError(f"has {len(geometry.spacing)} spacings for shape {shape}")

    @classmethod
    def of(cls, item: Item) -> "ItemRecord":
        """The record of any item. One of a plugin's own class may offer it as ``item.record``."""
        if isinstance(item, MarkedArray) or _is_graph(item):
            fields = {**item.values, **getattr(item, "categories", {})}
            array = item if _is_graph(item) else np.asarray(item)
            faces = item.faces if isinstance(item, Mesh) else None
            return cls(array, fields, getattr(item, "geometry", cls.geometry), faces)
        record = item if isinstance(item, cls) else getattr(item, "record", None)
        return record if isinstance(record, cls) else cls(item)

    @property
    def values(self) -> dict[str, Array]:
        """The fields that are numbers."""
        return {name: x for name, x in self.fields.items() if x.dtype.kind == "f"}

    @property
    def categories(self) -> dict[str, NDArray[np.str_]]:
        """The fields that are names."""
        return {name: x for name, x in self.fields.items() if x.dtype.kind != "f"}

    def item(self) -> Item:
        """The array, which carries the rest as ``values``, ``categories`` and ``geometry``."""
        carrier: Any
        if hasattr(self.array, "nnz"):
            carrier = copy.copy(self.array)
        elif self.faces is not None:
            carrier = np.asarray(self.array).view(Mesh)
            carrier.faces = self.faces
        elif self.fields or self.geometry:
            carrier = np.asarray(self.array).view(MarkedArray)
        else:
            return self.array
        carrier.values, carrier.categories = self.values, self.categories
        carrier.geometry = self.geometry
        return carrier

    def take(self, rows: Any) -> "ItemRecord":
        """Some of the points, or the graph among some of the nodes. Faces do not survive it."""
        array = self.array[rows][:, rows] if hasattr(self.array, "nnz") else self.array[rows]
        fields = {name: column[rows] for name, column in self.fields.items()}
        return ItemRecord(array, fields, self.geometry.of_rows(rows))

    def moved(self, array: Any, linear: Any = None) -> "ItemRecord":
        """With each point at the same row of ``array``. ``linear`` is the matrix that took it."""
        geometry = self.geometry if linear is None else self.geometry.mapped(linear)
        return ItemRecord(array, self.fields, geometry, self.faces)


def aspects_of(record: ItemRecord) -> set[Aspect]:
    parts = (getattr(record if name == "fields" else record.geometry, name) for name in ASPECTS)
    return {name for name, part in zip(ASPECTS, parts, strict=True) if part}


def showing(item: Item, aspects: Collection[Aspect]) -> Item:
    """The item with only these aspects. A mesh's or a graph's ``values`` are part of its shape."""
    if not (isinstance(item, MarkedArray) or _is_graph(item)):
        return item
    record = ItemRecord.of(item)
    fields = record.fields
    if "fields" not in aspects:
        fields = record.values if isinstance(item, Mesh) or _is_graph(item) else {}
    hidden = aspects_of(record) - {*aspects, "fields"}
    if not hidden and len(fields) == len(record.fields):
        return item
    geometry = replace(record.geometry, **dict.fromkeys(hidden))  # type: ignore[arg-type]
    return replace(record, fields=fields, geometry=geometry).item()


def is_bare(item: Item) -> bool:
    """A quick test for the commonest items, which have nothing beside their arrays."""
    return type(item) in (np.ndarray, list)


def content_beside(item: Item) -> list[NDArray[Any]]:
    """All of an item but its array, which identifies it in the cache too."""
    if is_bare(item):
        return []
    record = ItemRecord.of(item)
    faces = [] if record.faces is None else [record.faces]
    if not (record.fields or record.geometry):
        return faces
    return [*faces, np.array(repr((*record.fields, record.geometry))), *record.fields.values()]


def _is_graph(item: Item) -> bool:
    return hasattr(item, "nnz") and isinstance(getattr(item, "values", None), Mapping)


def _column(name: str, given: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    column = np.asarray(given)
    if column.dtype.kind in "biuf":
        column = column.astype(np.float64, copy=False)
    elif column.dtype.kind == "S":
        column = np.char.decode(column, errors="replace")
    elif column.dtype.kind != "U":
        column = as_names(column)
    if column.shape not in (shape[:1], shape):
        raise InputError(f"field {name!r} has shape {column.shape} for an item of shape {shape}")
    return column


def as_names(column: NDArray[Any]) -> NDArray[np.str_]:
    """With "" for each missing value."""
    names = ["" if is_missing(each) else str(each) for each in column.ravel().tolist()]
    return np.array(names, dtype=str).reshape(column.shape)


def is_missing(value: Any) -> bool:
    """None, NaN, or pandas's NA, which does not say that it equals itself."""
    return value is None or (value == value) not in {True}

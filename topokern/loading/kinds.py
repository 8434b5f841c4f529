"""Tells which kind an item is."""

from typing import Any, get_args

import numpy as np

from topokern.common.types import Item, Kind
from topokern.common.validation import suggest
from topokern.errors import InputError
from topokern.loading.foreign_diagrams import looks_like_diagrams

KINDS: tuple[Kind, ...] = get_args(Kind)


class KindArray(np.ndarray):
    """A loaded series, image or matrix. It keeps its kind when scikit-learn splits the list."""

    kind: Kind

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


class SeriesArray(KindArray):
    kind = "series"


class ImageArray(KindArray):
    kind = "image"


class DistancesArray(KindArray):
    kind = "distances"


def marked(item: Item, kind: Kind) -> Item:
    """The item, with its kind attached where its structure does not show it."""
    for cls in (SeriesArray, ImageArray, DistancesArray):
        if cls.kind == kind:
            return np.asarray(item).view(cls)
    return item


def as_kind(kind: object) -> Kind:
    for known in KINDS:
        if kind == known:
            return known
    raise InputError(f"unknown kind {kind!r}. {suggest(kind, KINDS)}")


def guess_kind(value: Any) -> Kind:
    """The kind that an item's structure forces, and otherwise a cloud."""
    if looks_like_diagrams(value):
        return "diagrams"
    if isinstance(value, KindArray):
        return value.kind
    flat = (
        getattr(value, "shape", ())[1:] == (1,)
        or getattr(value, "ndim", None) == 1
        or (isinstance(value, list | tuple) and bool(value) and np.isscalar(value[0]))
    )
    return "series" if flat else "cloud"


def suspicion(item: Item, kind: Kind) -> str | None:
    """Say if a cloud looks like something else."""
    if kind != "cloud" or isinstance(item, list):
        return None
    points, dimension = item.shape
    if points == dimension > 3 and not item.diagonal().any() and np.allclose(item, item.T):
        return "looks like a distance matrix but is read as a cloud; if so, set kind to distances"
    if dimension > max(points, 3):
        return f"is read as {points} points in {dimension} dimensions; is it transposed?"
    return None
